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
// A total that is in doubt is a lower bound. A second chart adds to each value all that it can have
// lost, which gives an upper bound. If those differ, or anything overflows, the sentence is redone in float64.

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
	// boundsGap32 is how far apart the logs of the two bounds may be.
	boundsGap32 = 1e-4
	// leastTrustedWeight of a rule leaves room below the best values. A grammar with a smaller one is summed in float64.
	leastTrustedWeight = 1e-14
)

// limits is what a grammar says of the harm that underflow can do.
type limits struct {
	leastWeight float64                // of a rule that is not lexical, or 1
	leastStep   float64                // of the unary closure, or 1
	lift        *kernel.Batch[float32] // adds to each wide slot what it can have lost
	children    [][]int32              // by slot
	watched     []int32                // wide slots, without which no symbol derives itself
}

func newLimits(g *Grammar, unaryRules, closure []term) limits {
	l := limits{leastWeight: 1, leastStep: 1}
	for _, i := range g.binaries {
		l.leastWeight = min(l.leastWeight, g.rules[i].weight)
	}
	for _, t := range unaryRules {
		l.leastWeight = min(l.leastWeight, t.Weight)
	}
	for _, t := range closure {
		l.leastStep = min(l.leastStep, t.Weight)
	}
	var lifts []kernel.Term[float32]
	for slot := g.narrow; slot < g.slots(); slot++ {
		lifts = append(lifts, kernel.Term[float32]{To: int32(slot), Weight: tiny * margin})
	}
	l.lift = batchOf(lifts, kernel.VectorOf[float32](1))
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

// isInRange reports whether the sentence being read has a total, and lost nothing in its words' own factors.
func (c *chart32) isInRange() bool {
	return tiny*margin < c.total() && c.total() <= math.MaxFloat32 &&
		c.sums.leastWeight*c.sums.leastStep*c.members[c.reading].leastTag > tiny
}

// lostNothing reports whether its total is to be trusted without an upper bound.
func (c *chart32) lostNothing() bool {
	m := &c.members[c.reading]
	if c.isSubstochastic && c.total() > tiny*margin*math.Exp2(m.gain) {
		return true
	}
	floor := float32(tiny * max(margin, 1/(c.sums.leastWeight*m.leastTag)))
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
	return c.total() > float64(floor) && len(c.sums.recursiveWithout(high)) == 0
}
