package kernel

// MaxPlus is the loops over max and +. No value may be NaN or +Inf.
type MaxPlus struct{ Path Path }

// Products raises the maximum of each pair in tiles to its left + right at every split.
func (k MaxPlus) Products(maxima []float64, tiles []Tile, s *Splits[float64]) {
	if k.Path == AVX2 {
		maxProductsAVX2(maxima, tiles, s)
		return
	}
	for i := range tiles {
		for j, symbol := range tiles[i].Left {
			best := (*[Lanes]float64)(TileSums(maxima, i)[j*Lanes:])
			b0, b1, b2, b3 := best[0], best[1], best[2], best[3]
			left, right := int(symbol)*Lanes, int(tiles[i].Right)*s.RightStride+(s.Count-1)*s.RightStep
			for range s.Count {
				l, r := s.Left[left:left+Lanes], s.Right[right:right+Lanes]
				b0, b1, b2, b3 = larger(b0, l[0]+r[0]), larger(b1, l[1]+r[1]), larger(b2, l[2]+r[2]), larger(b3, l[3]+r[3])
				left, right = left+s.LeftStep, right-s.RightStep
			}
			best[0], best[1], best[2], best[3] = b0, b1, b2, b3
		}
	}
}

// Scatter raises to[t.To] to t.Weight + factor + from[t.From] for each term t
// in order, so to and from may be the same cell.
func (k MaxPlus) Scatter(to, from Cell[float64], factor *[Lanes]float64, terms []Term[float64]) {
	if k.Path == AVX2 {
		maxScatterAVX2(&to, &from, factor, terms)
		return
	}
	f0, f1, f2, f3 := factor[0], factor[1], factor[2], factor[3]
	for _, t := range terms {
		y, x := to.At(t.To), from.At(t.From)
		y[0] = larger(y[0], t.Weight+f0+x[0])
		y[1] = larger(y[1], t.Weight+f1+x[1])
		y[2] = larger(y[2], t.Weight+f2+x[2])
		y[3] = larger(y[3], t.Weight+f3+x[3])
	}
}

func larger(a, b float64) float64 { return max(a, b) }
