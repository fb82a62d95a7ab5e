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
	best := totalsAlone(measure)
	best.Models = modelNames(tables[0].Names)
	names, scales, sparse := chooseFeatures(tables)
	if len(names) == 0 {
		return best, nil
	}
	bestCounts, oracle := best.apply(tables), measure.sumCounts(tables, mapped(tables, measure.oracle))
	gap := measure.gain(bestCounts, oracle)
	// Short hypotheses are barred, and left out of the fit, unless much of what can be gained lies in them.
	best.MinLength = defaultMinLength
	if barred := measure.sumCounts(tables, mapped(tables, func(t *Table) int {
		return argmax(measure.sentenceScores(t), best.eligible(t))
	})); measure.gain(barred, oracle) > minGapShare*gap {
		best.MinLength = 0
	}
	risk := newRisk(tables, best, names, scales)
	point := make([]float64, len(names))
	if names[0] == Score {
		point[0] = 1
	}
	for _, penalty := range penalties() {
		point = minimise(ctx, risk.evaluate, len(tables), penalty, point)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if penalty > defaultPenalty {
			continue
		}
		candidate := &Weights{Measure: measure, Models: best.Models, Features: unscale(point, names, scales)}
		candidate.MinLength = best.MinLength
		counts := candidate.apply(tables)
		gain := measure.gain(bestCounts, counts)
		if len(candidate.Features) > 0 && (penalty == defaultPenalty && gain >= 0 || gain > max(minGapShare*gap, 0)) {
			best, bestCounts = candidate, counts
		}
	}
	best.Sparse = slices.DeleteFunc(sparse, func(name string) bool { return best.Features[name] == 0 })
	return best, nil
}

// regressWeights returns the weights that best predict, within each list, what a hypothesis adds to the metric. It leaves out
// sparse features, and the lengths that are not in proportion to the sentence, as long sentences would rule the fit.
func regressWeights(tables []*Table, measure Measure) *Weights {
	w := &Weights{Measure: measure, Models: modelNames(tables[0].Names), MinLength: defaultMinLength}
	_, _, sparse := chooseFeatures(tables)
	tables = without(tables, func(name string) bool { return name == Words || name == Letters || slices.Contains(sparse, name) })
	names, scales, _ := chooseFeatures(tables)
	r := newRisk(tables, w, names, scales)
	r.evaluate(make([]float64, len(names)), make([]float64, len(names))) // for the loss's partials
	w.Features = regress(mapped(tables, func(t *Table) *Table { return t.keep(w.eligible(t)) }), names, func(t *Table) []float64 {
		gains := make([]float64, len(t.counts[0]))
		for k, column := range t.counts {
			floats.AddScaled(gains, -r.partials[k], column)
		}
		return gains
	})
	if len(w.used()) == 0 {
		return totalsAlone(measure)
	}
	return w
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
func (m Measure) oracle(t *Table) int { return floats.MaxIdx(m.sentenceScores(t)) }

func (m Measure) sentenceScores(t *Table) []float64 {
	var c Counts
	terms := m.tunedTerms(&c)
	return mapped(t.allRows(), func(i int) float64 {
		for k, column := range t.counts {
			*terms[k] = int(column[i])
		}
		return m.sentenceScore(c)
	})
}

func (m Measure) countsOf(t *Table, row int) Counts { return m.sumCounts([]*Table{t}, []int{row}) }

// An objective is a sum over lists. It writes its gradient.
type objective func(point, gradient []float64) float64

// minimise returns the best point that L-BFGS reaches from start, under an L2 penalty.
func minimise(ctx context.Context, f objective, lists int, penalty float64, start []float64) []float64 {
	var at []float64
	var value float64
	gradient := make([]float64, len(start))
	evaluate := func(point []float64) float64 {
		if !slices.Equal(point, at) {
			at = append(at[:0], point...)
			value = f(point, gradient) + penalty/2*floats.Dot(point, point)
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
	settings := &optimize.Settings{MajorIterations: maxSteps, GradientThreshold: max(1e-5, 1e-7*float64(lists)),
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
