package kernel

// SumProduct is the loops over + and ×. In float32 they may take a denormal number for zero.
type SumProduct[T Float] struct{ fillers[T] }

// NewSumProduct returns the loops of a path.
func NewSumProduct[T Float](p Path) SumProduct[T] { return SumProduct[T]{fillersOf[T](p)} }

// Products sums left × right over the splits, for each pair in tiles.
func (k SumProduct[T]) Products(sums []T, tiles []Tile, s *Splits[T]) {
	if v := k.loops; v != nil {
		v.sumProducts(sums, tiles, s)
		return
	}
	EachProduct(sums, tiles, s, 0, sumTile)
}

// sumTile takes two pairs at a time, which share the loads of their right child.
func sumTile[T Float](t *Tile, sums []T, s Splits[T]) {
	for j := 0; j < TileSize; j += 2 {
		for lane := 0; lane < LanesOf[T](); lane += quadLanes {
			at, apart := j*LanesOf[T]()+lane, int(t.Left[j+1]-t.Left[j])*LanesOf[T]()
			first, second := loadQuad(sums, at), loadQuad(sums, at+LanesOf[T]())
			left, right := int(t.Left[j])*LanesOf[T]()+lane, int(t.Right)*s.RightStride+(s.Count-1)*s.RightStep+lane
			for range s.Count {
				shared := loadQuad(s.Right, right)
				first = first.plus(loadQuad(s.Left, left).times(shared))
				second = second.plus(loadQuad(s.Left, left+apart).times(shared))
				left, right = left+s.LeftStep, right-s.RightStep
			}
			first.store(sums, at)
			second.store(sums, at+LanesOf[T]())
		}
	}
}

// addProduct does sum += weight × x × y.
func addProduct[T Float](sum []T, weight T, x, y []T) {
	for i := 0; i < LanesOf[T](); i += quadLanes {
		sum[i] += weight * x[i] * y[i]
		sum[i+1] += weight * x[i+1] * y[i+1]
		sum[i+2] += weight * x[i+2] * y[i+2]
		sum[i+3] += weight * x[i+3] * y[i+3]
	}
}

// Gather sets each row of the packed cell to, which overlaps no operand, to the sum of its entries in m.
func (k SumProduct[T]) Gather(to []T, m *Matrix[T], from *Operands[T]) {
	if v := k.loops; v != nil {
		v.sumGather(to, m, from)
		return
	}
	m.EraseRows(to, 0)
	m.eachRun(func(band *Band, source int, columns []Column[T]) {
		vectors, factors := from.Vectors[source], from.Factors[source]
		for i, row := range band.To {
			for lane := 0; lane < LanesOf[T](); lane += quadLanes {
				total := loadQuad(to, int(row)+lane)
				for j := range columns {
					c := &columns[j]
					term := repeated(c.Weight[i])
					if source > 0 {
						term = term.times(loadQuad(factors, int(c.Factor[i])+lane))
					}
					total = total.plus(term.times(loadQuad(vectors, int(c.From[i])+lane)))
				}
				total.store(to, int(row)+lane)
			}
		}
	})
}

// Scatter does to[t.To] += t.Weight × factor × from[t.From] for each term t of b
// in order, so to and from may be the same cell.
func (k SumProduct[T]) Scatter(to, from Cell[T], b *Batch[T]) {
	if v := k.loops; v != nil {
		v.sumScatter(to.Data, to.Stride, from.Data, from.Stride, b)
		return
	}
	for _, i := range b.Which {
		factor := b.Factors.At(i)
		for _, t := range b.Lists[i] {
			addProduct(to.At(t.To), t.Weight, factor, from.At(t.From))
		}
	}
}

// PeakChains is how many independent vector sums Peak keeps going: enough to
// fill two multiply-add units of latency five.
const PeakChains = 12

// Peak does nothing but multiply-add in registers, so timing it measures the
// most that the path can do on one core. It returns how many it did, which is
// in proportion to rounds, counted by the sums themselves: in float32, up to a million rounds.
func (k SumProduct[T]) Peak(rounds int) (multiplyAdds float64) {
	if rounds <= 0 {
		return 0
	}
	if v := k.loops; v != nil {
		return float64(v.peak(rounds))
	}
	return peak[T](rounds*LanesOf[T](), 1)
}

//go:noinline
func peak[T Float](rounds int, one T) float64 {
	var a, b, c, d, e, f, g, h, i, j, k, l T
	for range rounds {
		a, b, c, d, e, f = a*one+one, b*one+one, c*one+one, d*one+one, e*one+one, f*one+one
		g, h, i, j, k, l = g*one+one, h*one+one, i*one+one, j*one+one, k*one+one, l*one+one
	}
	return float64(a + b + c + d + e + f + g + h + i + j + k + l)
}
