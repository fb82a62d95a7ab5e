package kernel

import "math"

// SumProduct is the loops over + and ×.
type SumProduct struct{ Path Path }

// Products sums left × right over the splits, for each pair in tiles.
func (k SumProduct) Products(sums []float64, tiles []Tile, s *Splits[float64]) {
	if v := loopsOf(k.Path); v != nil {
		v.sumProducts(sums, tiles, s)
		return
	}
	EachProduct(sums, tiles, s, 0, sumTile)
}

// sumTile takes two pairs at a time, which share the loads of their right child.
func sumTile(t *Tile, sums []float64, s Splits[float64]) {
	for j := 0; j < TileSize; j += 2 {
		for lane := 0; lane < Lanes; lane += quadLanes {
			at, apart := j*Lanes+lane, int(t.Left[j+1]-t.Left[j])*Lanes
			first, second := loadQuad(sums, at), loadQuad(sums, at+Lanes)
			left, right := int(t.Left[j])*Lanes+lane, int(t.Right)*s.RightStride+(s.Count-1)*s.RightStep+lane
			for range s.Count {
				shared := loadQuad(s.Right, right)
				first = first.plus(loadQuad(s.Left, left).times(shared))
				second = second.plus(loadQuad(s.Left, left+apart).times(shared))
				left, right = left+s.LeftStep, right-s.RightStep
			}
			first.store(sums, at)
			second.store(sums, at+Lanes)
		}
	}
}

// addProduct does sum += weight × x × y.
func addProduct(sum *[Lanes]float64, weight float64, x, y *[Lanes]float64) {
	for i := 0; i < Lanes; i += quadLanes {
		sum[i] += weight * x[i] * y[i]
		sum[i+1] += weight * x[i+1] * y[i+1]
		sum[i+2] += weight * x[i+2] * y[i+2]
		sum[i+3] += weight * x[i+3] * y[i+3]
	}
}

// Gather sets each row of the packed cell to, which overlaps no operand, to the sum of its entries in m.
func (k SumProduct) Gather(to []float64, m *Matrix[float64], from *Operands[float64]) {
	if v := loopsOf(k.Path); v != nil {
		v.sumGather(to, m, from)
		return
	}
	m.EraseRows(to, 0)
	m.eachRun(func(band *Band, source int, columns []Column[float64]) {
		vectors, factors := from.Vectors[source], from.Factors[source]
		for i, row := range band.To {
			for lane := 0; lane < Lanes; lane += quadLanes {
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
func (k SumProduct) Scatter(to, from Cell[float64], b *Batch[float64]) {
	if v := loopsOf(k.Path); v != nil {
		v.sumScatter(to.Data, to.Stride, from.Data, from.Stride, b)
		return
	}
	for _, i := range b.Which {
		factor := *b.Factors.At(i)
		for _, t := range b.Lists[i] {
			addProduct(to.At(t.To), t.Weight, &factor, from.At(t.From))
		}
	}
}

// Copy is the function Copy.
func (k SumProduct) Copy(to, from Cell[float64], n int) { k.Path.copy(to, from, n) }

// Spread is the transpose of Products. At every split it adds to each child in
// outside, which has the shape of s, its pair's weight times its sibling in s.
func (k SumProduct) Spread(outside *Splits[float64], weights []float64, tiles []Tile, s *Splits[float64]) {
	if v := loopsOf(k.Path); v != nil {
		v.spread(outside, weights, tiles, s)
		return
	}
	for i := range tiles {
		for split := range s.Count {
			left, right := s.At(split)
			outLeft, outRight := outside.At(split)
			for j, symbol := range tiles[i].Left {
				addProduct(outLeft.At(symbol), 1, TileSum(weights, i, j), right.At(tiles[i].Right))
				addProduct(outRight.At(tiles[i].Right), 1, TileSum(weights, i, j), left.At(symbol))
			}
		}
	}
}

// Dot does sum += t.Weight × to[t.To] × from[t.From] for each term t.
func (k SumProduct) Dot(sum *[Lanes]float64, to, from Cell[float64], terms []Term[float64]) {
	if v := loopsOf(k.Path); v != nil {
		v.dot(sum, to.Data, to.Stride, from.Data, from.Stride, terms)
		return
	}
	for _, t := range terms {
		addProduct(sum, t.Weight, to.At(t.To), from.At(t.From))
	}
}

// Tally adds t.Weight × factor × to[t.To] × from[t.From] to a vector of its own
// in sums for each term t.
func (k SumProduct) Tally(sums []float64, to, from Cell[float64], factor *[Lanes]float64, terms []Term[float64]) {
	if v := loopsOf(k.Path); v != nil {
		v.tally(sums, to.Data, to.Stride, from.Data, from.Stride, factor, terms)
		return
	}
	for i, t := range terms {
		sum, y, x := (*[Lanes]float64)(sums[i*Lanes:]), to.At(t.To), from.At(t.From)
		for lane := range sum {
			sum[lane] += t.Weight * factor[lane] * x[lane] * y[lane]
		}
	}
}

// InRange reports whether every value is zero or lies in (floor, 1/floor). The
// values are whole vectors and not negative; floor is a power of two below 1.
func (k SumProduct) InRange(values []float64, floor float64) bool {
	// Such floats order as their bits do, and the high word decides against a
	// power of two. Subtracting one sends zero to the top.
	least, most := uint64(math.MaxUint64), uint64(0)
	if v := loopsOf(k.Path); v != nil {
		least, most = v.extremes(values)
	} else {
		for _, v := range values {
			bits := math.Float64bits(v)
			least, most = min(least, bits-1), max(most, bits)
		}
	}
	return least>>32 >= math.Float64bits(floor)>>32 && most>>32 < math.Float64bits(1/floor)>>32
}

// PeakChains is how many independent vector sums Peak keeps going: enough to
// fill two multiply-add units of latency five.
const PeakChains = 12

// Peak does nothing but multiply-add in registers, so timing it measures the
// most that the path can do on one core. It returns how many it did, which is
// in proportion to rounds, counted by the sums themselves.
func (k SumProduct) Peak(rounds int) (multiplyAdds float64) {
	if rounds <= 0 {
		return 0
	}
	if v := loopsOf(k.Path); v != nil {
		return v.peak(rounds)
	}
	return peak(rounds*Lanes, 1)
}

//go:noinline
func peak(rounds int, one float64) float64 {
	var a, b, c, d, e, f, g, h, i, j, k, l float64
	for range rounds {
		a, b, c, d, e, f = a*one+one, b*one+one, c*one+one, d*one+one, e*one+one, f*one+one
		g, h, i, j, k, l = g*one+one, h*one+one, i*one+one, j*one+one, k*one+one, l*one+one
	}
	return a + b + c + d + e + f + g + h + i + j + k + l
}
