package kernel

import (
	"math"
	"slices"
)

// InRange reports whether every value is zero or lies in (floor, 1/floor). The
// values are whole vectors and not negative; floor is a power of two below 1.
func (p Path) InRange(values []float64, floor float64) bool {
	// Such floats order as their bits do, and the high word decides against a
	// power of two. Subtracting one sends zero to the top.
	least, most := uint64(math.MaxUint64), uint64(0)
	if v := loopsOf(p); v != nil {
		least, most = v.extremes(values)
	} else {
		for _, v := range values {
			bits := math.Float64bits(v)
			least, most = min(least, bits-1), max(most, bits)
		}
	}
	return least>>32 >= math.Float64bits(floor)>>32 && most>>32 < math.Float64bits(1/floor)>>32
}

// Least is, for each of some symbols and each lane, the least float32 above zero that it has had.
// That is kept as its bits less one, which sends zero to the top.
type Least struct {
	Symbols []int32
	bits    []uint32
}

// Reset forgets all values.
func (l *Least) Reset() {
	n := len(l.Symbols) * LanesOf[float32]()
	l.bits = slices.Grow(l.bits[:0], n)[:n]
	fill(l.bits, math.MaxUint32)
}

// Exceeds reports whether all that Symbols[i] has had in a lane is zero, or more than floor.
func (l *Least) Exceeds(i, lane int, floor float32) bool {
	return Packed(l.bits).At(int32(i))[lane] >= math.Float32bits(floor)
}

// Lower takes in a packed cell, which has no negative number.
func (l *Least) Lower(p Path, cell []float32) {
	if v := loopsOf(p); v != nil {
		v.lower(l.bits, cell, l.Symbols)
		return
	}
	for i, symbol := range l.Symbols {
		least := Packed(l.bits).At(int32(i))
		for lane, value := range Packed(cell).At(symbol) {
			least[lane] = min(least[lane], math.Float32bits(value)-1)
		}
	}
}
