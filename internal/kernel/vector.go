package kernel

// vectorLoops is the loops of one Path. The generator reads the names and
// signatures here. A Cell is passed as its two fields, so that it stays on the stack.
type vectorLoops struct {
	sumProducts, maxProducts func(sums []float64, tiles []Tile, s *Splits[float64])
	sumGather, maxGather     func(to []float64, m *Matrix[float64], from *Operands[float64])
	sumScatter, maxScatter   func(to []float64, toStride int, from []float64, fromStride int, b *Batch[float64])
	copy                     func(to []float64, toStride int, from []float64, fromStride, n int)

	spread   func(outside *Splits[float64], weights []float64, tiles []Tile, s *Splits[float64])
	dot      func(sum *[Lanes]float64, to []float64, toStride int, from []float64, fromStride int, terms []Term[float64])
	tally    func(sums, to []float64, toStride int, from []float64, fromStride int, factor *[Lanes]float64, terms []Term[float64])
	extremes func(values []float64) (least, most uint64) // in the high words
	peak     func(rounds int) (multiplyAdds float64)
}

func (p Path) copy(to, from Cell[float64], n int) {
	if v := loopsOf(p); v != nil {
		v.copy(to.Data, to.Stride, from.Data, from.Stride, n)
		return
	}
	Copy(to, from, n)
}
