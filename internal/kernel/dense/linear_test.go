package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/kernel"
)

func normalMatrix(rng *rand.Rand, rows, cols int) Matrix {
	m := NewMatrix(rows, Pad(cols))
	for i := range rows {
		for k := range cols {
			m.Row(i)[k] = float32(rng.NormFloat64())
		}
	}
	return m
}

func packed(l *Loops, f Format, w, x Matrix) Linear {
	m := LinearOf(make([]float32, LinearSize(f, w.Cols, w.Rows)), f, w.Cols, w.Rows)
	inputSquares := make([]float32, x.Cols)
	for i := range x.Rows {
		addProducts(inputSquares, x.Row(i), x.Row(i))
	}
	l.Pack(&m, func(output int, weights []float32) float32 {
		if output < w.Rows {
			copy(weights, w.Row(output))
		}
		return float32(output)
	}, inputSquares)
	return m
}

func TestLinearGivesTheProductInEveryFormatWhateverTheBatch(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	tolerances := map[Format]float64{Float32Weights: 2e-5, ExactBFloat16: 0.01, RoundedBFloat16: 0.015, Int8Weights: 0.07}
	for _, size := range [][3]int{{1, 5, 3}, {13, 200, 130}, {8, 4500, 64}} {
		rows, inputs, outputs := size[0], size[1], size[2]
		x, w := normalMatrix(rng, rows, inputs), normalMatrix(rng, outputs, inputs)
		for i := range rows { // an outlier, which plain rounding to int8 would not survive
			x.Row(i)[1] *= 300
		}
		for j := range outputs {
			w.Row(j)[1] /= 300
		}
		for _, path := range kernel.Paths() {
			for format, tolerance := range tolerances {
				l, a, name := For(path), new(Operand), fmt.Sprint(size, path, format)
				m, y, alone := packed(l, format, w, x), NewMatrix(rows, Pad(outputs)), NewMatrix(1, Pad(outputs))
				l.Prepare(a, x, &m)
				l.Apply(y, a, &m, 0, false)
				for i := range rows {
					for j := range outputs {
						want := float64(j)
						for k := range inputs {
							want += float64(x.Row(i)[k]) * float64(w.Row(j)[k])
						}
						require.InDelta(t, want, y.Row(i)[j], tolerance*math.Sqrt(float64(inputs)), name)
					}
					l.Prepare(a, x.Slice(i, i+1), &m)
					l.Apply(alone, a, &m, 0, false)
					require.Equal(t, y.Row(i), alone.Row(0), name)
					l.Apply(alone, a, &m, 0, true)
					require.InDelta(t, 2*y.Row(i)[2], alone.Row(0)[2], 1e-3, name)
				}
			}
		}
	}
}

func TestActivationsAndNormsFollowTheirFormulas(t *testing.T) {
	x := make([]float32, 2*PanelWidth)
	const size = 100
	mean, variance := 0.0, 0.0
	for i := range size {
		x[i] = float32(math.Sinh(float64(i-45) / 9))
		mean += float64(x[i]) / size
	}
	for _, value := range x[:size] {
		variance += math.Pow(float64(value)-mean, 2) / size
	}
	for _, path := range kernel.Paths() {
		l, weights := For(path), slices.Repeat([]float32{3}, len(x))
		for name, c := range map[string]struct {
			loop    func([]float32)
			formula func(x float64) float64
		}{
			"silu": {l.SiLU, func(x float64) float64 { return x / (1 + math.Exp(-x)) }},
			"gelu": {l.GELU, func(x float64) float64 { return x / 2 * (1 + math.Erf(x/math.Sqrt2)) }},
			"tanh": {l.TanhGELU, func(x float64) float64 {
				return x / 2 * (1 + math.Tanh(math.Sqrt(2/math.Pi)*(x+0.044715*x*x*x)))
			}},
			"layer norm": {func(x []float32) { l.Normalize(x, x, weights, weights, size, 0.5, true) },
				func(x float64) float64 { return 3*(x-mean)/math.Sqrt(variance+0.5) + 3 }},
			"rms norm": {func(x []float32) { l.Normalize(x, x, weights, weights, size, 0.5, false) },
				func(x float64) float64 { return 3*x/math.Sqrt(variance+mean*mean+0.5) + 3 }},
		} {
			got := slices.Clone(x)
			c.loop(got)
			for i := range size {
				want := c.formula(float64(x[i]))
				assert.InDelta(t, want, got[i], 5e-6*max(1, math.Abs(want)), "%s of %v on %s", name, x[i], path)
			}
		}
	}
}

func BenchmarkLinear(b *testing.B) {
	rng, l := rand.New(rand.NewPCG(1, 2)), Fastest()
	for _, size := range [][3]int{{192, 768, 3072}, {192, 3072, 768}, {192, 576, 3072}} {
		x, w := normalMatrix(rng, size[0], size[1]), normalMatrix(rng, size[2], size[1])
		for format, name := range []string{"float32", "exact-bfloat16", "bfloat16", "int8"} {
			m, y, a := packed(l, Format(format), w, x), NewMatrix(size[0], size[2]), new(Operand)
			b.Run(fmt.Sprint(name, size), func(b *testing.B) {
				for b.Loop() {
					l.Prepare(a, x, &m)
					l.Apply(y, a, &m, 0, false)
				}
				b.ReportMetric(2*float64(b.N*size[0]*size[1]*size[2])/float64(b.Elapsed().Nanoseconds()), "GFLOPS")
			})
		}
	}
}
