package chart

// Method: float32 has 250 bits of exponent, and a treebank's symbols over one span can differ by
// more. So values do underflow, some 160 bits below the best. To matter, one would have to gain
// those bits back, on words that suit it far better than its rivals, as one branch of a mixture can.
//
// If the rules' weights are probabilities, a word gains no more than its scale. That proves
// the total right up to about forty words. Past that, only recursion goes on gaining, so some symbol
// of every cycle of rules is watched. The total is trusted unless a whole cycle has come within one
// word's loss of underflow. That is a test and no proof: a single long rule could jump the gap.
//
// A sentence whose total is not trusted is redone in float64.

import (
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/parse/fixpoint"
)

const (
	tiny = 0x1p-126 // the least normal float32
	// margin is by how much a total must exceed one lost value, since a chart has many.
	margin = 0x1p26
	// leastTrustedWeight of a rule leaves room below the best values. A grammar with a smaller one is summed in float64.
	leastTrustedWeight = 1e-14
)

// limits is what a grammar says of the harm that underflow can do.
type limits struct {
	leastWeight float64   // of a rule that is not lexical, or 1
	children    [][]int32 // by slot
	watched     []int32   // wide slots, without which no symbol derives itself
}

func newLimits(g *Grammar, unaryRules, closure []term) limits {
	l := limits{leastWeight: 1}
	for _, i := range g.binaries {
		l.leastWeight = min(l.leastWeight, g.rules[i].weight)
	}
	for _, t := range unaryRules {
		l.leastWeight = min(l.leastWeight, t.Weight)
	}
	if slices.ContainsFunc(closure, func(t term) bool { return t.Weight < tiny }) {
		l.leastWeight = 0
	}
	l.children = kernel.Grouped(g.slots(), func(add func(int32, int32)) {
		for i := range g.rules {
			for _, child := range [...]int32{g.rules[i].left, g.rules[i].right} {
				if child != none && !g.isNarrow(g.slot[child]) {
					add(g.slot[g.rules[i].parent], g.slot[child])
				}
			}
		}
	})
	for slot := g.narrow; slot < g.rights; slot++ {
		l.watched = append(l.watched, int32(slot))
	}
	l.watched = append(l.watched, l.recursiveWithout(l.watched)...)
	return l
}

// recursiveWithout returns the slots that still derive themselves when some are taken away.
func (l *limits) recursiveWithout(removed []int32) (recursive []int32) {
	children := slices.Clone(l.children)
	for _, slot := range removed {
		children[slot] = nil
	}
	for _, members := range fixpoint.Components(children) {
		if len(members) > 1 || slices.Contains(children[members[0]], members[0]) {
			recursive = append(recursive, members...)
		}
	}
	return recursive
}

// trusts reports whether the total of the sentence being read is right, but for rounding.
func (c *chart32) trusts(total float32) bool {
	m := &c.members[c.reading]
	floor := float32(tiny * max(margin, 1/(c.sums.leastWeight*m.leastTag)))
	switch {
	case !(floor < total && total <= math.MaxFloat32 && floor < 1):
		return false
	case c.isSubstochastic && float64(total) > tiny*margin*math.Exp2(m.gain):
		return true
	}
	var high []int32
	for i, slot := range c.least.Symbols {
		isHigh := true
		for lane := c.reading; lane < c.lanes; lane += c.sentences {
			isHigh = isHigh && c.least.Exceeds(i, lane, floor)
		}
		if isHigh {
			high = append(high, slot)
		}
	}
	return len(c.sums.recursiveWithout(high)) == 0
}
