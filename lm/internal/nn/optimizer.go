package nn

import (
	"math"

	"github.com/chartlm/chartlm/internal/kernel/dense"
)

// The decay rates of the moving averages: Adam's β₁ and β₂, and β₂ for a table's rows.
const (
	beta1    = 0.9
	beta2    = 0.995
	rowBeta2 = 0.999
)

// Step moves every parameter against its gradient, and clears that.
func (ps *Parameters) Step(rate float32) {
	ps.steps++
	for _, p := range ps.List {
		if p.isTouched == nil {
			p.stepDense(ps.Team, rate*p.Rate, ps.steps)
		} else {
			p.stepTable(ps.Team, rate*p.Rate, ps.steps)
		}
	}
}

func (p *Parameter) stepDense(team Team, rate float32, step int32) {
	adam := dense.AdamW{LearningRate: rate, WeightDecay: p.Decay, Beta1: beta1, Beta2: beta2, Epsilon: 1e-12, Step: step}
	team.Split(p.Rows, func(m *dense.Multiplier, from, to int) {
		part := func(matrix dense.Matrix) []float32 { return matrix.Slice(from, to).Values }
		m.Adam(part(p.Matrix), part(p.Gradient), part(p.firstMoment), part(p.secondMoment), adam)
	})
}

func (p *Parameter) stepTable(team Team, rate float32, step int32) {
	correction := dense.DebiasedRate(rowBeta2, step)
	team.Split(len(p.touched), func(m *dense.Multiplier, from, to int) {
		square := make([]float32, 1)
		for _, row := range p.touched[from:to] {
			gradient := p.Gradient.Row(int(row))
			m.Dots(square, gradient, gradient)
			// A row that was idle catches up on the decay of its average and of its weights.
			idle := float32(step - p.rowSteps[row])
			p.rowSquares[row] = p.rowSquares[row]/(1+idle*(1-rowBeta2)) + square[0]/float32(p.Cols)
			typical := float32(math.Sqrt(float64(p.rowSquares[row] * correction)))
			m.SGD(p.Row(int(row)), gradient, 1/(1+idle*rate*p.Decay), rate/(typical+p.Floor))
			p.rowSteps[row], p.isTouched[row] = step, false
		}
	})
	p.touched = p.touched[:0]
}
