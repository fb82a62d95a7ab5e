package chart

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/assert"
)

// checkLaws tries the laws of algebra on all triples of zero, one and samples.
// The series of each sample must converge.
func checkLaws[T any](t *testing.T, r algebra[T], equal func(a, b T) bool, samples ...T) {
	law := func(name string, left, right T) {
		assert.True(t, equal(left, right), "%T, %s: %v is not %v", r, name, left, right)
	}
	for _, a := range append(samples, r.zero()) {
		law("star", r.star(a), r.plus(r.one(), r.times(a, r.star(a))))
	}
	samples = append(samples, r.zero(), r.one())
	for _, a := range samples {
		assert.Equal(t, equal(a, r.zero()), r.isZero(a))
		law("zero adds nothing", r.plus(a, r.zero()), a)
		law("one changes nothing", r.times(a, r.one()), a)
		law("zero annihilates", r.times(a, r.zero()), r.zero())
		for _, b := range samples {
			law("plus commutes", r.plus(a, b), r.plus(b, a))
			law("times commutes", r.times(a, b), r.times(b, a))
			for _, c := range samples {
				law("plus associates", r.plus(a, r.plus(b, c)), r.plus(r.plus(a, b), c))
				law("times associates", r.times(a, r.times(b, c)), r.times(r.times(a, b), c))
				law("times distributes", r.times(a, r.plus(b, c)), r.plus(r.times(a, b), r.times(a, c)))
			}
		}
	}
}

func TestSemiringLaws(t *testing.T) {
	near := func(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-12*max(math.Abs(a), 1e-3) }
	for _, r := range []algebra[float64]{sumProduct[float64]{}, logSum{}, maxPlus[float64]{}} {
		checkLaws(t, r, near, mapped([]float64{1e-9, 0.03, 0.5, 0.9}, r.fromWeight)...)
	}
	checkLaws(t, new(boolean), func(a, b bool) bool { return a == b }, true)
	sameCount := func(a, b count) bool { return a.size == b.size && (a.size != finite || a.n.Cmp(b.n) == 0) }
	checkLaws(t, counting{big.NewInt(1)}, sameCount,
		count{finite, big.NewInt(3)}, count{finite, big.NewInt(math.MaxInt64)}, count{size: overflowed}, count{size: infinite})
}
