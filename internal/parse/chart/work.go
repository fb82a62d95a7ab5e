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
	ring := new(boolean)
	p := newProgram(g, loops[bool]{ring}, mapped(g.empty, func(w float64) bool { return w > 0 }))
	ring.sums = -int64(totalLength(g.lookUp(nil, words))) // the tags are added too, but not multiplied
	_, err := p.totalOf(ctx, new(pool[chart[bool]]), words, 1)
	return ring.sums, err
}

// boolean is the Boolean semiring, which says whether there is a derivation at all.
// It counts its sums. Loops adds no product that has a zero operand.
type boolean struct{ sums int64 }

func (*boolean) zero() bool              { return false }
func (*boolean) one() bool               { return true }
func (*boolean) times(a, b bool) bool    { return a && b }
func (*boolean) star(bool) bool          { return true }
func (*boolean) isZero(a bool) bool      { return !a }
func (*boolean) fromWeight(float64) bool { return true }

func (r *boolean) plus(a, b bool) bool {
	r.sums++
	return a || b
}
