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

	total     func(x []float32) (sum float32)
	squares   func(x []float32, mean float32) (sum float32)
	normalize func(dst, x, weights, bias []float32, mean, factor float32)
	swish     func(x []float32, linear, cubic float32)
	gelu      func(x []float32)
	rotate    func(low, high, cos, sin []float32)
	hadamard  func(dst, x, factors, signs []float32) (peak float32)
	quantize  func(dst, first, second, third, fourth []float32, factor, shift float32)

	float32PackedTile, wideningPackedTile, int8PackedTile func(t *packedTile)
	bfloat16PackedTile                                    func(t *packedTile) // nil with bfloat16Tile
}

// Loops runs on one code path.
type Loops struct {
	vectorLoops
	// int8Zero is how int8PackedTile wants an input of zero written.
	int8Zero float32
	// fastInt8 says that int8PackedTile is a vector loop.
	fastInt8                    bool
	zeros, ones, butterflySigns [PanelWidth]float32
}

// For returns the loops of a path that this processor has.
func For(path kernel.Path) *Loops {
	l := &Loops{vectorLoops: vectorLoops{
		scale: scale, addScaled: addScaled, multiply: multiply, addProducts: addProducts, dots: dots,
		addRows: addRows, toBFloat16: toBFloat16, reluBackward: reluBackward, highest: highest, expSum: expSum,
		lstmForward: lstmForward, lstmBackward: lstmBackward, sgd: sgd, adam: adam, tile: tile, wideningTile: wideningTile,
		total: total, squares: squares, normalize: normalize, swish: swish, gelu: gelu, rotate: rotate,
		hadamard: hadamard, quantize: quantize,
		float32PackedTile: float32PackedTile, wideningPackedTile: wideningPackedTile, int8PackedTile: int8PackedTile,
	}}
	for i := range PanelWidth {
		l.ones[i], l.butterflySigns[i] = 1, float32(1-2*(i%16>>(i/16)&1))
	}
	if vector := loopsOf(path); vector != nil {
		l.vectorLoops, l.fastInt8 = *vector, true
	}
	// The processors with AMX put their bfloat16 speed there, and not in the vector unit.
	if !cpu.X86.HasAVX512BF16 || cpu.X86.HasAMXBF16 {
		l.bfloat16Tile, l.bfloat16PackedTile = nil, nil
	}
	switch {
	case !l.fastInt8:
	case path == kernel.AVX512 && cpu.X86.HasAVX512VNNI:
		l.int8Zero = unsignedZero
	case path == kernel.AVX512:
		l.int8PackedTile = loopsOf(kernel.AVX2).int8PackedTile
	case path == kernel.NEON && !cpu.ARM64.HasASIMDDP:
		l.int8PackedTile, l.fastInt8 = int8PackedTile, false
	}
	return l
}

// MultipliesInt8 reports whether Int8Weights is the fastest Format here.
func (l *Loops) MultipliesInt8() bool { return l.fastInt8 }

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
