package model

import (
	"context"

	"github.com/chartlm/chartlm/internal/parse/chart"
	"github.com/chartlm/chartlm/viterbi"
)

// Exact is a model whose chart is in float64, and which has a faster form.
type Exact interface {
	// InFloat32 returns the model with its chart in float32.
	InFloat32() ChartSharer
}

// ChartBatch is enough sentences for most to find others of their length.
const ChartBatch = chart.BatchSize

// ChartSharer is a model whose sentences share charts, given ChartBatch at a time. No result depends on the others.
type ChartSharer interface {
	Model
	// LogProbs returns what LogProb would for each sentence.
	LogProbs(ctx context.Context, sentences [][]string) []chart.Result[float64]
	// ParseAll returns what Parse would for each sentence.
	ParseAll(ctx context.Context, sentences [][]string, k int) []chart.Result[[]viterbi.Parse]
}

// PrefixScorer is a WordScorer with a chart, which answers more than one question at a time.
type PrefixScorer interface {
	// ScoreWords returns both WordLogProbs and LogProb.
	ScoreWords(ctx context.Context, words []string) (byWord []float64, logProb float64, err error)
	// LogProbsAfter returns a log probability for each candidate, and then the end's.
	LogProbsAfter(ctx context.Context, prefix, candidates []string) ([]float64, error)
}
