// Package firstpass finds the posteriors of a small grammar, by which the head models' full search prunes.
//
// # Method
//
// It is inside-outside in float32, with a cell of sixteen spans of one width
// whose starts are adjacent, so that every step is a loop over vectors (package
// lanes). It gives up the exactness and generality of package chart, which
// pruning does not need, for several times the speed.
//
// An operand is a symbol as a child: left or right, head or modifier. A gap is the
// place between two words. Each binary rule is multiplied by a potential for each of
// its two operands at the gap where they meet, so words can sway the attachments beside them.
//
// # Invariants
//
// A span's inside scores are scaled by a power of two of its own so that they sum
// to about one, and its outside scores so that the product of the two is a posterior.
// The spans of a lane past the end of the sentence are empty.
//
// # Cost
//
// Time is the number of pairs of phrases times n³/32, and memory the number of
// operands times 4n² bytes. Where that would pass a budget, spans wider than a band
// are kept only if they start in the first sixteen words, and only as left children.
// The band narrows as the sentence grows, so there is no sudden change.
package firstpass

import (
	"math"

	"github.com/chartlm/chartlm/internal/hugepage"
	"github.com/chartlm/chartlm/internal/kernel/lanes"
)

// empty is the exponent of a span that has no derivation. Sums of a few stay far below any other.
const empty = math.MinInt32 / 8

// Input is a sentence of at least one word.
type Input struct {
	// Tags is the weight of each tag, by word and then tag.
	Tags []float64
	// Potentials is by gap and then operand, for the gaps from 0 to the number of words.
	Potentials []float32
	// Expected, if it is not nil, is shaped as Potentials and is set to the posterior of each operand at each gap.
	Expected []float32
	// MaxBytes is the budget of memory.
	MaxBytes int
}

// Chart holds the scores of one sentence at a time. The zero value is ready.
type Chart struct {
	g       *Grammar
	n, band int
	loops   lanes.Loops
	work    []float32

	// scores is the operands' inside scores, potentials included, and then their outside scores.
	// The left ones are by cell, as lanes.Splits has them. The right ones are by width, operand and start.
	// Once no wider span needs a cell's left operands, the outside scores of its symbols replace them.
	scores      []float32
	half        int   // where the outside scores start
	leftStarts  []int // by the block of starts; its words come first
	rightStarts []int // by width

	// These are by width and start, and the next two by operand and gap.
	exponents            []int32
	posteriors           []float32
	potentials, expected []float32
	prefixes             []float32 // by width, the score of the first words as a sentence
	splits               lanes.Splits
}

// Span is the outside scores of one span, each at its symbol's Place.
type Span struct {
	// Above counts the contexts in which a symbol is the root or a binary rule's child.
	// Below counts those under a unary rule too.
	Above, Below []float32
	// Exponent is the power of two by which inside scores were divided, and outside scores multiplied.
	Exponent int32
}

// Posterior returns the probability that the words [start, end) are a constituent.
func (c *Chart) Posterior(start, end int) float64 {
	return float64(c.posteriors[(end-start)*c.rowLength()+start])
}

// Span returns the scores of the words [start, end), whose Posterior must be above zero.
func (c *Chart) Span(start, end int) Span {
	at := c.leftStart(end-start, start/lanes.Width) + start%lanes.Width
	return Span{c.scores[at:], c.scores[c.half+at:], c.exponents[(end-start)*c.rowLength()+start]}
}

// Parses reports whether the first words, up to end, can be a sentence.
func (c *Chart) Parses(end int) bool { return c.prefixes[end] > 0 }

// Bytes returns the memory that c holds on to.
func (c *Chart) Bytes() int {
	return valueBytes * (cap(c.scores) + cap(c.exponents) + cap(c.posteriors))
}

const valueBytes = 4

// rowLength leaves room for a vector that starts at the last gap.
func (c *Chart) rowLength() int { return c.n + lanes.Width }

func layerAt(width int) int { return min(width-1, phrases) }

// leftSlots is the number of vectors in a cell's left operands, with room for its symbols.
func (g *Grammar) leftSlots(layer int) int {
	return max(len(g.layers[layer].operands[left]), len(g.layers[layer].asRoot), 1)
}

// LeastBytes returns about how much memory n words take in the narrowest band, whatever the budget.
func (g *Grammar) LeastBytes(n int) int64 {
	operands := g.leftSlots(phrases) + len(g.layers[phrases].operands[right])
	return 2 * valueBytes * int64(operands) * int64(n) * 2 * lanes.Width
}

// reset lays out the widest band that fits the budget, and clears it.
func (c *Chart) reset(g *Grammar, in *Input) {
	c.g, c.n, c.loops.Path = g, len(in.Tags)/g.tags, g.path
	c.band = c.n
	for c.layOut(); 2*c.half*valueBytes > in.MaxBytes && c.band > lanes.Width; c.layOut() {
		c.band -= 1 + c.band/64
	}
	c.scores, c.work = cleared(c.scores, 2*c.half), cleared(c.work, int(g.work.end+1)*lanes.Width)
	c.exponents, c.posteriors = cleared(c.exponents, (c.n+1)*c.rowLength()), cleared(c.posteriors, (c.n+1)*c.rowLength())
	for i := range c.exponents {
		c.exponents[i] = empty
	}
	c.prefixes = cleared(c.prefixes, c.n+1)
	for lane := range lanes.Width {
		c.slots(g.work.one).Data[lane] = 1
	}
	c.potentials, c.expected = cleared(c.potentials, (g.OperandCount+1)*c.rowLength()), c.expected[:0]
	transpose(c.potentials, c.rowLength(), in.Potentials, g.OperandCount, c.n+1, g.OperandCount)
	if in.Expected != nil {
		c.expected = cleared(c.expected, (g.OperandCount+1)*c.rowLength())
	}
}

func (c *Chart) layOut() {
	g := c.g
	c.half, c.leftStarts, c.rightStarts = 0, c.leftStarts[:0], append(c.rightStarts[:0], 0)
	for start := 0; start < c.n; start += lanes.Width {
		widest := c.n - start
		if start > 0 {
			widest = min(widest, c.band)
		}
		groups := (widest - 1 + lanes.Group - 1) / lanes.Group
		c.leftStarts = append(c.leftStarts, c.half)
		c.half += g.leftSlots(words)*lanes.Width + groups*g.leftSlots(phrases)*lanes.GroupStride
	}
	for width := 1; width <= c.band; width++ {
		c.rightStarts = append(c.rightStarts, c.half)
		c.half += len(g.layers[layerAt(width)].operands[right]) * c.rightStride(width)
	}
	// The spare row lets a side with no operands be sliced like any other.
	c.half = (c.half + c.rowLength() + lanes.Width) / lanes.Width * lanes.Width
}

func (c *Chart) leftStart(width, block int) int {
	at := c.leftStarts[block]
	if width > 1 {
		group, split := (width-2)/lanes.Group, (width-2)%lanes.Group
		at += (c.g.leftSlots(words)+split)*lanes.Width + group*c.g.leftSlots(phrases)*lanes.GroupStride
	}
	return at
}

func (c *Chart) rightStride(width int) int { return c.n - width + lanes.Width }

// operands returns the inside scores of one side's operands, for the sixteen spans from start.
// On the left, start is a multiple of sixteen.
func (c *Chart) operands(side, start, width int) lanes.Rows {
	switch {
	case side == right:
		return lanes.Rows{Data: c.scores[c.rightStarts[width]+start:], Stride: c.rightStride(width)}
	case width == 1:
		return lanes.Rows{Data: c.scores[c.leftStart(width, start/lanes.Width):], Stride: lanes.Width}
	}
	return lanes.Rows{Data: c.scores[c.leftStart(width, start/lanes.Width):], Stride: lanes.GroupStride}
}

// outsideOf returns the outside scores that match some inside scores.
func (c *Chart) outsideOf(inside lanes.Rows) lanes.Rows { return inside.Shifted(c.half) }

// atGap returns the rows of a table by operand and gap, for one side's operands in a cell.
func (c *Chart) atGap(table []float32, side, start, width int) lanes.Rows {
	gap := start
	if side == left {
		gap += width
	}
	return lanes.Rows{Data: table[gap:], Stride: c.rowLength()}.From(c.g.layers[layerAt(width)].firstOperand[side])
}

func (c *Chart) exponentsAt(start, width int) *[lanes.Width]int32 {
	return (*[lanes.Width]int32)(c.exponents[width*c.rowLength()+start:])
}

func (c *Chart) slots(first int32) lanes.Rows {
	return lanes.Rows{Data: c.work[first*lanes.Width:], Stride: lanes.Width}
}

func (c *Chart) ones() lanes.Rows { return lanes.Rows{Data: c.slots(c.g.work.one).Data} }

func (c *Chart) clearSlots(first int32, count int) { clear(c.slots(first).Data[:count*lanes.Width]) }

const (
	// spareValues bounds the room that a table takes for a longer sentence.
	spareValues = 2 << 20
	// residentValues is how much of a table stays in memory while shorter sentences do not need it.
	residentValues = 2 << 20
)

// cleared returns n zeros. Go aligns a large allocation to a page, so vectors do not straddle cache lines.
func cleared[T float32 | int32](s []T, n int) []T {
	if n > cap(s) {
		hugepage.Discard(s[:cap(s)])
		s = make([]T, n, n+min(n, spareValues))
		hugepage.PreferHuge(s[:cap(s)])
	} else {
		s = s[:n]
		clear(s)
	}
	hugepage.Discard(s[min(max(n, residentValues), cap(s)):cap(s)])
	return s
}

// transpose copies a matrix of the given size, whose rows start fromStride apart.
func transpose(to []float32, toStride int, from []float32, fromStride, rows, columns int) {
	for row := range rows {
		for column, value := range from[row*fromStride:][:columns] {
			to[column*toStride+row] = value
		}
	}
}
