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
		c.erase(c.live(cell, width))
		if width == 1 {
			c.seed(cell)
			closure = c.closeWord
		} else {
			c.join(cell, width)
		}
		if err := c.report(insideBelow, width, cell); err != nil {
			return err
		}
		c.ring.Scatter(cell, cell, &c.ones, closure)
		c.publish(cell, width)
		if err := c.report(insideAbove, width, cell); err != nil {
			return err
		}
	}
	return nil
}

// join adds to cell every binary rule at every split point.
func (c *chart[T]) join(cell kernel.Cell[T], width int) {
	c.ring.Scatter(cell, c.sumPairs(width), &c.ones, c.pairTerms)

	first, rest := c.cell(1), c.rightCell(c.start+1, width-1)
	for _, tag := range c.tagsAt(c.start) {
		c.ring.Scatter(cell, rest, first.At(tag), c.afterTagTerms[tag])
		if width == 2 {
			c.ring.Scatter(cell, rest, first.At(tag), c.tagPairTerms[tag])
		}
	}
	most, last := c.cell(width-1), c.rightCell(c.start+width-1, 1)
	for _, tag := range c.tagsAt(c.start + width - 1) {
		c.ring.Scatter(cell, most, last.At(tag), c.beforeTagTerms[tag])
	}
}

// sumPairs sums each pair of wide children over the split points.
func (c *chart[T]) sumPairs(width int) kernel.Cell[T] {
	c.erase(c.pairs)
	c.ring.Products(c.pairs, c.tiles, c.splits(width, 1, width))
	return kernel.Packed(c.pairs)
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
	right := c.rightCell(c.start, width)
	for slot := c.firstSlot(width); slot < c.rights; slot++ {
		*right.At(int32(slot)) = *cell.At(int32(slot))
	}
	if width == 1 {
		c.listTags(cell)
	}
}

// listTags notes which narrow symbols stand over each word of the strip.
func (c *chart[T]) listTags(cell kernel.Cell[T]) {
	for slot := range int32(c.narrow) {
		for lane, value := range cell.At(slot) {
			if !c.ring.isZero(value) {
				c.present[(c.start+lane)*c.setWords()+int(slot/64)] |= 1 << (slot % 64)
			}
		}
	}
}

// tagsAt returns the narrow symbols over any word in [position, position+lanes).
// The next call overwrites the result.
func (c *chart[T]) tagsAt(position int) []int32 {
	tags, words := c.tagList[:0], c.setWords()
	for i := range words {
		var set uint64
		for lane := range lanes {
			set |= c.present[(position+lane)*words+i]
		}
		for ; set != 0; set &= set - 1 {
			tags = append(tags, int32(64*i+bits.TrailingZeros64(set)))
		}
	}
	return tags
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

// A watcher sees each cell of the current strip, and can stop the work with an error.
type watcher[T any] interface {
	watch(at stage, width int, cell kernel.Cell[T]) error
}

func (c *chart[T]) report(at stage, width int, cell kernel.Cell[T]) error {
	if c.watcher == nil {
		return nil
	}
	return c.watcher.watch(at, width, cell)
}
