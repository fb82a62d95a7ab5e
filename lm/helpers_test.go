package lm

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/demo"
)

func parseTrees(text string) (trees []*corpus.Tree) {
	for line := range strings.Lines(text) {
		tree, err := corpus.ParseTree(line)
		if err != nil {
			panic(err)
		}
		trees = append(trees, tree)
	}
	return trees
}

func demoOptions() TrainOptions { return TrainOptions{Dev: parseTrees(demo.Dev()), VocabSize: 500} }

// trainedOnDemo is trained once, since a Model never changes.
var trainedOnDemo = sync.OnceValues(func() (*Model, error) {
	return Train(context.Background(), parseTrees(demo.Train()), demoOptions())
})

func demoModel(tb testing.TB, opts Options, names ...Name) *Model {
	tb.Helper()
	m, err := trainedOnDemo()
	require.NoError(tb, err)
	m, err = m.Select(names...)
	require.NoError(tb, err)
	m, err = m.With(opts)
	require.NoError(tb, err)
	return m
}

func mustScore(tb testing.TB, m *Model, text string) Score {
	tb.Helper()
	score, err := m.Score(tb.Context(), text)
	require.NoError(tb, err)
	return score
}

func perplexityOf(tb testing.TB, m *Model, text string) *Report {
	tb.Helper()
	report, err := m.Perplexity(tb.Context(), corpus.NewReaderFrom(strings.NewReader(text), "text"))
	require.NoError(tb, err)
	return report
}

// saved returns the path and bytes of m's file.
func saved(tb testing.TB, m *Model) (string, []byte) {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "model.clm")
	require.NoError(tb, m.Save(path))
	data, err := os.ReadFile(path)
	require.NoError(tb, err)
	return path, data
}
