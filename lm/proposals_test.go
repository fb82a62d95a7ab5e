package lm

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/lm/internal/spans"
)

func TestALargeTreebankGivesTheHeadModelsASpanParser(t *testing.T) {
	if testing.Short() {
		t.Skip("it trains a span parser of full size")
	}
	t.Parallel()
	opts := demoOptions()
	opts.Models, opts.Effort = []Name{Bihead, Trihead}, 0.1
	small := mustTrain(t, demo.Train(), opts)
	assert.Nil(t, small.bundle.Spans)

	m := mustTrain(t, strings.Repeat(demo.Train(), 1+spans.FullSizeWords/small.Info().Words), opts)
	path, _ := saved(t, m)
	alone, err := Load(t.Context(), path, Trihead)
	require.NoError(t, err)
	defer func() { _ = alone.Close() }()
	moved := 0
	for _, tree := range opts.Dev[:20] {
		text := strings.Join(tree.Words(), " ")
		got := mustScore(t, m, text).LogProb(Trihead)
		assert.Equal(t, got, mustScore(t, alone, text).LogProb(Trihead), "without bihead, and from the file")
		full, err := m.bundle.Models[string(Trihead)].LogProb(t.Context(), m.Words(corpus.Sentence{Text: text}))
		require.NoError(t, err)
		if got != full {
			moved++
		}
	}
	assert.Greater(t, moved, 10, "most sentences get other trees than the full search's")
}
