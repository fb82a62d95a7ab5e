package chart

// Method: the outside score of a cell is the derivative of the sentence's weight
// by that cell, so this is fillStrip run backwards with each loop transposed:
// strips from left to right, widths from wide to narrow. It starts from the
// inverse of the sentence's weight, so inside times outside is a posterior and
// the scales of the words cancel. It costs about twice the inside pass.

import (
	"context"
	"slices"
	"sync"

	"github.com/chartlm/chartlm/internal/kernel"
)

type (
	term  = kernel.Term[float64]
	cells = kernel.Cell[float64]
)

// reversible is a semiring with the loops of the outside pass; see kernel.SumProduct.
type reversible interface {
	semiring[float64]
	Spread(outside *kernel.Splits[float64], weights []float64, tiles []kernel.Tile, s *kernel.Splits[float64])
	Dot(sum *[lanes]float64, to, from cells, terms []term)
	Tally(sums []float64, to, from cells, factor *[lanes]float64, terms []term)
}

// A sumProgram is a program that can also run backwards.
type sumProgram struct {
	*program[float64]
	reversed func() *reversal
}

type reversal struct {
	ring reversible
	terms[float64]
	identity []term // for each right child
	tallies
}

func newSumProgram(g *Grammar, ring reversible, empty []float64) *sumProgram {
	p := newProgram(g, ring, empty)
	return &sumProgram{p, sync.OnceValue(func() *reversal {
		identity := make([]term, g.rights)
		for slot := range int32(g.rights) {
			identity[slot] = term{To: slot, From: slot, Weight: ring.one()}
		}
		return &reversal{ring: ring, identity: identity, tallies: newTallies(p), terms: terms[float64]{
			pairTerms:     transposed(p.pairTerms),
			afterTagTerms: mapped(p.afterTagTerms, transposed), beforeTagTerms: mapped(p.beforeTagTerms, transposed),
			tagPairTerms: mapped(p.tagPairTerms, transposed),
			closeWord:    transposed(p.closeWord), closeWide: transposed(p.closeWide),
		}}
	})}
}

func transposed(terms []term) []term {
	swapped := mapped(terms, func(t term) term { return term{To: t.From, From: t.To, Weight: t.Weight} })
	slices.Reverse(swapped)
	return swapped
}

// backward is the part of a sumChart that only the outside pass uses.
type backward struct {
	back               *reversal
	outStrip, outRight []float64 // shaped as strip and right
	outView            kernel.Splits[float64]
	marginals          *Marginals // where to record the cells, if anywhere
	counting           bool
	tally              []float64 // by term and lane; see tallies
	tagCounts          []float64 // by word and tag, in order
}

// outside needs a filled chart whose first strip is current and whose total is not zero.
func (c *sumChart) outside(ctx context.Context) error {
	program, inverse := c.summer.scaled, 1/c.total()
	if c.inLogs {
		program, inverse = c.summer.logs(), -c.total()
	}
	c.back = program.reversed()
	c.outStrip, c.outRight = resized(c.outStrip, len(c.strip)), resized(c.outRight, len(c.right))
	c.erase(c.outRight)
	c.clearTally()
	for start := 0; start < c.n; start += lanes {
		if err := c.revisit(ctx, start); err != nil {
			return err
		}
		c.erase(c.outStrip[:c.narrow*lanes+(c.n-start)*c.cellStep()])
		if start == 0 {
			c.cellIn(c.outStrip, c.n).At(c.slot[c.root])[0] = inverse
		}
		for width := c.n - start; width >= 1; width-- {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := c.outsideCell(width); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *sumChart) outsideCell(width int) error {
	cell, closure := c.cellIn(c.outStrip, width), c.back.closeWide
	if width == 1 {
		closure = c.back.closeWord
	}
	c.ring.Scatter(cell, c.rightIn(c.outRight, c.start, width), &c.ones, c.back.identity[c.firstSlot(width):])
	if err := c.watch(outsideAbove, width, cell); err != nil {
		return err
	}
	c.ring.Scatter(cell, cell, &c.ones, closure)
	if err := c.watch(outsideBelow, width, cell); err != nil {
		return err
	}
	if c.counting {
		c.tallyCell(cell, width)
	}
	if width > 1 {
		c.unjoin(cell, width)
	}
	return nil
}

// unjoin is the transpose of join: it passes cell's outside scores to the children.
func (c *sumChart) unjoin(cell cells, width int) {
	ring, back := c.back.ring, c.back
	c.erase(c.pairs)
	ring.Scatter(kernel.Packed(c.pairs), cell, &c.ones, back.pairTerms)
	c.outView = c.splitsIn(c.outStrip, c.outRight, width, 1, width)
	ring.Spread(&c.outView, c.pairs, c.tiles, c.splits(width, 1, width))

	first, rest := c.cell(1), c.rightCell(c.start+1, width-1)
	outFirst, outRest := c.cellIn(c.outStrip, 1), c.rightIn(c.outRight, c.start+1, width-1)
	for _, tag := range c.tagsAt(c.start) {
		ring.Scatter(outRest, cell, first.At(tag), back.afterTagTerms[tag])
		ring.Dot(outFirst.At(tag), rest, cell, back.afterTagTerms[tag])
		if width == 2 {
			ring.Scatter(outRest, cell, first.At(tag), back.tagPairTerms[tag])
			ring.Dot(outFirst.At(tag), rest, cell, back.tagPairTerms[tag])
		}
	}
	most, last := c.cell(width-1), c.rightCell(c.start+width-1, 1)
	outMost, outLast := c.cellIn(c.outStrip, width-1), c.rightIn(c.outRight, c.start+width-1, 1)
	for _, tag := range c.tagsAt(c.start + width - 1) {
		ring.Scatter(outMost, cell, last.At(tag), back.beforeTagTerms[tag])
		ring.Dot(outLast.At(tag), most, cell, back.beforeTagTerms[tag])
	}
}
