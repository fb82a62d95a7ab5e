package lm

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/testenv"
)

// BenchmarkNgramPerplexity times the whole path from a text file to a report.
func BenchmarkNgramPerplexity(b *testing.B) {
	trees, err := corpus.ReadTrees(b.Context(), []string{testenv.Data(b, "craft/raw/train")}, corpus.TreeOptions{})
	require.NoError(b, err)
	m, err := Train(b.Context(), trees, TrainOptions{Models: []Name{Ngram}})
	require.NoError(b, err)
	for b.Loop() {
		_, err := m.Perplexity(b.Context(), corpus.NewReader(testenv.Data(b, "craft/speech/train.txt")))
		require.NoError(b, err)
	}
}
