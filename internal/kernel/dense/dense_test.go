package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/kernel"
)

func TestEveryPathGivesTheSameBits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	random := func(n int) []float32 {
		values := make([]float32, n+1)
		for i := range values {
			values[i] = float32(rng.NormFloat64()) * float32(rng.IntN(3))
		}
		return values[1:] // not aligned
	}
	for size := Block; size <= 5*Block; size += Block {
		rows, a, b, start := random(7*size), random(size), random(size), random(size)
		var results [][]float32
		for _, path := range kernel.Paths() {
			loops, dots, dst := Loops{path}, make([]float32, 7), slices.Clone(start)
			loops.Dots(dots, rows, a)
			loops.AddScaled(dst, a, 0.3)
			loops.AddProducts(dst, a, b, -1.7)
			loops.Gate(dst, dst, b)
			results = append(results, append(dots, dst...))
			require.Equal(t, results[0], results[len(results)-1], path)
		}
		dot := 0.0
		for i := range size {
			dot += float64(rows[6*size+i]) * float64(a[i])
			want := float64(start[i]) + 0.3*float64(a[i]) - 1.7*float64(a[i])*float64(b[i])
			if b[i] <= 0 {
				want = 0
			}
			require.InDelta(t, want, results[0][7+i], 1e-4)
		}
		require.InDelta(t, dot, results[0][6], 1e-3)
	}
}

func TestExps(t *testing.T) {
	for x := float32(0); x > leastExponent; x -= 0.013 {
		require.InEpsilon(t, math.Exp(float64(x)), exp(x), 1e-5)
	}
	scores := []float32{1000, 1000 - math.Ln2, float32(math.Inf(-1)), float32(math.NaN())}
	assert.InDelta(t, 1.5, Exps(scores), 1e-4)
	assert.Positive(t, slices.Min(scores))
}
