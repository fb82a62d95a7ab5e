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
}

// NewChooser prepares models for weights, which must not change afterwards. It refuses weights that were tuned with others.
func NewChooser(models Models, weights *Weights) (_ *Chooser, err error) {
	if weights == nil {
		return nil, errors.New("the weights are nil")
	}
	if err := weights.checkModels(models); err != nil {
		return nil, weights.fault(err)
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

// Choose returns the index of the best hypothesis, and the features of those that stayed in the running to the end.
func (c *Chooser) Choose(ctx context.Context, list *nbest.List) (int, *Table, error) {
	if c.weights == nil {
		return 0, nil, errors.New("the Chooser has no weights; make one with NewChooser")
	}
	t, err := c.models.firstStage(ctx, list, c.stages[0])
	if err == nil {
		err = c.weights.checkTable(t, c.later)
	}
	if err != nil {
		return 0, nil, err
	}
	if len(c.stages) == 1 {
		return c.weights.best(t), t, nil
	}
	t = t.keep(c.weights.eligible(t))
	for i, stage := range c.weights.Cascade {
		t = t.keep(within(stage.estimate(t, c.weights.Features), t.allRows(), stage.Margin))
		if t.decided(t.allRows()) || c.stages[i+1] == nil {
			break
		}
		if err := t.score(ctx, c.stages[i+1]); err != nil {
			return 0, nil, err
		}
	}
	return t.index[argmax(t.weightedSums(c.weights.Features), t.allRows())], t, nil
}
