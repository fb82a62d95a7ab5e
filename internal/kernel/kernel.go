// Package kernel holds the chart's inner loops, and the choice of instruction
// set. Each loop is defined in plain Go and has a vector version for each Path,
// which command gen writes; the purego build tag leaves those out.
//
// Every loop works on vectors, whose lanes belong to spans of one width
// and never mix. The vector versions check no bounds: a
// caller is right if the plain loops, which do, never panic on its arguments.
package kernel

//go:generate go run ./gen

import (
	"slices"
	"unsafe"
)

// Float is the types that have vector loops.
type Float interface{ float32 | float64 }

// Lanes is the number of float64 values in a vector: one cache line, which is
// one AVX-512 register, two of AVX2 or four of NEON. Run go generate after a change.
const Lanes = 8

// LanesOf returns the number of values in a vector of any type. A cache line holds twice as many of float32.
func LanesOf[T any]() int {
	if unsafe.Sizeof(*new(T)) == 4 {
		return 2 * Lanes
	}
	return Lanes
}

// TileSize is the number of sums in a Tile. Four hide the latency of a
// multiply-add, and wider tiles are mostly padding on small grammars.
const TileSize = 4

// Cell is a vector for each symbol: symbol s has the one at Data[s*Stride].
type Cell[T any] struct {
	Data   []T
	Stride int
}

// Packed returns the Cell whose vectors lie side by side in data.
func Packed[T any](data []T) Cell[T] { return Cell[T]{data, LanesOf[T]()} }

// At returns the vector of a symbol.
func (c Cell[T]) At(symbol int32) []T { return c.Data[int(symbol)*c.Stride:][:LanesOf[T]()] }

// From returns the Cell whose symbol 0 is the given one.
func (c Cell[T]) From(symbol int) Cell[T] { return Cell[T]{c.Data[symbol*c.Stride:], c.Stride} }

// VectorOf returns a vector with value in every lane.
func VectorOf[T any](value T) []T { return slices.Repeat([]T{value}, LanesOf[T]()) }

func fill[T any](values []T, value T) {
	for i := range values {
		values[i] = value
	}
}

// Copy copies the vectors of the first n symbols, which must not overlap. A stride of zero repeats one.
func Copy[T any](to, from Cell[T], n int) {
	for symbol := range int32(n) {
		copy(to.At(symbol), from.At(symbol))
	}
}

// Term is one entry of a sparse matrix that maps a Cell to a Cell.
type Term[T any] struct {
	To, From int32
	Weight   T
}

// Batch is some lists of terms, each with a factor: for every i in Which, the
// terms Lists[i] and the vector of symbol i in Factors.
type Batch[T any] struct {
	Factors Cell[T]
	Which   []int32
	Lists   [][]Term[T]
}

// Tile is TileSize pairs of children that share the right one.
type Tile struct {
	Right int32
	Left  [TileSize]int32
}

// Splits is the cells on either side of Count > 0 consecutive split points.
// As the left child widens the right one narrows, so it is walked backwards.
type Splits[T any] struct {
	Left, Right         []T
	LeftStep, RightStep int
	RightStride         int
	Count               int
	// Resume makes Products go on from the sums it is given, not start them afresh.
	Resume bool
	Wider  Wider
}

// Wider makes Products start the sums of a second span too, whose left children are
// the same, unless Right is zero. It does not go with Resume.
type Wider struct {
	// Right and Sums are how far its right children and its sums lie beyond those of the first.
	Right, Sums int
	// SkipFirst leaves the first split out of its sums.
	SkipFirst bool
}

// EachProduct is the order of work in Products, for any semiring. It sets the sums that
// start afresh to zero, and calls add for each tile with its sums and the splits of one span.
func EachProduct[T any](sums []T, tiles []Tile, s *Splits[T], zero T, add func(t *Tile, sums []T, s Splits[T])) {
	sumSpan := func(sums []T, s Splits[T]) {
		if !s.Resume {
			fill(sums[:len(tiles)*TileSize*LanesOf[T]()], zero)
		}
		for i := range tiles {
			add(&tiles[i], sums[i*TileSize*LanesOf[T]():], s)
		}
	}
	sumSpan(sums, *s)
	if s.Wider.Right != 0 {
		wider := *s
		wider.Right = s.Right[s.Wider.Right:]
		if s.Wider.SkipFirst {
			wider.Left, wider.Count = s.Left[s.LeftStep:], s.Count-1
		}
		sumSpan(sums[s.Wider.Sums:], wider)
	}
}

// At returns the cells that meet at split k, from 0 to Count−1.
func (s *Splits[T]) At(k int) (left, right Cell[T]) {
	return Packed(s.Left[k*s.LeftStep:]), Cell[T]{s.Right[(s.Count-1-k)*s.RightStep:], s.RightStride}
}

// TileSum returns the vector in which pair j of tile i keeps its sum.
func TileSum[T any](sums []T, i, j int) []T { return Packed(sums).At(int32(i*TileSize + j)) }
