package chart

import "context"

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
	ring := new(sumCounter)
	p := newProgram(g, loops[bool]{ring}, mapped(g.empty, func(w float64) bool { return w > 0 }))
	shape := p.shapeFor(len(words), false)
	var scratch pool[chart[bool]]
	c, err := scratch.get(ctx, g, len(words), shape.values())
	if err != nil {
		return 0, err
	}
	defer scratch.put(g, c, shape.values())
	c.reset(p, g.lookUp(nil, words), shape)
	ring.count = -int64(totalLength(c.tags)) // which are added too, but not multiplied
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

// A sumCounter is the Boolean semiring, counting its sums. Loops adds no product that has a zero operand.
type sumCounter struct {
	boolean
	count int64
}

func (s *sumCounter) plus(a, b bool) bool {
	s.count++
	return a || b
}
