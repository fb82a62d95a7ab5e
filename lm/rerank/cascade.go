package rerank

// A cascade runs the models from the cheapest to the dearest. After each, it estimates every
// hypothesis's final sum: the terms known so far, plus a linear prediction of those to come. A
// hypothesis whose estimate is more than a margin below the best is dropped, and once only one text
// is left, no further model runs. The choice differs from that of full scoring only where the winner
// is dropped on the way; cascade_fit.go sets the margins so that this is rare.

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/lm"
)

// Stage is one step of a cascade.
type Stage struct {
	// Model scores the hypotheses that are left. It is empty in a first stage that goes by the other features alone.
	Model lm.Name `json:"model,omitempty"`
	// Predict weighs the features known by now, to predict what the later models will add to the sum.
	Predict map[string]float64 `json:"predict,omitempty"`
	// Margin is how far below the best estimate a hypothesis may be, and stay.
	Margin float64 `json:"margin"`
}

// estimate returns each hypothesis's final sum as far as the stage can tell.
func (s Stage) estimate(t *Table, weights map[string]float64) []float64 {
	sums := t.weightedSums(weights)
	floats.Add(sums, t.weightedSums(s.Predict))
	return sums
}

// within returns those of rows whose value is at most margin below the highest, which stays even if a sum has overflowed.
func within(values []float64, rows []int, margin float64) []int {
	lowest := values[argmax(values, rows)] - margin
	return slices.DeleteFunc(rows, func(i int) bool { return values[i] < lowest })
}

func (w *Weights) checkCascade() error {
	for i, stage := range w.Cascade {
		repeated := slices.ContainsFunc(w.Cascade[:i], func(s Stage) bool { return s.Model == stage.Model })
		switch {
		case stage.Model == "" && i > 0, stage.Model != "" && !slices.Contains(w.Models, stage.Model), repeated:
			return fmt.Errorf(`stage %d of the cascade must name one of "models" that no earlier stage does`, i+1)
		case stage.Margin < 0:
			return fmt.Errorf("stage %d of the cascade has a negative margin", i+1)
		}
	}
	return nil
}

// A Chooser picks from each list under one set of weights, by their cascade if they have one. It is safe for concurrent use.
type Chooser struct {
	models  Models
	weights *Weights
	// stages has the model of each stage, or nil for one with none, and last those that come after, or nil.
	stages []*lm.Model
	// later names the features that a table gets after the first stage.
	later []string
	// annotates says that the features are what is wanted, and the choice is not.
	annotates bool
}

// NewChooser prepares models for weights, which must not change afterwards. It refuses weights that were tuned with others.
func NewChooser(models Models, weights *Weights) (_ *Chooser, err error) {
	if weights == nil {
		return nil, errors.New("the weights are nil")
	}
	if err := weights.checkModels(models); err != nil {
		return nil, weights.fault(err)
	}
	if models.Phrases != nil {
		weights = new(*weights)
		weights.Features = maps.Clone(weights.Features)
		weights.weighBoost()
	}
	c := &Chooser{models: models, weights: weights, stages: []*lm.Model{models.Model}}
	if models.Model == nil || len(weights.Cascade) == 0 {
		return c, nil
	}
	staged, rest := mapped(weights.Cascade, func(s Stage) lm.Name { return s.Model }), models.Model.Names()
	c.later = append(featuresOf(rest), OOV, Mixture)
	if c.stages, err = models.selectEach(staged); err != nil {
		return nil, err
	}
	if weights.Features[Mixture] == 0 {
		rest = slices.DeleteFunc(rest, func(name lm.Name) bool { return slices.Contains(staged, name) })
	}
	var last *lm.Model
	if len(rest) > 0 {
		last, err = models.Model.Select(rest...)
	}
	c.stages = append(c.stages, last)
	return c, err
}

// selectEach returns each of the named models alone, and nil for the empty name.
func (m Models) selectEach(names []lm.Name) (models []*lm.Model, err error) {
	models = make([]*lm.Model, len(names))
	for i, name := range names {
		if name != "" && err == nil {
			models[i], err = m.Model.Select(name)
		}
	}
	return models, err
}

// Choose returns the index of the first hypothesis with the best text, and the features of those that stayed in the running.
func (c *Chooser) Choose(ctx context.Context, list *nbest.List) (int, *Table, error) {
	chosen, err := c.choose(ctx, list, false)
	if err != nil {
		return 0, nil, err
	}
	return chosen.first.same[chosen.best], chosen.last, nil
}

// Rank puts a list in order, with posteriors and a confidence. Its best is the text that Choose picks.
func (c *Chooser) Rank(ctx context.Context, list *nbest.List) (*Ranking, error) {
	chosen, err := c.choose(ctx, list, true)
	if err != nil {
		return nil, err
	}
	return c.weights.ranking(list, chosen, false), nil
}

// A choice has the tables of a list's first stage and its last, and for each hypothesis what Weights.sums gives, or an estimate.
type choice struct {
	first, last *Table
	sums        []float64
	best        int
}

// choose takes full as Weights.extras does.
func (c *Chooser) choose(ctx context.Context, list *nbest.List, full bool) (choice, error) {
	w := c.weights
	if w == nil {
		return choice{}, errors.New("the Chooser has no weights; make one with NewChooser")
	}
	first, err := c.models.firstStage(ctx, list, c.stages[0], w.extras(list, full))
	if err == nil && !c.annotates {
		err = w.checkSystems(list.Systems)
	}
	if err == nil {
		err = w.checkTable(first, c.later)
	}
	if err != nil {
		return choice{}, err
	}
	if len(c.stages) == 1 {
		sums := w.sums(first)
		return choice{first, first, sums, floats.MaxIdx(sums)}, nil
	}
	t, sums := first.keep(w.eligible(first)), slices.Repeat([]float64{math.Inf(-1)}, len(first.index))
	for i, stage := range w.Cascade {
		estimates := stage.estimate(t, w.Features)
		highest := floats.Max(estimates)
		for row, estimate := range estimates {
			sums[t.index[row]] = estimate - highest
		}
		t = t.keep(within(estimates, t.allRows(), stage.Margin))
		if t.decided(t.allRows()) || c.stages[i+1] == nil {
			break
		}
		if err := t.score(ctx, c.stages[i+1], i+1 == len(w.Cascade) && w.Features[Mixture] != 0); err != nil {
			return choice{}, err
		}
	}
	// One that was dropped stays as far behind the best as it was then.
	final := t.weightedSums(w.Features)
	best := argmax(final, t.allRows())
	floats.AddConst(final[best], sums)
	for row, sum := range final {
		sums[t.index[row]] = sum
	}
	return choice{first, t, sums, t.index[best]}, nil
}
