package chart

import (
	"context"

	"github.com/chartlm/chartlm/internal/kernel"
)

// MultiplyAdds returns the useful work in filling the chart of words, which is
// the same in every semiring. It counts one for each
//
//   - pair of wide children at a split of a span,
//   - binary rule over a span, where rules blended over their tags are one,
//   - rule that goes into a blend, each time it does, and
//   - step of the unary closure over a span,
//
// but only if no operand is zero. So padding, lanes past the end of the sentence
// and symbols that cannot cover their span count for nothing, and a rule with a
// tag counts once though it multiplies twice. It is far slower than parsing.
func (g *Grammar) MultiplyAdds(ctx context.Context, words []string) (int64, error) {
	if len(words) == 0 {
		return 0, nil
	}
	ring := &productCounter{loops: loops[bool]{boolean{}}}
	p := newProgram(g, ring, mapped(g.empty, func(w float64) bool { return w > 0 }))
	shape := p.shapeFor(len(words), false)
	var scratch pool[chart[bool]]
	c, err := scratch.get(ctx, g, len(words), shape.values())
	if err != nil {
		return 0, err
	}
	defer scratch.put(g, c, shape.values())
	c.reset(p, g.lookUp(nil, words), shape)
	err = c.fill(ctx)
	return ring.count, err
}

// boolean is the Boolean semiring, which says whether there is a derivation at all.
type boolean struct{}

func (boolean) zero() bool              { return false }
func (boolean) one() bool               { return true }
func (boolean) plus(a, b bool) bool     { return a || b }
func (boolean) times(a, b bool) bool    { return a && b }
func (boolean) star(bool) bool          { return true }
func (boolean) isZero(a bool) bool      { return !a }
func (boolean) fromWeight(float64) bool { return true }

// A productCounter is the Boolean semiring, counting the products that are true.
type productCounter struct {
	loops[bool]
	count int64
}

func (m *productCounter) add(sum, x, y *[lanes]bool) {
	for lane := range sum {
		if x[lane] && y[lane] {
			sum[lane] = true
			m.count++
		}
	}
}

func (m *productCounter) Products(sums []bool, tiles []kernel.Tile, s *kernel.Splits[bool]) {
	kernel.EachProduct(sums, tiles, s, m.Erase, func(t *kernel.Tile, sums []bool, s kernel.Splits[bool]) {
		for k := range s.Count {
			left, right := s.At(k)
			for j, slot := range t.Left {
				if j == 0 || slot != t.Left[j-1] { // a repeat is padding
					m.add(kernel.TileSum(sums, 0, j), left.At(slot), right.At(t.Right))
				}
			}
		}
	})
}

func (m *productCounter) Gather(to []bool, matrix *kernel.Matrix[bool], from *kernel.Operands[bool]) {
	matrix.EraseRows(to, from, false)
	ones := vectorOf(true)
	matrix.EachEntry(func(e kernel.Entry[bool]) {
		if e.Weight { // or else it is padding
			m.add(kernel.Packed(to).At(e.To), from.Vector(e), from.Factor(e, &ones))
		}
	})
}

func (m *productCounter) Scatter(to, from kernel.Cell[bool], b *kernel.Batch[bool]) {
	for _, i := range b.Which {
		for _, t := range b.Lists[i] {
			m.add(to.At(t.To), from.At(t.From), b.Factors.At(i))
		}
	}
}
