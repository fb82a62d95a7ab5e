package bench

import (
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
	// chart and path are set for the bare chart.
	chart *chart.Grammar
	path  kernel.Path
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
		inside, viterbi := g.Inside(path), g.Viterbi(path)
		jobs = append(jobs, job{"inside/path=" + path.String(), 1, func(ctx context.Context, s []*sample) error {
			_, err := inside.LogProb(ctx, s[0].words)
			return err
		}, g, path}, job{"viterbi/path=" + path.String(), 1, func(ctx context.Context, s []*sample) error {
			_, err := viterbi.Best(ctx, s[0].words, 1)
			return err
		}, g, path})
	}
	return jobs, nil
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
	r.report.PeakMultiplyAdds = map[string]float64{}
	for _, path := range kernel.Paths() {
		// The best of many short bursts, since an interruption can only slow one down.
		const bursts, rounds = 20, 200_000
		for range bursts {
			start := time.Now()
			done := kernel.SumProduct{Path: path}.Peak(rounds)
			rate := done / max(time.Since(start), time.Microsecond).Seconds()
			r.report.PeakMultiplyAdds[path.String()] = max(r.report.PeakMultiplyAdds[path.String()], rate)
		}
	}
	return err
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
