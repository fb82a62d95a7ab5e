// Package dense holds the float32 loops of neural networks: operations on
// vectors, and matrix products. Plain Go defines each loop, and its generated
// twins agree with it but for rounding.
//
// On one path, a result depends on the operands alone: a row of a product has
// the same bits whichever other rows are computed with it.
//
// Unless a method says otherwise, vector lengths are positive multiples of Block.
package dense

import (
	"golang.org/x/sys/cpu"

	"github.com/chartlm/chartlm/internal/kernel"
)

// Block is the number of values that a loop may handle at a time.
const Block = 32

// vectorLoops is the loops of one path. The generator reads the names and signatures here.
type vectorLoops struct {
	scale, addScaled      func(dst, x []float32, factor float32)
	multiply, addProducts func(dst, a, b []float32)
	dots                  func(x, rows, out []float32)
	addRows               func(dst, table []float32, rows []int32, stride int)
	toBFloat16            func(dst, low, high []float32)
	reluBackward          func(gradient, output []float32)
	highest               func(x []float32, least float32) (most float32)
	expSum                func(x []float32, shift float32) (sum float32)
	lstmForward           func(forget, output, candidate, previous, cell, hidden []float32)
	lstmBackward          func(forget, output, candidate, previous, cell, gradHidden, gradCell []float32)
	sgd                   func(weights, gradient []float32, keep, rate float32)
	adam                  func(weights, gradient, m, v []float32, keep, rate, mRate, vRate, epsilon float32)
	tile, wideningTile    tileLoop
	bfloat16Tile          tileLoop // nil unless the processor multiplies bfloat16 faster than float32
}

// Loops runs on one code path.
type Loops struct{ vectorLoops }

// For returns the loops of a path that this processor has.
func For(path kernel.Path) *Loops {
	vector := loopsOf(path)
	if vector == nil {
		return &Loops{vectorLoops{
			scale: scale, addScaled: addScaled, multiply: multiply, addProducts: addProducts, dots: dots,
			addRows: addRows, toBFloat16: toBFloat16, reluBackward: reluBackward, highest: highest, expSum: expSum,
			lstmForward: lstmForward, lstmBackward: lstmBackward, sgd: sgd, adam: adam, tile: tile, wideningTile: wideningTile,
		}}
	}
	l := &Loops{*vector}
	// The processors with AMX put their bfloat16 speed there, and not in the vector unit.
	if !cpu.X86.HasAVX512BF16 || cpu.X86.HasAMXBF16 {
		l.bfloat16Tile = nil
	}
	return l
}

// Fastest returns the loops of kernel.Fastest.
func Fastest() *Loops { return For(kernel.Fastest()) }

// check stands in for the bounds checks that assembly lacks.
func check(length int, others ...[]float32) {
	ok := length > 0 && length%Block == 0
	for _, other := range others {
		ok = ok && len(other) >= length
	}
	if !ok {
		panic("dense: a vector has the wrong length")
	}
}
