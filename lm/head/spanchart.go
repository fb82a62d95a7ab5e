package head

// Method: the span parser knows whole constituents, and the search also needs estimates for open
// phrases. So this is inside-outside over the proposed spans, with a markovGrammar times the parser's
// odds. A span's children are summed once for each label that they can serve, as its head child
// or as a modifier, so a split costs six products for each label.
//
// Each child also counts as a root, with a small share of its marginal. Else the grammar's errors, which
// add up along a list, could hide what the span parser is sure of.
//
// Invariant: scores are not scaled. A sentence whose total leaves the range of a float64 has no parse here.
//
// Cost: the proposed spans, about four a word, times the sentence's length and the labels in use.

import (
	"context"
	"math/bits"
)

// A stretch is the elements [from, to) of a slice.
type stretch struct{ from, to int32 }

func (s stretch) empty() bool { return s.from == s.to }

func within[T any](values []T, s stretch) []T { return values[s.from:s.to] }

// A phrase is one body over a span. Its open stages include the head child alone.
type phrase struct {
	body            int32
	inside, outside [stages]float64
}

// A modifier is a span's children, as modifiers in one body.
type modifier struct{ inside, outside [attachments]float64 }

type spanCell struct {
	tags, chains stretch // of children, and adjacent
	phrases      stretch
	modifiers    int32          // the first of one for each body, or none if there is no child
	allowed      [stages]uint64 // sets of bodies
	posterior    float64
}

func (x *spanCell) open() uint64 {
	return x.allowed[rightOnly] | x.allowed[rightFirst] | x.allowed[leftLast]
}

// A spanChart holds the scores of one sentence at a time. The zero value is ready.
type spanChart struct {
	*markovGrammar
	n         int32
	cells     []spanCell
	children  []child
	phrases   []phrase
	modifiers []modifier
	// byBody is the current cell's inside or outside scores.
	byBody [maxBodies][stages]float64

	tagger       chartInput
	tagMarginals []float32 // by word and child
	tagWeights   []float64 // by word and the model's tag, if proposed: what stands in for the word as a head
}

func cellAt(start, end int32) int32 { return end*(end-1)/2 + start }

func (c *spanChart) cell(start, end int32) *spanCell { return &c.cells[cellAt(start, end)] }

func (c *spanChart) childrenOf(x *spanCell) []child { return c.children[x.tags.from:x.chains.to] }

func (c *spanChart) modifiersOf(x *spanCell) []modifier {
	return c.modifiers[x.modifiers:][:len(c.bodies)]
}

// fill computes the scores, and reports whether there is a parse. Nothing comes down from a span whose posterior is under least.
func (c *spanChart) fill(ctx context.Context, least float64) bool {
	c.phrases, c.modifiers = c.phrases[:0], c.modifiers[:0]
	for end := int32(1); end <= c.n; end++ {
		if ctx.Err() != nil {
			return false
		}
		for start := end - 1; start >= 0; start-- {
			c.join(start, end)
			c.closeCell(c.cell(start, end))
		}
	}
	whole, total := c.cell(0, c.n), 0.0
	roots := c.childrenOf(whole)
	for _, x := range roots {
		total += x.inside * c.asRoot[x.id]
	}
	if !inRange(total) {
		return false
	}
	for i := range roots {
		roots[i].outside = c.asRoot[roots[i].id] / total
	}
	whole.posterior = 1
	for end := c.n; end >= 1 && ctx.Err() == nil; end-- {
		for start := range end {
			x := c.cell(start, end)
			if c.gatherOutside(x); x.posterior >= least {
				c.unjoin(start, end)
			}
		}
	}
	return ctx.Err() == nil
}

func inRange(score float64) bool { return score > 1/maxScore && score < maxScore }

// join sets byBody to the inside scores of a span's phrases that have a modifier.
func (c *spanChart) join(start, end int32) {
	clear(c.byBody[:len(c.bodies)])
	for split := start + 1; split < end; split++ {
		left, right := c.cell(start, split), c.cell(split, end)
		if right.modifiers != none {
			modifiers, heads := c.modifiersOf(right), within(c.phrases, left.phrases)
			for i := range heads {
				head, m, sum := &heads[i].inside, &modifiers[heads[i].body].inside, &c.byBody[heads[i].body]
				sum[rightOnly] += head[rightOnly] * m[innerRight]
				sum[complete] += head[rightOnly] * m[lastRight]
				sum[rightFirst] += head[rightFirst] * m[innerRight]
				sum[leftLast] += head[rightFirst] * m[lastRight]
			}
		}
		if left.modifiers != none {
			modifiers, heads := c.modifiersOf(left), within(c.phrases, right.phrases)
			for i := range heads {
				head, m, sum := heads[i].inside[leftLast], &modifiers[heads[i].body].inside, &c.byBody[heads[i].body]
				sum[leftLast] += head * m[innerLeft]
				sum[complete] += head * m[lastLeft]
			}
		}
	}
}

// closeCell follows join. It scores the cell's chains, and then its modifiers and the phrases that are allowed.
func (c *spanChart) closeCell(x *spanCell) {
	for i := x.chains.from; i < x.chains.to; i++ {
		own := &c.children[i]
		chain := c.chainOf(own.id)
		inside := c.byBody[chain.body][complete] * chain.overPhrase
		for _, tag := range within(c.children, x.tags) {
			inside += tag.inside * chain.overTag[tag.id]
		}
		own.inside = inside * own.factor
	}
	children := c.childrenOf(x)
	x.modifiers, x.phrases.from = none, int32(len(c.phrases))
	if len(children) > 0 {
		x.modifiers = int32(len(c.modifiers))
		c.modifiers = resized(c.modifiers, len(c.modifiers)+len(c.bodies))
		clear(c.modifiersOf(x))
	}
	for bodies := x.open() | x.allowed[complete]; bodies != 0; bodies &= bodies - 1 {
		body := int32(bits.TrailingZeros64(bodies))
		sum := &c.byBody[body]
		for i := range children {
			at, inside, m := c.at(children[i].id, body), children[i].inside, &c.modifiers[x.modifiers+body].inside
			asHead, asModifier := &c.asHead[at], &c.asModifier[at]
			sum[0], sum[1], sum[2] = sum[0]+inside*asHead[0], sum[1]+inside*asHead[1], sum[2]+inside*asHead[2]
			m[0], m[1] = m[0]+inside*asModifier[0], m[1]+inside*asModifier[1]
			m[2], m[3] = m[2]+inside*asModifier[2], m[3]+inside*asModifier[3]
		}
		n, total := len(c.phrases), 0.0
		c.phrases = append(c.phrases, phrase{body: body})
		for k, allowed := range &x.allowed {
			c.phrases[n].inside[k] = sum[k] * float64(int64(allowed>>body&1))
			total += c.phrases[n].inside[k]
		}
		c.phrases = c.phrases[:n+int(bit(total > 0))]
	}
	x.phrases.to = int32(len(c.phrases))
}

// rootShare is the least posterior of a child, as a share of its marginal.
const rootShare = 0.2

// gatherOutside sets a cell's posterior and its children's outside scores, once wider cells have added theirs.
func (c *spanChart) gatherOutside(x *spanCell) {
	children, phrases := c.childrenOf(x), within(c.phrases, x.phrases)
	for i := range phrases {
		p := &phrases[i]
		for k := range complete {
			p.outside[k] *= float64(bit(p.inside[k] > 0))
			x.posterior += p.inside[k] * p.outside[k]
		}
		for k := range children {
			w := &c.asHead[c.at(children[k].id, p.body)]
			children[k].outside += w[0]*p.outside[0] + w[1]*p.outside[1] + w[2]*p.outside[2]
		}
	}
	for bodies := x.open(); bodies != 0 && x.modifiers != none; bodies &= bodies - 1 {
		body := int32(bits.TrailingZeros64(bodies))
		m := &c.modifiers[x.modifiers+body]
		x.posterior += dot(&m.inside, &m.outside)
		for k := range children {
			children[k].outside += dot(&c.asModifier[c.at(children[k].id, body)], &m.outside)
		}
	}
	for k := range children {
		own := &children[k]
		if lack := rootShare*float64(own.marginal) - own.inside*own.outside; lack > 0 && own.inside > 0 {
			x.posterior, own.outside = x.posterior+lack, own.outside+lack/own.inside
		}
	}
}

func dot(a, b *[attachments]float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] + a[3]*b[3] }

// setOutside sets byBody to a cell's outside scores.
func (c *spanChart) setOutside(x *spanCell) {
	clear(c.byBody[:len(c.bodies)])
	for i := x.phrases.from; i < x.phrases.to; i++ {
		c.byBody[c.phrases[i].body] = c.phrases[i].outside
	}
	for _, own := range within(c.children, x.chains) {
		chain := c.chainOf(own.id)
		c.byBody[chain.body][complete] += own.outside * own.factor * chain.overPhrase
	}
}

// unjoin is the transpose of join: it passes a span's outside scores to its parts.
func (c *spanChart) unjoin(start, end int32) {
	c.setOutside(c.cell(start, end))
	for split := start + 1; split < end; split++ {
		left, right := c.cell(start, split), c.cell(split, end)
		if right.modifiers != none {
			modifiers, heads := c.modifiersOf(right), within(c.phrases, left.phrases)
			for i := range heads {
				head, m, above := &heads[i], &modifiers[heads[i].body], &c.byBody[heads[i].body]
				head.outside[rightOnly] += above[rightOnly]*m.inside[innerRight] + above[complete]*m.inside[lastRight]
				head.outside[rightFirst] += above[rightFirst]*m.inside[innerRight] + above[leftLast]*m.inside[lastRight]
				m.outside[innerRight] += above[rightOnly]*head.inside[rightOnly] + above[rightFirst]*head.inside[rightFirst]
				m.outside[lastRight] += above[complete]*head.inside[rightOnly] + above[leftLast]*head.inside[rightFirst]
			}
		}
		if left.modifiers != none {
			modifiers, heads := c.modifiersOf(left), within(c.phrases, right.phrases)
			for i := range heads {
				head, m, above := &heads[i], &modifiers[heads[i].body], &c.byBody[heads[i].body]
				head.outside[leftLast] += above[leftLast]*m.inside[innerLeft] + above[complete]*m.inside[lastLeft]
				m.outside[innerLeft] += above[leftLast] * head.inside[leftLast]
				m.outside[lastLeft] += above[complete] * head.inside[leftLast]
			}
		}
	}
}
