package bench

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/parse/chart"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm"
)

// A job is something to do with each sentence, or with each batch if the model has a size for those.
type job struct {
	name  string
	batch int
	do    func(context.Context, []*sample) error
	// The rest are set for the bare chart.
	chart   *chart.Grammar
	path    kernel.Path
	float32 bool
}

func listJobs(model *lm.Model) (jobs []job, err error) {
	score := func(name string, m *lm.Model) job {
		return job{name: name, batch: m.BatchSize(), do: func(ctx context.Context, batch []*sample) error {
			sentences := make([]corpus.Sentence, len(batch))
			for i, s := range batch {
				sentences[i] = s.Sentence
			}
			_, err := m.AppendScores(ctx, nil, sentences)
			return err
		}}
	}
	for _, name := range model.Names() {
		alone, err := model.Select(name)
		if err != nil {
			return nil, err
		}
		jobs = append(jobs, score(string(name), alone))
	}
	if len(jobs) > 1 {
		jobs = append(jobs, score("mixture", model))
	}
	if model.Grammar() == nil {
		return jobs, nil
	}
	g, err := chart.Compile(model.Grammar())
	if err != nil {
		return nil, err
	}
	for _, path := range kernel.Paths() {
		jobs = append(jobs, chartJobs(g, path)...)
	}
	return jobs, nil
}

func chartJobs(g *chart.Grammar, path kernel.Path) []job {
	inside, viterbi, inside32, viterbi32 := g.Inside(path), g.Viterbi(path), g.Inside32(path), g.Viterbi32(path)
	suffix := "/path=" + path.String()
	return []job{
		{"inside" + suffix, 1, func(ctx context.Context, s []*sample) error {
			_, err := inside.LogProb(ctx, s[0].words)
			return err
		}, g, path, false},
		{"viterbi" + suffix, 1, func(ctx context.Context, s []*sample) error {
			_, err := viterbi.Best(ctx, s[0].words, 1)
			return err
		}, g, path, false},
		{"inside/float32" + suffix, chart.BatchSize, func(ctx context.Context, s []*sample) error {
			return firstError(inside32.LogProbs(ctx, wordsOf(s)))
		}, g, path, true},
		{"viterbi/float32" + suffix, chart.BatchSize, func(ctx context.Context, s []*sample) error {
			return firstError(viterbi32.Best(ctx, wordsOf(s), 1))
		}, g, path, true},
	}
}

func wordsOf(samples []*sample) (sentences [][]string) {
	for _, s := range samples {
		sentences = append(sentences, s.words)
	}
	return sentences
}

func firstError[R any](results []chart.Result[R]) (err error) {
	for _, result := range results {
		err = cmp.Or(err, result.Err)
	}
	return err
}

// countWork finds the useful multiply-adds in each sentence, and the most that a core can do.
func (r *runner) countWork(ctx context.Context, g *chart.Grammar) error {
	_, err := pipeline.Map(ctx, r.Workers, r.sentences, func(ctx context.Context, s *sample) (_ struct{}, err error) {
		s.multiplyAdds, err = g.MultiplyAdds(ctx, s.words)
		if errors.Is(err, chart.ErrTooLong) {
			err = option.Errorf("%w; lower %s", err, option.Name("lm.Options.MaxWords"))
		}
		return struct{}{}, err
	})
	r.report.PeakMultiplyAdds, r.report.PeakMultiplyAdds32 = peaks[float64](), peaks[float32]()
	return err
}

// peaks returns the best of many short bursts on each path, since an interruption can only slow one down.
func peaks[T kernel.Float]() map[string]float64 {
	const bursts, rounds = 20, 200_000
	rates := map[string]float64{}
	for _, path := range kernel.Paths() {
		for range bursts {
			start := time.Now()
			done := kernel.NewSumProduct[T](path).Peak(rounds)
			rates[path.String()] = max(rates[path.String()], done/max(time.Since(start), time.Microsecond).Seconds())
		}
	}
	return rates
}

// SampleText returns sentences to time where the user has none: drawn from g, or if that is nil the demo's test sentences.
func SampleText(ctx context.Context, g *grammar.Grammar) (text []corpus.Sentence, err error) {
	const sampled, longest = 200, 40
	var trees []*corpus.Tree
	if g == nil {
		trees, err = demo.Trees(demo.Test())
	} else {
		trees = make([]*corpus.Tree, sampled)
		var sampler *grammar.Sampler
		sampler, err = grammar.NewSampler(ctx, g, grammar.SampleOptions{MaxWords: longest})
		for i := 0; i < sampled && err == nil; i++ {
			trees[i], err = sampler.Next(ctx)
		}
	}
	for i := 0; i < len(trees) && err == nil; i++ {
		text = append(text, corpus.Sentence{Text: strings.Join(trees[i].Words(), " ")})
	}
	return text, err
}
