// Package gate mixes experts with weights that change from word to word (Jacobs and others, 1991).
//
// An expert's weight is a softmax of a linear function of some features. While those depend only on
// the words before, the mixture of distributions is a distribution.
package gate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/chartlm/chartlm/internal/logmath"
)

// Weights has a weight for each expert and feature, by name. One that is missing is 0.
type Weights map[string]map[string]float64

// A Gate never changes.
type Gate struct {
	experts, features []string
	weights           []float64 // expert by expert
}

// For returns the gate of these experts and features.
func (w Weights) For(experts, features []string) *Gate {
	g := &Gate{experts: experts, features: features}
	for _, expert := range experts {
		for _, feature := range features {
			g.weights = append(g.weights, w[expert][feature])
		}
	}
	return g
}

// Check returns an error unless w has a weight of a sane size for each of these experts and features.
func (w Weights) Check(experts, features []string) error {
	const largest = 1e6
	for _, expert := range experts {
		for _, feature := range features {
			if weight, ok := w[expert][feature]; !ok || math.Abs(weight) > largest {
				return fmt.Errorf("the weight of %s for %s is missing or out of range; "+
					"give all the models that were fitted, or fit again", expert, feature)
			}
		}
	}
	return nil
}

// Weights is the inverse of Weights.For, to six decimals.
func (g *Gate) Weights() Weights {
	w := Weights{}
	for e, expert := range g.experts {
		w[expert] = map[string]float64{}
		for f, feature := range g.features {
			w[expert][feature] = math.Round(g.weights[e*len(g.features)+f]*1e6) / 1e6
		}
	}
	return w
}

// An Event is a word.
type Event struct {
	Features []float64
	// LogProbs has each expert's for the word, or NaN from one that had nothing to say before seeing it.
	LogProbs []float64
}

// Mix returns the word's log probability. It sets each expert's weight, and its posterior: its part in that probability.
func (g *Gate) Mix(e Event, weights, posteriors []float64) float64 {
	for k, logProb := range e.LogProbs {
		weights[k], posteriors[k] = logmath.Zero(), logmath.Zero()
		if !math.IsNaN(logProb) {
			weights[k] = 0
			for f, weight := range g.weights[k*len(e.Features):][:len(e.Features)] {
				weights[k] += weight * e.Features[f] // floats.Dot's last bit depends on where a slice starts
			}
			posteriors[k] = weights[k] + logProb
		}
	}
	return softmax(posteriors) - softmax(weights)
}

// softmax works in place, and returns the log of the sum.
func softmax(x []float64) float64 {
	top, sum := floats.Max(x), 0.0
	if logmath.IsZero(top) {
		clear(x)
		return top
	}
	for i := range x {
		x[i] = math.Exp(x[i] - top)
		sum += x[i]
	}
	floats.Scale(1/sum, x)
	return top + math.Log(sum)
}

// Fit returns the gate under which the events are likeliest. A Gaussian prior around g keeps a few events from moving it far.
func (g *Gate) Fit(ctx context.Context, events []Event) (*Gate, error) {
	const precision, maxSteps = 4, 150
	trial, scale := *g, 1/float64(len(events)+1)
	weights, posteriors := make([]float64, len(g.experts)), make([]float64, len(g.experts))
	var loss float64
	gradient := make([]float64, len(g.weights))
	trial.weights = nil
	evaluate := func(x []float64) {
		if slices.Equal(x, trial.weights) {
			return
		}
		trial.weights = slices.Clone(x)
		floats.SubTo(gradient, x, g.weights)
		loss = precision * floats.Dot(gradient, gradient) / 2
		floats.Scale(precision, gradient)
		for _, e := range events {
			if logProb := trial.Mix(e, weights, posteriors); !logmath.IsZero(logProb) {
				loss -= logProb
				for k := range weights {
					floats.AddScaled(gradient[k*len(e.Features):][:len(e.Features)], weights[k]-posteriors[k], e.Features)
				}
			}
		}
	}
	problem := optimize.Problem{
		Func:   func(x []float64) float64 { evaluate(x); return loss * scale },
		Grad:   func(dst, x []float64) { evaluate(x); floats.ScaleTo(dst, scale, gradient) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	settings := &optimize.Settings{
		MajorIterations: maxSteps, Converger: &optimize.FunctionConverge{Absolute: 1e-5, Iterations: 5},
	}
	// A line search that fails has come as near as rounding allows, and its point is still the best.
	result, err := optimize.Minimize(problem, g.weights, settings, &optimize.LBFGS{})
	if result == nil {
		return nil, err
	}
	trial.weights = result.X
	return &trial, ctx.Err()
}
