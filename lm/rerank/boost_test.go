package rerank

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

func TestPhrasesMatchWholeWordsInAnyCaseAndFile(t *testing.T) {
	for form, content := range testenv.Forms(t, "Ann\nNew York\t2\n\nyork\t0.25\nZoë\t-4\n北京\t8\n") {
		p, err := LoadPhrases(testenv.File(t, "names", string(content)), "")
		require.NoError(t, err, form)
		for text, want := range map[string]float64{
			"anna in newyork": 0, "ANN, in New-York!": 3.25, "new ann york": 1.25, "ZOË": -4, "我去北京了": 8, "▁a nn": 1,
			"ann ann ann ann ann": maxBoosts,
		} {
			assert.Equal(t, want, p.sum(plainWords(text)), form+": "+text)
		}
	}
}

func TestBadPhrases(t *testing.T) {
	for text, want := range map[string]string{
		"a\nb\tlots\n": `names:2: "lots" stands where a weight should be`, "a\tNaN\n": "names:1: the weight must be a number",
		"a\t1\t2\n": "names:1: ", "a\n...\n": "names:2: \"...\" has no word", "\t2\n": "names:1: ", "\n": "holds no phrases",
		"10,000\nJuly 4, 1776\nAnn,2\n": `names:3: "Ann,2" seems to end in a weight`, "R2D2; -0.5\n": "put a tab",
		`["Ann","Zoë"]`: "names:1: this seems to be JSON",
	} {
		_, err := LoadPhrases(testenv.File(t, "names", text), "")
		assert.ErrorContains(t, err, want, text)
	}
}

func TestPhrasesCountUnderAnyWeights(t *testing.T) {
	var p Phrases
	require.NoError(t, p.Add("Siobhan", 1))
	old, err := weightsFrom(header + `"weights":{"score":1}}`)
	require.NoError(t, err)
	for _, w := range []*Weights{nil, old} {
		for boost, want := range map[*Phrases]string{nil: "call shavon\n", &p: "call siobhan\n"} {
			o := Options{NoModels: true, Weights: w, Boost: boost}
			got, err := reranked(t, moses("call shavon", "-1", "call siobhan", "-2"), o)
			require.NoError(t, err)
			assert.Equal(t, want, got)
		}
	}
	assert.NotContains(t, old.Features, Boost)
}
