package lstm

import (
	"math"

	"github.com/chartlm/chartlm/lm/internal/nn"
)

// A network that has read its text many times is too sure of the vocabulary, and copies too
// seldom. Four numbers, fitted on dev data and folded into the weights, correct that.

// calibrate moves each of them in turn to the lowest point of a parabola through three dev losses.
func (l *learner) calibrate(parameters *nn.Parameters) {
	if len(l.dev) == 0 {
		return
	}
	scale := func(values []float32, logFactor float64) {
		factor := float32(math.Exp(logFactor))
		for i := range values {
			values[i] *= factor
		}
	}
	moves := []func(by float64){
		func(by float64) { scale(l.softmax.Output.Values, by) },
		func(by float64) {
			scale(l.wordTable.Values, by)
			l.inputScale /= float32(math.Exp(by)) // the table is read as input too
		},
		func(by float64) { scale(l.wordBiases, by) },
		func(by float64) { l.sentinelBias += float32(4 * by) },
	}
	const rounds, step = 2, 0.1
	for range rounds {
		for _, move := range moves {
			var losses [3]float64
			move(-2 * step)
			for i := range losses {
				move(step)
				parameters.Pack()
				losses[i], _ = l.devLoss()
			}
			move(vertex(losses)*step - step)
		}
	}
}

// vertex returns where the parabola through losses at −1, 0 and 1 is lowest, within three of 0.
func vertex(losses [3]float64) float64 {
	const penalty = 1 // in nats, so that a few dev words cannot decide
	curvature := max(losses[0]-2*losses[1]+losses[2], 0) + penalty
	return min(max((losses[0]-losses[2])/(2*curvature), -3), 3)
}
