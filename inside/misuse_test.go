package inside

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/testenv"
)

func TestMisuseIsAnError(t *testing.T) {
	g, err := grammar.Parse("S -> 'a'", grammar.ReadOptions{})
	require.NoError(t, err)
	parser, err := Compile(g)
	require.NoError(t, err)
	for _, words := range [][]string{{"a", ""}, {"a b"}} {
		_, err := parser.LogProb(t.Context(), words)
		require.Error(t, err, words)
	}
	testenv.SurviveZeros(t, parser, new(Parser), Compile)
}
