package suites

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm"
)

// Results are those of the left-to-right models, and of their mixture if there are several.
type Results struct {
	Models []lm.Name
	Suites []*Result
}

// A Result is one suite's.
type Result struct {
	*Suite
	// Surprisals are in bits, by item, model, condition and region.
	Surprisals [][][][]float64
}

// Evaluate scores each region of each suite by the sum of its tokens' surprisals, with no regard to where words end.
// Done, if set, is told of each item, and of the problem of a sentence that some model could not score.
func Evaluate(ctx context.Context, m *lm.Model, suites []*Suite, done func(problem error)) (*Results, error) {
	if m == nil || len(m.WordModels()) == 0 {
		return nil, errors.New("regions need a model that reads from left to right, such as the n-gram")
	}
	m, err := m.Select(m.WordModels()...)
	if err == nil {
		m, err = m.With(lm.Options{PerWord: true, Comparable: true})
	}
	if err != nil {
		return nil, err
	}
	results := &Results{Models: lm.WithMixture(m.Names())}
	var coverage lm.Coverage
	for _, suite := range suites {
		r := &Result{Suite: suite}
		err := pipeline.Job[Item, []lm.Score]{
			Workers: m.Options().Workers, MinBatch: m.BatchSize() / len(suite.Conditions),
			WorkAll: func(ctx context.Context, _ int, items []Item, scores [][]lm.Score) ([][]lm.Score, error) {
				return r.score(ctx, m, items, scores)
			},
			Emit: func(scores []lm.Score) error {
				item, problem := r.Items[len(r.Surprisals)], error(nil)
				for _, score := range scores {
					coverage.Add(score.Coverage)
					problem = cmp.Or(problem, score.Problem)
				}
				if r.add(item, scores, len(results.Models)); done != nil {
					done(r.wrap(item, problem))
				}
				return nil
			},
		}.Run(ctx, pipeline.FromSlice(suite.Items))
		if err != nil {
			return nil, err
		}
		results.Suites = append(results.Suites, r)
	}
	return results, coverage.Err()
}

func (r *Result) wrap(item Item, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s:%d: item %s: %w", r.File, item.Line, item.Number, err)
}

func (r *Result) score(ctx context.Context, m *lm.Model, items []Item, byItem [][]lm.Score) ([][]lm.Score, error) {
	var sentences []corpus.Sentence
	for _, item := range items {
		for _, texts := range item.Texts {
			sentences = append(sentences, corpus.JoinRegions(texts, m.TakesTokens()))
		}
	}
	scores, err := m.AppendScores(ctx, nil, sentences)
	whole := len(scores) / len(r.Conditions)
	byItem = slices.AppendSeq(byItem, slices.Chunk(scores[:whole*len(r.Conditions)], len(r.Conditions)))
	if whole < len(items) {
		err = r.wrap(items[whole], err)
	}
	return byItem, err
}

// add keeps an item's surprisals. A region in which a model has no token has none.
func (r *Result) add(item Item, scores []lm.Score, models int) {
	byModel := make([][][]float64, models)
	for i := range byModel {
		for c, score := range scores {
			bits := make([]float64, len(r.Regions))
			for k, token := range score.Tokens[:min(len(bits), len(score.Tokens))] {
				logProb := token.Mixture
				if i < len(token.Models) {
					logProb = token.Models[i].LogProb
				}
				if len(token.Models) > 0 && !math.IsNaN(logProb) {
					bits[k] = -logProb / math.Ln2
				}
				if r.Metric == "mean" {
					bits[k] /= float64(max(1, len(strings.Fields(item.Texts[c][k]))))
				}
			}
			byModel[i] = append(byModel[i], bits)
		}
	}
	r.Surprisals = append(r.Surprisals, byModel)
}

// Holds reports whether a model meets a prediction on an item. All are indexes.
func (r *Result) Holds(model, prediction, item int) bool {
	return r.Predictions[prediction].holds(func(at reference) (bits float64) {
		for k, surprisal := range r.Surprisals[item][model][slices.Index(r.Conditions, at.condition)] {
			if at.region == everyRegion || at.region == r.Regions[k] {
				bits += surprisal
			}
		}
		return bits
	})
}

// Accuracy returns the percentage of the items on which a model meets a prediction.
func (r *Result) Accuracy(model, prediction int) float64 {
	right := 0
	for item := range r.Items {
		if r.Holds(model, prediction, item) {
			right++
		}
	}
	return 100 * float64(right) / float64(len(r.Items))
}

// Accuracy returns the mean over the suites of a model's accuracy on each one's first prediction.
func (r *Results) Accuracy(model int) (percent float64) {
	for _, suite := range r.Suites {
		percent += suite.Accuracy(model, 0)
	}
	return percent / float64(len(r.Suites))
}

// Mean returns a region's mean surprisal over the items where that is finite, and half the width of its 95% interval,
// by Student's t. The mean is NaN if there is no such item, and the width 0 if there is one.
func (r *Result) Mean(model, condition, region int) (mean, margin float64) {
	var values []float64
	for _, item := range r.Surprisals {
		if bits := item[model][condition][region]; !math.IsInf(bits, 0) {
			values = append(values, bits)
		}
	}
	mean, deviation := stat.MeanStdDev(values, nil)
	if n := float64(len(values)); n > 1 {
		margin = distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdErr(deviation, n)
	}
	return mean, margin
}
