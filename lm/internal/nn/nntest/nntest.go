// Package nntest checks a network's backward pass against finite differences.
package nntest

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/lm/internal/nn"
)

// CheckGradients compares the gradient that addGradient leaves with the change in the loss that it returns, for
// each parameter's steepest weights and for some random ones. It first moves all weights off their special starting values.
func CheckGradients(t *testing.T, ps *nn.Parameters, addGradient func() (loss float64)) {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 1))
	for _, p := range ps.List {
		for i := range p.Values {
			p.Values[i] += float32(0.1 * rng.NormFloat64())
		}
	}
	loss := func() float64 {
		ps.Pack()
		return addGradient()
	}
	loss()
	var gradients [][]float32
	for _, p := range ps.List {
		gradients = append(gradients, slices.Clone(p.Gradient.Values))
	}
	for k, p := range ps.List {
		steepest := steepestFirst(gradients[k])
		largest := math.Abs(float64(gradients[k][steepest[0]]))
		require.Greater(t, largest, 0.01, "parameter %d has no gradient", k)
		for _, i := range []int{steepest[0], steepest[1], steepest[20], rng.IntN(len(p.Values)), rng.IntN(len(p.Values))} {
			const step = 2e-3
			weight := p.Values[i]
			p.Values[i] = weight + step
			above := loss()
			p.Values[i] = weight - step
			below := loss()
			p.Values[i] = weight
			require.InDelta(t, (above-below)/(2*step), gradients[k][i], 0.003+0.01*largest, "parameter %d, weight %d", k, i)
		}
	}
}

func steepestFirst(gradient []float32) []int {
	order := make([]int, len(gradient))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(gradient[b]*gradient[b], gradient[a]*gradient[a]) })
	return order
}
