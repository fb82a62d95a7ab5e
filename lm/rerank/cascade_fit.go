package rerank

// Fitting a cascade needs every feature of the dev hypotheses, and no further scoring. Each stage's
// prediction is the least-squares fit, within lists, of what later models add to the sum. Each margin
// starts at a multiple of its prediction's error. While the cascade changes too many choices, or loses
// too much of the metric, the margin that drops the most winners is widened. A step costs stages × hypotheses.

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/chartlm/chartlm/lm"
)

const (
	// minCascadeLists is the fewest lists from which margins can be told.
	minCascadeLists = 50
	// maxChangedShare and maxCascadeLoss bound what the cascade does to the dev lists: the share
	// whose choice it changes, and the points of the metric that it loses.
	maxChangedShare = 0.015
	maxCascadeLoss  = 0.02
	// minMarginDeviations keeps a margin from fitting the luck of a few lists.
	// It is in standard deviations of the prediction's error. On held-out halves of a
	// sample of LibriSpeech's dev-clean, 1 changed 2% of the choices and 2 changed 0.5%.
	minMarginDeviations = 2
	// A margin is widened by a factor, and by a little more in case it is 0.
	marginFactor, marginStep = 1.08, 1e-3
)

// byCost returns names from the cheapest to the dearest.
func byCost(names []lm.Name) []lm.Name {
	return slices.SortedStableFunc(slices.Values(names), func(a, b lm.Name) int {
		return cmp.Compare(lm.ScoringCost(a), lm.ScoringCost(b))
	})
}

// stageModels returns the order in which a cascade runs models. It starts with
// no model, the empty name, unless the cheapest costs as little as an n-gram.
func stageModels(names []lm.Name) []lm.Name {
	order := byCost(names)
	if len(order) > 0 && !isBaseline(string(order[0])) {
		return slices.Insert(order, 0, "")
	}
	return order
}

// A cascadeTrial runs a cascade on lists whose features are all known.
type cascadeTrial struct {
	weights *Weights
	tables  []*Table
	// best has each list's choice under full scoring, and estimates those of each stage for each list.
	best      []int
	estimates [][][]float64
}

// fitCascade sets w.Cascade, unless there are too few lists or models. It returns the
// row that is then chosen from each table, and how many hypotheses get past each stage.
func fitCascade(w *Weights, tables []*Table) (chosen, passed []int) {
	order, c := stageModels(w.Models), &cascadeTrial{weights: w, tables: tables, best: mapped(tables, w.best)}
	if len(tables) < minCascadeLists || len(order) < 2 {
		return c.best, nil
	}
	for k := range order[1:] {
		w.Cascade = append(w.Cascade, c.fitStage(order[k], order[k+1:]))
	}
	for exact := w.sumCounts(tables, c.best); ; {
		chosen, passed, dropped := c.run()
		loss := w.gain(w.sumCounts(tables, chosen), exact)
		if floats.Sum(dropped) <= maxChangedShare*float64(len(tables)) && loss <= maxCascadeLoss {
			return chosen, passed
		}
		margin := &w.Cascade[floats.MaxIdx(dropped)].Margin
		*margin = round(*margin*marginFactor + marginStep)
	}
}

// fitStage returns a model's stage with its narrowest margin, given the models that come after it.
func (c *cascadeTrial) fitStage(model lm.Name, after []lm.Name) Stage {
	known, later := map[string]float64{}, map[string]float64{}
	for name, weight := range c.weights.Features {
		if slices.Contains(after, lm.Name(name)) || name == OOV && model == "" {
			later[name] = weight
		} else {
			known[name] = weight
		}
	}
	predictors := slices.DeleteFunc(c.weights.used(), func(name string) bool {
		return known[name] == 0 || slices.Contains(c.weights.Sparse, name)
	})
	toCome := func(t *Table) []float64 { return t.weightedSums(later) }
	stage := Stage{Model: model, Predict: regress(c.tables, predictors, toCome)}
	var squares, degrees float64
	c.estimates = append(c.estimates, mapped(c.tables, func(t *Table) []float64 {
		estimates, residuals := stage.estimate(t, known), t.weightedSums(c.weights.Features)
		residuals = centred(floats.SubTo(residuals, residuals, estimates))
		squares, degrees = squares+floats.Dot(residuals, residuals), degrees+float64(len(residuals)-1)
		return estimates
	}))
	// The error in comparing two hypotheses has twice the variance of one's.
	stage.Margin = round(minMarginDeviations * math.Sqrt(2*squares/max(degrees, 1)))
	return stage
}

func centred(values []float64) []float64 {
	values = slices.Clone(values)
	floats.AddConst(-stat.Mean(values, nil), values)
	return values
}

// regress returns the weights of predictors that best give, within each list, the values of target.
func regress(tables []*Table, predictors []string, target func(*Table) []float64) map[string]float64 {
	// ridge lets predictors repeat each other.
	const ridge = 1e-4
	n := len(predictors)
	if n == 0 {
		return nil
	}
	gram, moments := mat.NewDense(n, n, nil), make([]float64, n)
	for _, t := range tables {
		wanted := target(t)
		columns := mapped(predictors, func(name string) []float64 { return centred(t.Column(name)) })
		for a := range columns {
			moments[a] += floats.Dot(columns[a], wanted)
			for b := range columns {
				gram.Set(a, b, gram.At(a, b)+floats.Dot(columns[a], columns[b]))
			}
		}
	}
	for a := range n {
		gram.Set(a, a, cmp.Or(gram.At(a, a)*(1+ridge), 1)) // one that never varies gets no weight
	}
	var solution mat.VecDense
	if solution.SolveVec(gram, mat.NewVecDense(n, moments)) != nil {
		return nil // a cascade's margin then covers all that is to come
	}
	weights := map[string]float64{}
	for a, name := range predictors {
		if weight := round(solution.AtVec(a)); !isNotFinite(weight) {
			weights[name] = weight
		}
	}
	return weights
}

// run does what Chooser.Choose would. For each stage it counts the hypotheses that go on, and the winning texts that it drops.
func (c *cascadeTrial) run() (chosen, passed []int, dropped []float64) {
	passed, dropped = make([]int, len(c.estimates)), make([]float64, len(c.estimates))
	for i, t := range c.tables {
		rows, lost := c.weights.eligible(t), -1
		for k, stage := range c.weights.Cascade {
			if rows = within(c.estimates[k][i], rows, stage.Margin); lost < 0 && !slices.Contains(rows, c.best[i]) {
				lost = k
			}
			if t.decided(rows) {
				break
			}
			passed[k] += len(rows)
		}
		chosen = append(chosen, argmax(t.weightedSums(c.weights.Features), rows))
		if t.texts[chosen[i]] != t.texts[c.best[i]] {
			dropped[max(lost, 0)]++
		}
	}
	return chosen, passed, dropped
}
