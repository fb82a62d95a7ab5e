package kernel

// Outside is the loops that SumProduct needs to run backwards.
type Outside struct{ Path Path }

// Spread is the transpose of Products. At every split it adds to each child in
// outside, which has the shape of s, its pair's weight times its sibling in s.
func (k Outside) Spread(outside *Splits[float64], weights []float64, tiles []Tile, s *Splits[float64]) {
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
func (k Outside) Dot(sum []float64, to, from Cell[float64], terms []Term[float64]) {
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
func (k Outside) Tally(sums []float64, to, from Cell[float64], factor []float64, terms []Term[float64]) {
	if v := loopsOf(k.Path); v != nil {
		v.tally(sums, to.Data, to.Stride, from.Data, from.Stride, factor, terms)
		return
	}
	for i, t := range terms {
		sum, y, x := sums[i*Lanes:][:Lanes], to.At(t.To), from.At(t.From)
		for lane := range sum {
			sum[lane] += t.Weight * factor[lane] * x[lane] * y[lane]
		}
	}
}
