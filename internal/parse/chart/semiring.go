package chart

import (
	"math"

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/logmath"
)

// algebra is a commutative semiring with a star. For all a, b and c:
//
//	plus and times are associative and commutative
//	plus(a, zero) = a, times(a, one) = a, times(a, zero) = zero
//	times(a, plus(b, c)) = plus(times(a, b), times(a, c))
//	star(a) = plus(one, times(a, star(a))), wherever that series converges
type algebra[T any] interface {
	zero() T
	one() T
	plus(a, b T) T
	times(a, b T) T
	star(a T) T
	isZero(a T) bool
	// fromWeight returns the value of a rule with the given weight, which is above zero.
	fromWeight(weight float64) T
}

// semiring adds the loops that fill a chart, since a call for each rule
// would cost more than the arithmetic. They must agree with those of loops.
type semiring[T any] interface {
	algebra[T]
	Products(sums []T, tiles []kernel.Tile, s *kernel.Splits[T])
	Gather(to []T, m *kernel.Matrix[T], from *kernel.Operands[T])
	Scatter(to, from kernel.Cell[T], b *kernel.Batch[T])
	Copy(to, from kernel.Cell[T], n int)
}

// sumProduct is the real numbers. It is fast, and can underflow.
type sumProduct[T kernel.Float] struct{ kernel.SumProduct[T] }

func newSumProduct[T kernel.Float](path kernel.Path) sumProduct[T] {
	return sumProduct[T]{kernel.NewSumProduct[T](path)}
}

func (sumProduct[T]) zero() T                { return 0 }
func (sumProduct[T]) one() T                 { return 1 }
func (sumProduct[T]) plus(a, b T) T          { return a + b }
func (sumProduct[T]) times(a, b T) T         { return a * b }
func (sumProduct[T]) star(a T) T             { return 1 / (1 - a) }
func (sumProduct[T]) isZero(a T) bool        { return a == 0 }
func (sumProduct[T]) fromWeight(w float64) T { return T(w) }

// logs is what the semirings of log weights have in common.
type logs[T kernel.Float] struct{}

func (logs[T]) zero() T                { return T(math.Inf(-1)) }
func (logs[T]) one() T                 { return 0 }
func (logs[T]) times(a, b T) T         { return a + b }
func (logs[T]) isZero(a T) bool        { return math.IsInf(float64(a), -1) }
func (logs[T]) fromWeight(w float64) T { return T(logWeight(w)) }

func logWeight(w float64) float64 {
	if w < 0x1p-1022 { // math.Log is not exact for subnormal numbers on every processor
		return math.Log(w*0x1p64) - 64*math.Ln2
	}
	return math.Log(w)
}

// logSum is the real numbers as logs. It is slow, and cannot underflow.
type logSum struct{ logs[float64] }

func (logSum) star(a float64) float64 { return -math.Log(-math.Expm1(a)) }

func (logSum) plus(a, b float64) float64 { return logmath.Add(a, b) }

// maxPlus keeps the best log weight.
type maxPlus[T kernel.Float] struct {
	logs[T]
	kernel.MaxPlus[T]
	grid
}

func (maxPlus[T]) plus(a, b T) T            { return max(a, b) }
func (maxPlus[T]) star(T) T                 { return 0 }
func (m maxPlus[T]) fromWeight(w float64) T { return T(m.round(logWeight(w))) }

// A grid rounds numbers to multiples of its own last bit. Zero leaves them as they are.
type grid float64

func (g grid) round(x float64) float64 { return x + float64(g) - float64(g) }

// loops makes a semiring of any algebra, one value at a time. Its methods
// mean what those of kernel.SumProduct do.
type loops[T any] struct{ algebra[T] }

// add does sum += weight × x × y.
func (l loops[T]) add(sum []T, weight T, x, y []T) {
	for lane := range sum {
		if !l.isZero(x[lane]) && !l.isZero(y[lane]) {
			sum[lane] = l.plus(sum[lane], l.times(weight, l.times(x[lane], y[lane])))
		}
	}
}

func (l loops[T]) Products(sums []T, tiles []kernel.Tile, s *kernel.Splits[T]) {
	one := l.one()
	kernel.EachProduct(sums, tiles, s, l.zero(), func(t *kernel.Tile, sums []T, s kernel.Splits[T]) {
		for k := range s.Count {
			left, right := s.At(k)
			for j, slot := range t.Left {
				if j == 0 || slot != t.Left[j-1] { // a repeat is padding, whose sum nothing reads
					l.add(kernel.TileSum(sums, 0, j), one, left.At(slot), right.At(t.Right))
				}
			}
		}
	})
}

func (l loops[T]) Gather(to []T, m *kernel.Matrix[T], from *kernel.Operands[T]) {
	m.EraseRows(to, l.zero())
	ones := kernel.VectorOf(l.one())
	m.EachEntry(func(e kernel.Entry[T]) {
		factor := ones
		if e.Source != fromPairs {
			factor = kernel.Packed(from.Factors[e.Source]).At(e.Factor)
		}
		if !l.isZero(e.Weight) {
			l.add(kernel.Packed(to).At(e.To), e.Weight, kernel.Packed(from.Vectors[e.Source]).At(e.From), factor)
		}
	})
}

func (loops[T]) Copy(to, from kernel.Cell[T], n int) { kernel.Copy(to, from, n) }

func (l loops[T]) Scatter(to, from kernel.Cell[T], b *kernel.Batch[T]) {
	for _, i := range b.Which {
		for _, t := range b.Lists[i] {
			l.add(to.At(t.To), t.Weight, from.At(t.From), b.Factors.At(i))
		}
	}
}

func (l loops[T]) Spread(outside *kernel.Splits[T], weights []T, tiles []kernel.Tile, s *kernel.Splits[T]) {
	one := l.one()
	for i, tile := range tiles {
		for k := range s.Count {
			left, right := s.At(k)
			outLeft, outRight := outside.At(k)
			for j, slot := range tile.Left {
				weight := kernel.TileSum(weights, i, j)
				l.add(outLeft.At(slot), one, weight, right.At(tile.Right))
				l.add(outRight.At(tile.Right), one, weight, left.At(slot))
			}
		}
	}
}

func (l loops[T]) Dot(sum []T, to, from kernel.Cell[T], terms []kernel.Term[T]) {
	for _, t := range terms {
		l.add(sum, t.Weight, to.At(t.To), from.At(t.From))
	}
}

func (l loops[T]) Tally(sums []T, to, from kernel.Cell[T], factor []T, terms []kernel.Term[T]) {
	for i, t := range terms {
		x, y := from.At(t.From), to.At(t.To)
		for lane := range x {
			sum := &sums[i*len(x)+lane]
			*sum = l.plus(*sum, l.times(l.times(t.Weight, factor[lane]), l.times(x[lane], y[lane])))
		}
	}
}
