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

func random(rng *rand.Rand, rows, cols int) Matrix {
	m := MatrixOf(make([]float32, rows*cols+1)[1:], rows, cols) // not aligned
	for i := range m.Values {
		m.Values[i] = float32(rng.NormFloat64())
	}
	return m
}

func TestVectorLoopsAgreeWithThePlainOnes(t *testing.T) {
	operations := map[string]func(l *Loops, m Matrix){
		"scale":       func(l *Loops, m Matrix) { l.Scale(m.Row(0), m.Row(1), 0.3) },
		"addScaled":   func(l *Loops, m Matrix) { l.AddScaled(m.Row(0), m.Row(1), -1.7) },
		"multiply":    func(l *Loops, m Matrix) { l.Multiply(m.Row(0), m.Row(1), m.Row(2)) },
		"addProducts": func(l *Loops, m Matrix) { l.AddProducts(m.Row(0), m.Row(1), m.Row(2)) },
		"dots":        func(l *Loops, m Matrix) { l.Dots(m.Row(0)[:5], m.Slice(2, 7).Values, m.Row(1)) },
		"addRows":     func(l *Loops, m Matrix) { l.AddRows(m.Row(0), m, []int32{5, 1, 5}) },
		"rectify":     func(l *Loops, m Matrix) { l.ReLUBackward(m.Row(0), m.Row(1)) },
		"forward":     func(l *Loops, m Matrix) { l.LSTMForward(m.Row(0), m.Row(1), m.Slice(2, 5).Values, m.Row(5)) },
		"backward":    func(l *Loops, m Matrix) { l.LSTMBackward(m.Row(0), m.Slice(2, 5).Values, m.Row(1), m.Row(5), m.Row(6)) },
		"descend":     func(l *Loops, m Matrix) { l.SGD(m.Row(0), m.Row(1), 0.9, 0.2) },
		"adam": func(l *Loops, m Matrix) {
			l.Multiply(m.Row(3), m.Row(3), m.Row(3))
			l.Adam(m.Row(0), m.Row(1), m.Row(2), m.Row(3), AdamW{0.2, 0.5, 0.7, 0.6, 0.1, 3})
		},
	}
	for name, operation := range operations {
		for size := PanelWidth; size <= 3*PanelWidth; size += PanelWidth {
			want := random(rand.New(rand.NewPCG(1, 1)), 7, size)
			operation(For(kernel.Plain), want)
			for _, path := range kernel.Paths() {
				got := random(rand.New(rand.NewPCG(1, 1)), 7, size)
				operation(For(path), got)
				require.InDeltaSlice(t, want.Values, got.Values, 1e-4, "%s on %v", name, path)
			}
		}
	}
}

func TestReLU(t *testing.T) {
	nan, infinity := float32(math.NaN()), float32(math.Inf(1))
	for _, path := range kernel.Paths() {
		x := slices.Repeat([]float32{-2, 0, 1e-40, 3, nan, infinity, -infinity, -1e-40}, Block/8)
		For(path).ReLU(x)
		assert.Equal(t, slices.Repeat([]float32{0, 0, 1e-40, 3, 0, infinity, 0, 0}, Block/8), x, path)
	}
}

func TestExpsAgreeWithTheLibrary(t *testing.T) {
	for _, path := range kernel.Paths() {
		for size := 1; size < 100; size++ {
			scores := random(rand.New(rand.NewPCG(uint64(size), 1)), 1, size).Values
			scale(scores, scores, 5)
			got := slices.Clone(scores)
			sum, shift := For(path).ExpSum(got)
			require.Equal(t, slices.Max(scores), shift)
			total := 0.0
			for i, score := range scores {
				require.InEpsilon(t, math.Exp(float64(score-shift)), got[i], 1e-5)
				total += float64(got[i])
			}
			require.InEpsilon(t, total, sum, 5e-7)
		}
		scores := slices.Repeat([]float32{1000, 1000 - math.Ln2, float32(math.Inf(-1)), float32(math.NaN())}, 5)
		sum, _ := For(path).ExpSum(scores)
		assert.InDelta(t, 7.5, sum, 1e-3)
		assert.Positive(t, slices.Min(scores))
	}
}

func transpose(m Matrix) Matrix {
	out := NewMatrix(m.Cols, m.Rows)
	for i := range m.Rows {
		for j, value := range m.Row(i) {
			out.Row(j)[i] = value
		}
	}
	return out
}

func clone(m Matrix) Matrix { return MatrixOf(slices.Clone(m.Values), m.Rows, m.Cols) }

func requireProduct(t *testing.T, got, start, a, b Matrix, precision Precision) {
	t.Helper()
	rounding := 1e-6
	if precision != Float32 {
		rounding = 1.0 / 128
	}
	for i := range a.Rows {
		for j := range b.Cols {
			want, tolerance := float64(start.Row(i)[j]), 1e-6
			for k, value := range a.Row(i) {
				term := float64(value) * float64(b.Values[k*b.Stride+j])
				want += term
				tolerance += rounding * math.Abs(term)
			}
			if math.Abs(want-float64(got.Row(i)[j])) > tolerance {
				require.Failf(t, "wrong product", "row %d of %d, column %d: %v, not %v", i, a.Rows, j, got.Row(i)[j], want)
			}
		}
	}
}

func TestProducts(t *testing.T) {
	for _, path := range kernel.Paths() {
		for precision := range Mixed + 1 {
			t.Run(fmt.Sprint(path, precision), func(t *testing.T) {
				rng, m := rand.New(rand.NewPCG(1, 1)), For(path).NewMultiplier(precision)
				for _, rows := range []int{1, 2, 3, 4, 5, 6, 7, 13, blockRows + 1} {
					start, a, b := random(rng, rows, 128), random(rng, rows, 64), random(rng, 64, 128)
					var packed, transposed Packed
					m.Pack(&packed, b)
					m.PackTransposed(&transposed, transpose(b))
					require.Equal(t, packed, transposed)
					c := clone(start)
					m.AddProduct(c, a, &packed)
					requireProduct(t, c, start, a, b, precision)
					alone := clone(start).Slice(rows-1, rows)
					m.AddProduct(alone, a.Slice(rows-1, rows), &packed)
					require.Equal(t, c.Row(rows-1), alone.Row(0))
				}
				for _, depth := range []int{1, 2, 7, 2*blockDepth + 3} {
					start, a, b := random(rng, 32, 128), random(rng, 32, depth), random(rng, depth, 128)
					c := clone(start)
					m.AddTransposedProduct(c, transpose(a), b)
					requireProduct(t, c, start, a, b, precision)
					c = clone(start)
					m.AddSmallProduct(c, a, b)
					requireProduct(t, c, start, a, b, Float32)
					c = clone(start)
					m.AddSmallTransposedProduct(c, transpose(a), b)
					requireProduct(t, c, start, a, b, Float32)
				}
			})
		}
	}
}

func BenchmarkProduct(b *testing.B) {
	for _, path := range kernel.Paths()[len(kernel.Paths())/2:] {
		for precision := range Mixed + 1 {
			for _, rows := range []int{1, 24, 768} {
				b.Run(fmt.Sprintf("%v/precision=%d/rows=%d", path, precision, rows), func(b *testing.B) {
					m, c, a := For(path).NewMultiplier(precision), NewMatrix(rows, 1152), NewMatrix(rows, 256)
					var packed Packed
					m.Pack(&packed, random(rand.New(rand.NewPCG(1, 1)), 256, 1152))
					for b.Loop() {
						m.AddProduct(c, a, &packed)
					}
					b.ReportMetric(2*float64(b.N*rows*256*1152)/float64(b.Elapsed()), "GFLOPS")
				})
			}
		}
	}
}
