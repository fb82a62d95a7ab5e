package rerank

// Models are left out by backward elimination, the dearest first. Each is judged by the risk that
// tuning minimises, with and without it, as the metric itself moves by chance when any weight does.

import (
	"context"
	"slices"

	"github.com/chartlm/chartlm/lm"
)

const (
	// minModelGain is what a model must take off the risk to be kept, in points of the metric. A feature
	// that is pure noise takes off about minModelWords words, so it must do that too.
	minModelGain  = 0.005
	minModelWords = 1
	// maxSelectionLoss bounds the points of the metric itself that leaving models out may lose on the dev lists.
	maxSelectionLoss = 0.02
)

// without returns tables that lack some features.
func without(tables []*Table, drop func(feature string) bool) []*Table {
	var names, keptNames []string
	var kept []int
	return mapped(tables, func(t *Table) *Table {
		if !slices.Equal(t.Names, names) { // which most tables share
			names, kept = t.Names, nil
			for k, name := range names {
				if !drop(name) {
					kept = append(kept, k)
				}
			}
			keptNames = pick(names, kept)
		}
		if len(kept) == len(names) {
			return t
		}
		reduced := *t
		reduced.Names, reduced.Columns = keptNames, pick(t.Columns, kept)
		return &reduced
	})
}

func among(names []lm.Name) func(string) bool {
	return func(feature string) bool { return slices.Contains(names, lm.Name(feature)) }
}

// quickFit returns the risk and the counts of the choices under weights tuned at the default penalty alone.
func quickFit(ctx context.Context, tables []*Table, measure Measure) (float64, Counts) {
	names, scales, _ := chooseFeatures(tables)
	w := &Weights{Measure: measure, MinLength: defaultMinLength}
	r, point := newRisk(tables, w, names, scales), make([]float64, len(names))
	if len(names) > 0 {
		point = minimise(ctx, r.evaluate, len(tables), defaultPenalty, point)
		w.Features = unscale(point, names, scales)
	}
	return r.evaluate(point, make([]float64, len(names))), w.apply(tables)
}

// selectModels returns the models that earn nothing, and what each model adds, in points, to those kept when it was judged.
func selectModels(ctx context.Context, tables []*Table, measure Measure) (leftOut []lm.Name, gains map[lm.Name]float64) {
	names, words := byCost(modelNames(tables[0].Names)), measure.referenceWords(tables)
	risk, withAll := quickFit(ctx, tables, measure)
	gains = map[lm.Name]float64{}
	for i, name := range slices.Backward(names) {
		trial := append(slices.Clip(leftOut), name)
		trialRisk, counts := quickFit(ctx, without(tables, among(trial)), measure)
		gains[name] = 100 * (trialRisk - risk) / words
		// The cheapest costs next to nothing, so it has the benefit of the doubt. It also spares any others work.
		cheapest := i == 0
		earns := gains[name] > minModelGain && (cheapest || trialRisk-risk > minModelWords)
		needed := measure.gain(counts, withAll) > maxSelectionLoss || cheapest && len(trial) < len(names)
		if !earns && !needed {
			leftOut, risk = trial, trialRisk
		}
	}
	return leftOut, gains
}
