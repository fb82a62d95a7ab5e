package corpus

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

func TestEachFileShowsItsOpeningOnce(t *testing.T) {
	var paths []string
	for _, text := range []string{"a\nb\nc\n", "", "d\ne\n", "f\n"} {
		paths = append(paths, testenv.File(t, "text", text))
	}
	r := NewReader(paths...)
	var openings [][]Sentence
	r.OnOpening(2, func(opening []Sentence) { openings = append(openings, opening) })
	all, err := readSentences(r)
	require.NoError(t, err)
	require.Len(t, all, 6)
	assert.Equal(t, [][]Sentence{all[:2], all[3:5], all[5:]}, openings)
}
