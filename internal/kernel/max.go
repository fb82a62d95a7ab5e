package kernel

import "math"

// MaxPlus is the loops of SumProduct that fill a chart, with max for + and + for ×.
// No value may be NaN or +Inf. The plain loops repeat SumProduct's, since shared ones that
// test for the semiring were a tenth slower, and generic ones would make a call for each operation.
type MaxPlus[T Float] struct{ fillers[T] }

// NewMaxPlus returns the loops of a path.
func NewMaxPlus[T Float](p Path) MaxPlus[T] { return MaxPlus[T]{fillersOf[T](p)} }

// Products takes the maximum of left + right over the splits, for each pair in tiles.
func (k MaxPlus[T]) Products(maxima []T, tiles []Tile, s *Splits[T]) {
	if v := k.loops; v != nil {
		v.maxProducts(maxima, tiles, s)
		return
	}
	EachProduct(maxima, tiles, s, T(math.Inf(-1)), maxTile)
}

// maxTile takes two pairs at a time, which share the loads of their right child.
func maxTile[T Float](t *Tile, maxima []T, s Splits[T]) {
	for j := 0; j < TileSize; j += 2 {
		for lane := 0; lane < LanesOf[T](); lane += quadLanes {
			at, apart := j*LanesOf[T]()+lane, int(t.Left[j+1]-t.Left[j])*LanesOf[T]()
			first, second := loadQuad(maxima, at), loadQuad(maxima, at+LanesOf[T]())
			left, right := int(t.Left[j])*LanesOf[T]()+lane, int(t.Right)*s.RightStride+(s.Count-1)*s.RightStep+lane
			for range s.Count {
				shared := loadQuad(s.Right, right)
				first = first.max(loadQuad(s.Left, left).plus(shared))
				second = second.max(loadQuad(s.Left, left+apart).plus(shared))
				left, right = left+s.LeftStep, right-s.RightStep
			}
			first.store(maxima, at)
			second.store(maxima, at+LanesOf[T]())
		}
	}
}

// raise does best = max(best, weight + x + y).
func raise[T Float](best []T, weight T, x, y []T) {
	for i := 0; i < LanesOf[T](); i += quadLanes {
		best[i] = max(best[i], weight+x[i]+y[i])
		best[i+1] = max(best[i+1], weight+x[i+1]+y[i+1])
		best[i+2] = max(best[i+2], weight+x[i+2]+y[i+2])
		best[i+3] = max(best[i+3], weight+x[i+3]+y[i+3])
	}
}

// Gather sets each row of the packed cell to, which overlaps no operand, to the largest of its entries in m.
func (k MaxPlus[T]) Gather(to []T, m *Matrix[T], from *Operands[T]) {
	if v := k.loops; v != nil {
		v.maxGather(to, m, from)
		return
	}
	m.EraseRows(to, T(math.Inf(-1)))
	m.eachRun(func(band *Band, source int, columns []Column[T]) {
		vectors, factors := from.Vectors[source], from.Factors[source]
		for i, row := range band.To {
			for lane := 0; lane < LanesOf[T](); lane += quadLanes {
				total := loadQuad(to, int(row)+lane)
				for j := range columns {
					c := &columns[j]
					term := repeated(c.Weight[i])
					if source > 0 {
						term = term.plus(loadQuad(factors, int(c.Factor[i])+lane))
					}
					total = total.max(term.plus(loadQuad(vectors, int(c.From[i])+lane)))
				}
				total.store(to, int(row)+lane)
			}
		}
	})
}

// Scatter raises to[t.To] to t.Weight + factor + from[t.From] for each term t of
// b in order, so to and from may be the same cell.
func (k MaxPlus[T]) Scatter(to, from Cell[T], b *Batch[T]) {
	if v := k.loops; v != nil {
		v.maxScatter(to.Data, to.Stride, from.Data, from.Stride, b)
		return
	}
	for _, i := range b.Which {
		factor := b.Factors.At(i)
		for _, t := range b.Lists[i] {
			raise(to.At(t.To), t.Weight, factor, from.At(t.From))
		}
	}
}
