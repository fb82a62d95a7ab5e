package chart

// Method: CKY, for four neighbouring start positions at once. Such a strip is
// filled by increasing width, and the strips from right to left, so a span's
// left children are in its own strip and its right children are finished.
// Only symbols that can be right children outlive their strip.
//
// Invariant: a lane whose span would pass the end of the sentence holds zero.
//
// Cost, for n words: n³/6 multiply-adds for each pair of wide children and n²/2
// for each rule; n² values for each wide right child and 4n for each symbol.

import (
	"context"
	"math/bits"

	"github.com/chartlm/chartlm/internal/kernel"
)

// fill computes the whole chart.
func (c *chart[T]) fill(ctx context.Context) error {
	for start := c.lastStrip(); start >= 0; start -= lanes {
		if err := c.fillStrip(ctx, start); err != nil {
			return err
		}
	}
	return nil
}

// fillStrip computes every span that begins in [start, start+lanes).
func (c *chart[T]) fillStrip(ctx context.Context, start int) error {
	c.claimStrip(start)
	for width := 1; start+width <= c.n; width++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		cell, closure := c.cell(width), c.closeWide
		c.ring.Erase(c.live(cell, width))
		if width == 1 {
			c.seed(cell)
			closure = c.closeWord
		} else {
			c.join(cell, width)
		}
		if err := c.report(insideBelow, width, cell); err != nil {
			return err
		}
		c.ring.Scatter(cell, cell, closure)
		if err := c.report(insideAbove, width, cell); err != nil {
			return err
		}
		c.publish(cell, width)
	}
	return nil
}

// join adds to cell every binary rule at every split point.
func (c *chart[T]) join(cell kernel.Cell[T], width int) {
	c.ring.Gather(cell.Data, c.sumPairs(width), &c.pairMatrix)
	last := c.start + width - 1
	c.ring.Scatter(cell, c.cell(width-1), c.forTags(last, c.beforeTagTerms))
	rest := c.rightCell(c.start+1, width-1)
	c.ring.Scatter(cell, rest, c.forTags(c.start, c.afterTagTerms))
	if width == 2 {
		c.ring.Scatter(cell, rest, c.forTags(c.start, c.tagPairTerms))
	}
}

// seed puts the tags of the strip's words in cell.
func (c *chart[T]) seed(cell kernel.Cell[T]) {
	for lane := range min(lanes, c.n-c.start) {
		for _, tag := range c.tags[c.start+lane] {
			value := &cell.At(c.slot[tag.Symbol])[lane]
			*value = c.ring.plus(*value, c.tagValue(c.start+lane, tag))
		}
	}
}

func (c *chart[T]) tagValue(position int, tag Tag) T {
	return c.ring.times(c.ring.weigh(tag.Weight), c.scale[position])
}

// publish keeps the part of a finished cell that later strips need.
func (c *chart[T]) publish(cell kernel.Cell[T], width int) {
	right, first := c.rightCell(c.start, width), c.firstSlot(width)
	at := first * right.Stride
	for values := cell.Data[first*lanes : c.rights*lanes]; len(values) >= lanes; values = values[lanes:] {
		to := right.Data[at : at+lanes]
		to[0], to[1], to[2], to[3] = values[0], values[1], values[2], values[3]
		at += right.Stride
	}
	if width == 1 {
		c.listTags(cell)
	}
}

// listTags notes which narrow symbols stand over each word of the strip.
func (c *chart[T]) listTags(cell kernel.Cell[T]) {
	words, zero := c.setWords(), c.zeros[0]
	present := c.present[c.start*words:]
	for i, value := range cell.Data[:c.narrow*lanes] {
		if slot := i / lanes; value != zero {
			present[i%lanes*words+slot/64] |= 1 << (slot % 64)
		}
	}
}

// forTags picks the lists of the narrow symbols over any word in [position,
// position+lanes), with their values as factors. The next call overwrites the result.
func (c *chart[T]) forTags(position int, lists [][]kernel.Term[T]) *kernel.Batch[T] {
	tags, words := c.batch.Which[:0], c.setWords()
	for i := range words {
		var set uint64
		for lane := range lanes {
			set |= c.present[(position+lane)*words+i]
		}
		for ; set != 0; set &= set - 1 {
			tags = append(tags, int32(64*i+bits.TrailingZeros64(set)))
		}
	}
	c.batch.Factors, c.batch.Which, c.batch.Lists = c.rightCell(position, 1), tags, lists
	return &c.batch
}

// A stage is a moment at which a cell can be watched. Below and above refer to
// the two ends of the chains of unary rules over a span.
type stage int

const (
	insideBelow stage = iota
	insideAbove
	outsideAbove
	outsideBelow
	stages
)

// A watcher sees each cell of the current strip, and may correct it or stop the work.
type watcher[T any] interface {
	watch(at stage, width int, cell kernel.Cell[T]) error
}

func (c *chart[T]) report(at stage, width int, cell kernel.Cell[T]) error {
	if c.watcher == nil {
		return nil
	}
	return c.watcher.watch(at, width, cell)
}
