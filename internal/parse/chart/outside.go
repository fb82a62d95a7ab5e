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

// reversible is a semiring with the loops of the outside pass; see kernel.Outside.
type reversible interface {
	semiring[float64]
	Spread(outside *kernel.Splits[float64], weights []float64, tiles []kernel.Tile, s *kernel.Splits[float64])
	Dot(sum []float64, to, from cells, terms []term)
	Tally(sums []float64, to, from cells, factor []float64, terms []term)
}

type reversibleSums struct {
	sumProduct[float64]
	kernel.Outside
}

// A sumProgram is a program that can also run backwards.
type sumProgram struct {
	*program[float64]
	reversed func() *reversal
}

type reversal struct {
	ring reversible
	terms[float64]
	pairRules kernel.Matrix[float64] // has a row for each place in a tile
	// These move the outside scores of right children to a cell of one word, or of more.
	addRightsWord, addRightsWide *kernel.Batch[float64]
	tallies
}

func newSumProgram(g *Grammar, ring reversible, empty []float64) *sumProgram {
	p := newProgram(g, ring, empty)
	return &sumProgram{p, sync.OnceValue(func() *reversal { return newReversal(p, ring) })}
}

func newReversal(p *program[float64], ring reversible) *reversal {
	r, identity := &reversal{ring: ring, tallies: newTallies(p)}, p.identity()
	r.addRightsWord, r.addRightsWide = p.singleBatch(identity), p.singleBatch(identity[p.narrow:])
	for kind, lists := range p.tagTerms {
		r.tagTerms[kind] = mapped(lists, transposed)
	}
	r.closeWord, r.closeWide = p.singleBatch(transposed(p.closeWord.Lists[0])), p.singleBatch(transposed(p.closeWide.Lists[0]))
	r.pairRules = kernel.NewMatrix(0, len(p.tiles)*kernel.TileSize, appendEntries(nil, transposed(p.pairTerms)), ring.zero())
	return r
}

func transposed(terms []term) []term {
	swapped := mapped(terms, func(t term) term { return term{To: t.From, From: t.To, Weight: t.Weight} })
	slices.Reverse(swapped)
	return swapped
}

// backward is the part of a sumChart that only the outside pass uses.
type backward struct {
	back               *reversal
	outMemory          []float64 // holds the next two
	outStrip, outRight []float64 // shaped as strip and right
	outView            kernel.Splits[float64]
	marginals          *Marginals // where to record the cells, if anywhere
	tally              []float64  // by term and lane; see tallies
	tagCounts          []float64  // by word and tag, in order
}

// outside needs a filled chart whose first strip is current and whose total is not zero.
func (c *sumChart) outside(ctx context.Context) error {
	program, inverse := c.sums.scaled, 1/c.total()
	if c.method == inLogs {
		program, inverse = c.sums.logs(), -c.total()
	}
	c.back = program.reversed()
	c.outMemory = resized(c.outMemory, len(c.strip)+len(c.right))
	c.outStrip, c.outRight = c.outMemory[:len(c.strip)], c.outMemory[len(c.strip):]
	c.erase(c.outRight)
	c.tally, c.tagCounts = filled(c.tally, len(c.back.ruleOf)*lanes, c.zeros[0]), c.tagCounts[:0]
	for start := 0; start < c.n; start += lanes {
		if err := c.revisit(ctx, start); err != nil {
			return err
		}
		c.erase(c.outStrip[:c.stripValues(c.n-start)])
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
	cell, addRights, closure := c.cellIn(c.outStrip, width), c.back.addRightsWide, c.back.closeWide
	if width == 1 {
		addRights, closure = c.back.addRightsWord, c.back.closeWord
	}
	c.ring.Scatter(cell, c.rightIn(c.outRight, c.start, width), addRights)
	c.ring.Scatter(cell, cell, closure)
	if err := c.observe(outsideBelow, width, cell); err != nil {
		return err
	}
	if width == 1 {
		c.tallyWords(cell)
	} else {
		c.tallyTerms(c.back.wideUnaryAt, cell, c.cell(width), c.ones, c.back.wideUnary)
		c.backpropagateBinary(cell, width)
	}
	return nil
}

// backpropagateBinary is the transpose of the binary rules: it counts their uses,
// and passes cell's outside scores to the children.
func (c *sumChart) backpropagateBinary(cell cells, width int) {
	c.tallyTerms(0, cell, kernel.Packed(c.sumSplits(width, false)), c.ones, c.pairTerms)
	c.gather(c.pairs, &c.back.pairRules, cell.Data)
	outside := c.viewSplits(&c.outView, c.outStrip, c.outRight, width, 1, width)
	c.back.ring.Spread(outside, c.pairs, c.tiles, c.splits(width, 1, width))

	c.backpropagateTags(cell, c.start+width-1, lastTag, c.cell(width-1), c.cellIn(c.outStrip, width-1))
	rest, outRest := c.rightCell(c.start+1, width-1), c.rightIn(c.outRight, c.start+1, width-1)
	c.backpropagateTags(cell, c.start, firstTag, rest, outRest)
	if width == 2 {
		c.backpropagateTags(cell, c.start, twoTags, rest, outRest)
	}
}

// backpropagateTags does so for one kind of rule, whose tags are at position.
func (c *sumChart) backpropagateTags(cell cells, position, kind int, siblings, outSiblings cells) {
	lists := c.back.tagTerms[kind]
	batch, outTags := c.forTags(position, lists), c.rightIn(c.outRight, position, 1)
	c.ring.Scatter(outSiblings, cell, batch)
	for _, tag := range batch.Which {
		c.tallyTerms(c.back.tagsAt[kind][tag], cell, siblings, batch.Factors.At(tag), c.tagTerms[kind][tag])
		c.back.ring.Dot(outTags.At(tag), siblings, cell, lists[tag])
	}
}
