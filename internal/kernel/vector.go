package kernel

// vectorLoops is the loops of one Path. The generator reads the names and
// signatures here. A Cell is passed as its two fields, so that it stays on the stack.
type vectorLoops struct {
	double fillLoops[float64]
	single fillLoops[float32]

	spread   func(outside *Splits[float64], weights []float64, tiles []Tile, s *Splits[float64])
	dot      func(sum, to []float64, toStride int, from []float64, fromStride int, terms []Term[float64])
	tally    func(sums, to []float64, toStride int, from []float64, fromStride int, factor []float64, terms []Term[float64])
	extremes func(values []float64) (least, most uint64) // in the high words
	lower    func(least []uint32, cell []float32, symbols []int32)
}

// fillLoops is those that exist in each precision.
type fillLoops[T Float] struct {
	sumProducts, maxProducts func(sums []T, tiles []Tile, s *Splits[T])
	sumGather, maxGather     func(to []T, m *Matrix[T], from *Operands[T])
	sumScatter, maxScatter   func(to []T, toStride int, from []T, fromStride int, b *Batch[T])
	copy                     func(to []T, toStride int, from []T, fromStride, n int)
	peak                     func(rounds int) (multiplyAdds T)
}

// fillers is what SumProduct and MaxPlus have in common. Its loops are nil on a path that has only the plain ones.
type fillers[T Float] struct{ loops *fillLoops[T] }

func fillersOf[T Float](p Path) (f fillers[T]) {
	if v := loopsOf(p); v != nil {
		switch loops := any(&f.loops).(type) {
		case **fillLoops[float64]:
			*loops = &v.double
		case **fillLoops[float32]:
			*loops = &v.single
		}
	}
	return f
}

// Copy is the function Copy.
func (k fillers[T]) Copy(to, from Cell[T], n int) {
	if v := k.loops; v != nil {
		v.copy(to.Data, to.Stride, from.Data, from.Stride, n)
		return
	}
	Copy(to, from, n)
}
