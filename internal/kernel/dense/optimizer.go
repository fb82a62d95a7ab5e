package dense

import "math"

// SGD sets weights to keep·weights − rate·gradient, and clears gradient.
func (l *Loops) SGD(weights, gradient []float32, keep, rate float32) {
	check(len(weights), gradient)
	l.sgd(weights, gradient, keep, rate)
}

func sgd(weights, gradient []float32, keep, rate float32) {
	for i := range weights {
		weights[i] = keep*weights[i] - rate*gradient[i]
		gradient[i] = 0
	}
}

// AdamW is one step of Adam with decoupled weight decay (Loshchilov and Hutter, 2019).
type AdamW struct {
	LearningRate, WeightDecay float32
	Beta1, Beta2              float64
	// Epsilon is added to each squared gradient, so that no step divides by zero.
	Epsilon float32
	// Step counts from 1.
	Step int32
}

// Adam updates the gradient's first and second moments, m and v, moves weights, and clears gradient.
// The moments are kept corrected for bias.
func (l *Loops) Adam(weights, gradient, m, v []float32, a AdamW) {
	check(len(weights), gradient, m, v)
	keep := 1 - a.LearningRate*a.WeightDecay
	l.adam(weights, gradient, m, v, keep, a.LearningRate, DebiasedRate(a.Beta1, a.Step), DebiasedRate(a.Beta2, a.Step), a.Epsilon)
}

// DebiasedRate is the newest value's weight in a moving average that is corrected for bias: (1 − β) / (1 − βᵗ).
func DebiasedRate(beta float64, step int32) float32 {
	return float32((1 - beta) / (1 - math.Pow(beta, float64(step))))
}

func adam(weights, gradient, m, v []float32, keep, rate, mRate, vRate, epsilon float32) {
	for i := range weights {
		m[i] += mRate * (gradient[i] - m[i])
		v[i] += vRate * (gradient[i]*gradient[i] + epsilon - v[i])
		weights[i] = keep*weights[i] - rate*m[i]/float32(math.Sqrt(float64(v[i])))
		gradient[i] = 0
	}
}
