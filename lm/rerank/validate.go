package rerank

// Tuning keeps a bolder way of setting weights only if it does better on lists that it has not seen. The ways are, in
// order: the totals alone, the default weights, for translations a regression, and weights of least risk.
// Each fold is a run of neighbours, as they share speakers.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const (
	folds = 5
	// maxFoldLists bounds the lists that a fold's weights are fitted on. More would tell the same, more slowly.
	maxFoldLists = 4000
	// minEvidence is the standard errors by which fitted weights must beat the totals. Against the others it falls
	// as the lists outgrow evidenceLists, since weights that are fitted on many are seldom the worse.
	minEvidence, evidenceLists = 1, 200
)

// Method says how Tune came by its weights.
type Method string

// The methods.
const (
	FirstPass   Method = "first pass" // nothing did better than the totals
	Defaults    Method = "defaults"   // fitted weights did no better than the mean of the default ones
	Regression  Method = "regression" // least squares, which varies less than MinimumRisk but models the choice worse
	MinimumRisk Method = "minimum risk"
)

// A validation has weights from all the tables, and for each table those from the other folds.
type validation struct {
	method  Method
	weights *Weights
	heldOut []*Weights
}

// validate finds weights with fit. A single table cannot be held out, and gets the totals alone.
func validate(
	ctx context.Context, method Method, tables []*Table, measure Measure, fit func([]*Table) (*Weights, error),
) (v validation, err error) {
	v = validation{method: method, heldOut: make([]*Weights, len(tables))}
	for k := range folds {
		start, end := k*len(tables)/folds, (k+1)*len(tables)/folds
		if start == end {
			continue
		}
		w := totalsAlone(measure)
		if seen := outside(tables, start, end); len(seen) > 0 {
			if w, err = fit(seen); err != nil {
				return v, err
			}
		}
		for i := start; i < end; i++ {
			v.heldOut[i] = w
		}
	}
	if v.weights, err = fit(tables); err != nil {
		return v, err
	}
	return v, ctx.Err()
}

// outside returns the tables that are not in a fold, or an even sample of them.
func outside(tables []*Table, start, end int) []*Table {
	rest := slices.Concat(tables[:start], tables[end:])
	sample := make([]*Table, min(len(rest), maxFoldLists))
	for i := range sample {
		sample[i] = rest[i*len(rest)/len(sample)]
	}
	return sample
}

func totalsAlone(measure Measure) *Weights {
	return &Weights{Measure: measure, Features: map[string]float64{Score: 1}}
}

// rows returns the held-out choice from each table.
func (v validation) rows(tables []*Table) []int {
	rows := make([]int, len(tables))
	for i, t := range tables {
		rows[i] = v.heldOut[i].best(t)
	}
	return rows
}

// calibrate calibrates all the weights, each on the tables that it came from.
func (v validation) calibrate(ctx context.Context, tables []*Table) {
	for start := 0; start < len(tables); {
		end := start + 1
		for end < len(tables) && v.heldOut[end] == v.heldOut[start] {
			end++
		}
		v.heldOut[start].calibrate(ctx, outside(tables, start, end))
		start = end
	}
	v.weights.calibrate(ctx, tables)
}

// lead returns by how much one choice of rows beats another, and the standard error of that.
func (m Measure) lead(tables []*Table, rows, rival []int) (gain, standardError float64) {
	base, gains := m.sumCounts(tables, rival), make([]float64, len(tables))
	for i, t := range tables {
		swapped := base
		for k, term := range m.tunedTerms(&swapped) {
			*term += int(t.counts[k][rows[i]] - t.counts[k][rival[i]])
		}
		gains[i] = m.gain(base, swapped)
	}
	return m.gain(base, m.sumCounts(tables, rows)), stat.PopStdDev(gains, nil) * math.Sqrt(float64(len(tables)))
}

// chooseMethod returns the weights that can be expected to do best on other lists.
func (m Models) chooseMethod(ctx context.Context, tables []*Table, measure Measure) (best validation, err error) {
	fits := map[Method]func([]*Table) (*Weights, error){
		FirstPass:   func([]*Table) (*Weights, error) { return totalsAlone(measure), nil },
		Defaults:    func(seen []*Table) (*Weights, error) { return m.meanDefaults(seen, measure), nil },
		Regression:  func(seen []*Table) (*Weights, error) { return regressWeights(seen, measure), nil },
		MinimumRisk: func(seen []*Table) (*Weights, error) { return fitWeights(ctx, seen, measure) },
	}
	for _, method := range []Method{FirstPass, Defaults, Regression, MinimumRisk} {
		if method == Defaults && tables[0].Column(systemFeature(0)) != nil || method == Regression && measure.Metric == WER {
			continue
		}
		v, err := validate(ctx, method, tables, measure, fits[method])
		if err != nil {
			return best, err
		}
		if best.weights != nil {
			gain, standardError := measure.lead(tables, v.rows(tables), best.rows(tables))
			if best.method != FirstPass {
				standardError *= min(1, evidenceLists/float64(len(tables)))
			}
			if gain < 0 || method != Defaults && gain <= minEvidence*standardError {
				continue
			}
		}
		best = v
	}
	return best, nil
}
