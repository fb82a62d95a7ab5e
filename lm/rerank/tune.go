package rerank

// Tuning minimises risk (Smith and Eisner, 2006). The weights define a softmax
// over each list; the loss is taken of the counts expected under it, which makes
// it smooth where the metric itself is a noisy staircase. An L2 penalty, on
// features scaled to equal spread, keeps the softmax soft and shares weight
// among correlated features. The loss is in words, summed over the lists, so the
// penalty matters less the more data there is. It is lowered in stages, each
// solved by L-BFGS from the last one's answer; nothing is random. A step costs
// hypotheses × features.

import (
	"context"
	"maps"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

const (
	// defaultPenalty did best in cross-validation on LibriSpeech's dev sets.
	defaultPenalty = 3
	// minGapShare is how much of the gap between the first pass and the oracle
	// a weaker penalty must close to be believed. Fitting noise closes far less.
	minGapShare = 0.2
	maxSteps    = 200
	// savedDigits keeps the file readable, and the same whichever processor tuned it.
	savedDigits = 4
)

func penalties() []float64 { return []float64{100, 30, 10, defaultPenalty, 1, 0.3, 0.1, 0.03} }

// fitWeights returns weights that minimise WER, or maximise BLEU or chrF, on lists like
// the tables. On those they do no worse than the lists' own totals.
func fitWeights(ctx context.Context, tables []*Table, measure Measure) (*Weights, error) {
	best := &Weights{Measure: measure, Models: modelNames(tables[0].Names), Features: map[string]float64{Score: 1}}
	names, scales, sparse := chooseFeatures(tables)
	if len(names) == 0 {
		return best, nil
	}
	risk, bestCounts := newRisk(tables, measure, names, scales), best.apply(tables)
	gap := measure.gain(bestCounts, measure.sumCounts(tables, mapped(tables, measure.oracle)))
	point := make([]float64, len(names))
	if names[0] == Score {
		point[0] = 1
	}
	for _, penalty := range penalties() {
		point = minimise(ctx, risk, penalty, point)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if penalty > defaultPenalty {
			continue
		}
		candidate := &Weights{Measure: measure, Models: best.Models, Features: unscale(point, names, scales)}
		counts := candidate.apply(tables)
		gain := measure.gain(bestCounts, counts)
		if len(candidate.Features) > 0 && (penalty == defaultPenalty && gain >= 0 || gain > max(minGapShare*gap, 0)) {
			best, bestCounts = candidate, counts
		}
	}
	best.Sparse = slices.DeleteFunc(sparse, func(name string) bool { return best.Features[name] == 0 })
	best.guard(tables, func(w *Weights) { w.MinLength = defaultMinLength })
	return best, nil
}

// guard makes a change unless that does harm on the tables. It is for what dev lists seldom hold enough of to learn from.
func (w *Weights) guard(tables []*Table, change func(*Weights)) {
	changed := *w
	changed.Features = maps.Clone(w.Features)
	if change(&changed); w.gain(w.apply(tables), changed.apply(tables)) >= 0 {
		*w = changed
	}
}

// apply sums the counts of the chosen hypotheses.
func (w *Weights) apply(tables []*Table) Counts { return w.sumCounts(tables, mapped(tables, w.best)) }

// oracle returns the row that is closest to the references.
func (m Measure) oracle(t *Table) int {
	rows := t.allRows()
	return argmax(mapped(rows, func(i int) float64 { return m.sentenceScore(m.sumCounts([]*Table{t}, []int{i})) }), rows)
}

// minimise returns the best point that L-BFGS reaches from start.
func minimise(ctx context.Context, r *risk, penalty float64, start []float64) []float64 {
	var at []float64
	var value float64
	gradient := make([]float64, len(start))
	evaluate := func(point []float64) float64 {
		if !slices.Equal(point, at) {
			at = append(at[:0], point...)
			value = r.evaluate(point, gradient) + penalty/2*floats.Dot(point, point)
			floats.AddScaled(gradient, penalty, point)
		}
		return value
	}
	problem := optimize.Problem{
		Func: evaluate,
		Grad: func(dst, point []float64) {
			evaluate(point)
			copy(dst, gradient)
		},
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	// The loss is a sum over the lists, and so is its rounding error. Asking for less makes the line search flounder.
	settings := &optimize.Settings{MajorIterations: maxSteps, GradientThreshold: max(1e-5, 1e-7*float64(len(r.lists))),
		Converger: &optimize.FunctionConverge{Absolute: 1e-8, Iterations: 3}}
	// An error is a cancellation or a line search that ran out of precision. The result is still the best point seen.
	result, _ := optimize.Minimize(problem, start, settings, &optimize.LBFGS{})
	if result == nil || isNotFinite(result.F) {
		return start
	}
	return result.X
}

// unscale returns the weights of the features as they are, with 1 for the total if it has a positive weight.
func unscale(point []float64, names []string, scales []float64) map[string]float64 {
	unit := 1.0
	if names[0] == Score && point[0] > 0 {
		unit = point[0] / scales[0]
	}
	weights := map[string]float64{}
	for k, name := range names {
		if rounded := round(point[k] / scales[k] / unit); rounded != 0 && !isNotFinite(rounded) {
			weights[name] = rounded
		}
	}
	return weights
}

// round keeps savedDigits of x.
func round(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', savedDigits, 64), 64) // out of range, it is infinite
	return rounded
}
