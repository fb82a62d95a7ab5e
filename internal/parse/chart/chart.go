package chart

// Method: CKY, for a vector of neighbouring start positions at once. Such a strip is
// filled by increasing width, and the strips from right to left, so a span's
// left children are in its own strip and its right children are finished.
// Only symbols that can be right children outlive their strip.
//
// Several sentences can share a chart. Their words are then interleaved, so a strip
// has fewer starts of each, and fewer of its lanes run past the end; see share.go.
//
// Invariant: a lane whose span would pass the end of the sentence holds zero.
//
// Cost, for n words: n³/6 multiply-adds for each pair of wide children and n²/2
// for each rule; n² values for each wide right child and n vectors for each symbol.

import (
	"context"

	"github.com/chartlm/chartlm/internal/kernel"
)

// fill computes the whole chart.
func (c *chart[T]) fill(ctx context.Context) error {
	for start := c.lastStrip(); start >= 0; start -= c.starts {
		if err := c.fillStrip(ctx, start); err != nil {
			return err
		}
	}
	return nil
}

// fillStrip computes every span that begins in [start, start+c.starts).
func (c *chart[T]) fillStrip(ctx context.Context, start int) error {
	c.claimStrip(start)
	for width := 1; start+width <= c.n; width++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		cell, closure := c.cell(width), c.closeWide
		if width == 1 {
			c.erase(c.live(cell, width))
			c.addLexicalRules(cell)
			closure = c.closeWord
		} else {
			c.applyBinaryRules(cell, width)
		}
		if err := c.notify(insideBelow, width, cell); err != nil {
			return err
		}
		c.ring.Scatter(cell, cell, closure)
		if err := c.notify(insideAbove, width, cell); err != nil {
			return err
		}
		c.storeRightChildren(cell, width)
	}
	return nil
}

// total returns a lone sentence's value while the first strip is current.
func (c *chart[T]) total() T { return c.value(c.root, 0, c.n) }

// totalOf returns the value of words, for a semiring that needs no more than a plain fill.
func (p *program[T]) totalOf(ctx context.Context, charts *pool[chart[T]], words []string, valueBytes int) (total T, err error) {
	if len(words) == 0 {
		return p.emptyValue[p.root], ctx.Err()
	}
	shape := p.shapeFor(len(words), 1, false)
	c, err := charts.get(ctx, p.Grammar, len(words), valueBytes*shape.values())
	if err != nil {
		return total, err
	}
	defer charts.put(p.Grammar, c, valueBytes*shape.values())
	c.reset(p, p.lookUp(c.tags, words), shape)
	if err := c.fill(ctx); err != nil {
		return total, err
	}
	return c.total(), nil
}

// addLexicalRules puts the tags of the strip's words in cell.
func (c *chart[T]) addLexicalRules(cell kernel.Cell[T]) {
	first := c.start * c.sentences
	for lane, tags := range c.tags[first:min(first+c.lanes, len(c.tags))] {
		for _, tag := range tags {
			value := &cell.At(c.slot[tag.Symbol])[lane]
			*value = c.ring.plus(*value, c.tagValue(first+lane, tag))
		}
	}
}

func (c *chart[T]) tagValue(word int, tag Tag) T {
	return c.ring.times(c.ring.fromWeight(tag.Weight), c.scale[word])
}

// storeRightChildren keeps the part of a finished cell that later cells need.
func (c *chart[T]) storeRightChildren(cell kernel.Cell[T], width int) {
	if right, first := c.rightCell(c.start, width), c.firstSlot(width); first < c.rights {
		c.ring.Copy(right.From(first), cell.From(first), c.rights-first)
	}
	if width == 1 {
		c.prepareTags(cell)
	}
}

// A stage is a moment at which a cell can be observed. Below and above refer to
// the two ends of the chains of unary rules over a span.
type stage int

const (
	insideBelow stage = iota
	insideAbove
	outsideBelow
)

// An observer sees each cell of the current strip, and may correct it or stop the work.
type observer[T any] interface {
	observe(at stage, width int, cell kernel.Cell[T]) error
}

func (c *chart[T]) notify(at stage, width int, cell kernel.Cell[T]) error {
	if c.observer == nil {
		return nil
	}
	return c.observer.observe(at, width, cell)
}
