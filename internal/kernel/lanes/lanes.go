// Package lanes holds the float32 loops of a chart that fills sixteen spans at once.
//
// A vector is Width values, one for each span, and lanes never mix. The plain
// loops define the results. The vector ones fuse multiplies with adds and may flush
// denormal numbers to zero, so they agree but for rounding. Each does one
// register's worth of lanes, and is called as often as the live lanes need.
package lanes

import "github.com/chartlm/chartlm/internal/kernel"

// Width is the number of values in a vector.
const Width = 16

const valueBytes = 4

// Loops runs on one code path.
type Loops struct {
	Path kernel.Path
	// Live is the number of lanes that matter, from the first. The others may or may not be computed.
	Live int
}

// vectorLoops is the loops of one path. The generator reads the names and signatures here.
type vectorLoops struct {
	multiply, multiplyAdd func(dst, a, b *float32, dstStride, aStride, bStride, count int)
	run                   func(slots *float32, code *uint32, bands int, limit float32)
	join, unjoin          func(sums []float32, p *Pairs, s *Splits, lane int)
}

// step returns the number of lanes in a register.
func (l Loops) step() int { return l.Path.RegisterBytes() / valueBytes }

// Rows is a list of vectors that start Stride values apart. A Stride of 0 repeats one vector.
type Rows struct {
	Data   []float32
	Stride int
}

// At returns vector i.
func (r Rows) At(i int) *[Width]float32 { return (*[Width]float32)(r.Data[i*r.Stride:]) }

// From returns the vectors from i on.
func (r Rows) From(i int) Rows { return Rows{r.Data[i*r.Stride:], r.Stride} }

// Shifted returns the vectors that start the given number of values later.
func (r Rows) Shifted(values int) Rows { return Rows{r.Data[values:], r.Stride} }

// Multiply sets each of count vectors of dst to the product of those of a and b.
func (l Loops) Multiply(dst, a, b Rows, count int) { l.multiply(dst, a, b, count, false) }

// MultiplyAdd is like Multiply, but adds to dst.
func (l Loops) MultiplyAdd(dst, a, b Rows, count int) { l.multiply(dst, a, b, count, true) }

func (l Loops) multiply(dst, a, b Rows, count int, add bool) {
	if count == 0 {
		return
	}
	if v := loopsOf(l.Path); v != nil {
		_, _, _ = dst.At(count-1), a.At(count-1), b.At(count-1)
		loop := v.multiply
		if add {
			loop = v.multiplyAdd
		}
		for lane := 0; lane < l.Live; lane += l.step() {
			loop(&dst.Data[lane], &a.Data[lane], &b.Data[lane], dst.Stride, a.Stride, b.Stride, count)
		}
		return
	}
	for i := range count {
		sum, x, y := dst.At(i)[:l.Live], a.At(i), b.At(i)
		for lane := range sum {
			product := x[lane] * y[lane]
			if add {
				product += sum[lane]
			}
			sum[lane] = product
		}
	}
}
