package rerank

// Fitting a cascade needs every feature of the dev hypotheses, and no further scoring. Each stage's
// prediction is the least-squares fit, within lists, of what later models add to the sum. The margins
// start wide enough to change no choice. Then, a step at a time, the one is narrowed that saves the most
// cost for the least regret: the amount by which the sums of the choices fall short of the best. That
// is smooth where the metric is noisy. It stops when the next step would change too many choices, or lose
// too much of the metric. A step costs stages² × hypotheses.

import (
	"cmp"
	"math"
	"slices"
	"strings"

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
	// marginStep is the factor by which a margin is narrowed, up to maxMarginSteps times at once.
	marginStep     = 0.92
	maxMarginSteps = 4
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
	// order has the model of each stage, and then the last.
	order  []lm.Name
	tables []*Table
	lists  []trialList
}

type trialList struct {
	*Table
	eligible []int
	sums     []float64
	// best is the choice under full scoring.
	best int
	// estimates has those of each stage, and work what each row costs a model: its tokens, or 0 if an earlier row has its text.
	estimates [][]float64
	work      []float64
}

// A trialResult is what a cascade does under one set of margins.
type trialResult struct {
	chosen []int
	// scored counts the hypotheses that get past each stage to the next model.
	scored       []int
	cost, regret float64
	changed      int
	counts       Counts
}

// fitCascade sets w.Cascade, and returns what it does to the tables. With too few lists or models, it leaves it empty.
func fitCascade(w *Weights, tables []*Table) trialResult {
	trial := &cascadeTrial{weights: w, order: stageModels(w.Models), tables: tables}
	if len(tables) < minCascadeLists || len(trial.order) < 2 {
		return trialResult{chosen: mapped(tables, w.best)}
	}
	trial.lists = mapped(tables, w.newTrialList)
	exact := trial.run(nil)
	var floors, margins []float64
	for k := range trial.order[1:] {
		stage, deviation := trial.fitStage(k)
		floors = append(floors, minMarginDeviations*deviation)
		margins = append(margins, max(trial.widestGap(k), floors[k]))
		w.Cascade = append(w.Cascade, stage)
	}
	for narrower := margins; narrower != nil; narrower = trial.narrow(margins, floors, exact) {
		margins = narrower
	}
	for k := range margins {
		margins[k] = round(margins[k] * (1 + 1e-3)) // upwards, so that rounding drops nothing
		w.Cascade[k].Margin = margins[k]
	}
	return trial.run(margins)
}

func (w *Weights) newTrialList(t *Table) trialList {
	seen := map[string]bool{}
	work := mapped(t.texts, func(text string) float64 {
		if seen[text] {
			return 0
		}
		seen[text] = true
		return float64(strings.Count(text, " ") + 2)
	})
	return trialList{Table: t, eligible: w.eligible(t), sums: t.weightedSums(w.Features), best: w.best(t), work: work}
}

// fitStage returns stage k, less its margin, with the standard deviation of its error in comparing two hypotheses.
func (c *cascadeTrial) fitStage(k int) (stage Stage, deviation float64) {
	known, later := map[string]float64{}, map[string]float64{}
	for name, weight := range c.weights.Features {
		if slices.Contains(c.order[k+1:], lm.Name(name)) || name == OOV && c.order[k] == "" {
			later[name] = weight
		} else {
			known[name] = weight
		}
	}
	predictors := slices.DeleteFunc(c.weights.used(), func(name string) bool {
		return known[name] == 0 || slices.Contains(c.weights.Sparse, name)
	})
	stage = Stage{Model: c.order[k], Predict: c.regress(predictors, later)}
	var squares, degrees float64
	for i := range c.lists {
		l := &c.lists[i]
		estimates := stage.estimate(l.Table, known)
		l.estimates = append(l.estimates, estimates)
		residuals := centred(floats.SubTo(make([]float64, len(estimates)), l.sums, estimates))
		squares += floats.Dot(residuals, residuals)
		degrees += float64(len(residuals) - 1)
	}
	return stage, math.Sqrt(2 * squares / max(degrees, 1))
}

func centred(values []float64) []float64 {
	values = slices.Clone(values)
	floats.AddConst(-stat.Mean(values, nil), values)
	return values
}

// regress returns the weights of predictors that best give, within each list, the sum under target.
func (c *cascadeTrial) regress(predictors []string, target map[string]float64) map[string]float64 {
	// ridge lets predictors repeat each other.
	const ridge = 1e-4
	n := len(predictors)
	if n == 0 {
		return nil
	}
	gram, moments := mat.NewDense(n, n, nil), make([]float64, n)
	columns := make([][]float64, n)
	for _, l := range c.lists {
		wanted := l.weightedSums(target)
		for a, name := range predictors {
			columns[a] = centred(l.Column(name))
		}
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
		return nil // the margin then covers all that is to come
	}
	weights := map[string]float64{}
	for a, name := range predictors {
		if weight := round(solution.AtVec(a)); !isNotFinite(weight) {
			weights[name] = weight
		}
	}
	return weights
}

// widestGap returns the furthest that a winner is behind at stage k.
func (c *cascadeTrial) widestGap(k int) (widest float64) {
	for _, l := range c.lists {
		widest = max(widest, l.estimates[k][argmax(l.estimates[k], l.eligible)]-l.estimates[k][l.best])
	}
	return widest
}

// run does what Chooser.Choose would.
func (c *cascadeTrial) run(margins []float64) trialResult {
	r := trialResult{chosen: make([]int, len(c.lists)), scored: make([]int, len(margins))}
	costs := mapped(c.order[1:], lm.ScoringCost)
	var rows []int
	for i, l := range c.lists {
		rows = append(rows[:0], l.eligible...)
		for k, margin := range margins {
			rows = within(rows[:0], l.estimates[k], rows, margin)
			if l.decided(rows) {
				break
			}
			r.scored[k] += len(rows)
			for _, row := range rows {
				r.cost += costs[k] * l.work[row]
			}
		}
		chosen := argmax(l.sums, rows)
		r.chosen[i] = chosen
		r.regret += l.sums[l.best] - l.sums[chosen]
		if l.texts[chosen] != l.texts[l.best] {
			r.changed++
		}
	}
	r.counts = c.weights.sumCounts(c.tables, r.chosen)
	return r
}

// narrow returns margins after the best step that is allowed, or nil if there is none.
func (c *cascadeTrial) narrow(margins, floors []float64, exact trialResult) (best []float64) {
	now, bestRate := c.run(margins), 0.0
	for k := range margins {
		for steps := 1; steps <= maxMarginSteps; steps++ {
			trial := slices.Clone(margins)
			trial[k] = max(margins[k]*math.Pow(marginStep, float64(steps)), floors[k])
			r := c.run(trial)
			allowed := float64(r.changed) <= maxChangedShare*float64(len(c.lists)) &&
				c.weights.gain(r.counts, exact.counts) <= maxCascadeLoss
			// A step that happens to add no regret here would add some on other lists.
			rate := (now.cost - r.cost) / (max(r.regret-now.regret, 0) + margins[k] - trial[k])
			if allowed && rate > bestRate {
				best, bestRate = trial, rate
			}
		}
	}
	return best
}
