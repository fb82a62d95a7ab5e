package pcfg

// In float32, the sentences of a batch share charts.

import (
	"context"

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/internal/parse/chart"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/viterbi"
)

// InFloat32 returns a model that scores and parses sentences in float32, to within 0.001 nats.
// Scores by word, counts and listings of the chart are as before.
func (m *Model) InFloat32() model.ChartSharer { return m.inFloat32() }

func (m *Model) inFloat32() *Model {
	other := *m
	other.inside32 = derive(m.compiled, func(g *chart.Grammar) *chart.Inside32 { return g.Inside32(kernel.Fastest()) })
	other.viterbi32 = derive(m.compiled, func(g *chart.Grammar) *chart.Viterbi32 { return g.Viterbi32(kernel.Fastest()) })
	return &other
}

// LogProbs returns what LogProb would for each sentence.
func (m *Model) LogProbs(ctx context.Context, sentences [][]string) []chart.Result[float64] {
	if m.inside32 == nil {
		return each(sentences, func(words []string) (float64, error) { return m.LogProb(ctx, words) })
	}
	return together(m.inside32, sentences, func(p *chart.Inside32) []chart.Result[float64] { return p.LogProbs(ctx, sentences) })
}

type derivations = []chart.Result[[]viterbi.Parse]

// derivations returns the k best of each sentence, in the grammar's own symbols.
func (m *Model) derivations(ctx context.Context, sentences [][]string, k int) derivations {
	if m.viterbi32 != nil {
		return together(m.viterbi32, sentences, func(p *chart.Viterbi32) derivations { return p.Best(ctx, sentences, k) })
	}
	return together(m.viterbi, sentences, func(p *chart.Viterbi) derivations {
		return each(sentences, func(words []string) ([]viterbi.Parse, error) { return p.Best(ctx, words, k) })
	})
}

func each[R any](sentences [][]string, answer func(words []string) (R, error)) []chart.Result[R] {
	results := make([]chart.Result[R], len(sentences))
	for i, words := range sentences {
		results[i].Value, results[i].Err = answer(words)
	}
	return results
}

// together is parserFor for a batch.
func together[P, R any](parser func() (*P, error), sentences [][]string, answer func(*P) []chart.Result[R]) []chart.Result[R] {
	p, err := parser()
	if err != nil {
		return each(sentences, func([]string) (none R, _ error) { return none, err })
	}
	results := answer(p)
	for i, words := range sentences {
		if err := cfg.CheckTokens(words...); err != nil {
			results[i] = chart.Result[R]{Err: err}
		}
	}
	return results
}
