package chart

// Method: the time goes in fetching left children, and the next width needs the
// very same ones. So widths are taken two at a time. The narrower is summed
// whole, and with it all but two splits of the wider: the first and the last,
// where one child has the narrower width itself. Those are added in their turn.
//
// Most left children need two words, so their tiles skip the first split.
//
// In a long sentence the left children outgrow the second-level cache many times
// over. There widths are taken longBlock at a time, and a few tiles go through all of
// them before the next few are fetched.

import "github.com/chartlm/chartlm/internal/kernel"

const (
	// minBlockWidth is where a block of two widths begins to pay for its second pass.
	minBlockWidth = 4
	longBlock     = 8
	// minLongWidth is the same for a long block, and longBytes the size of the left children that calls for one.
	minLongWidth, longBytes = 6 * longBlock, 2 << 20
	// chunkTiles have left children that fit a second-level cache at any usual width.
	chunkTiles = 4
)

// firstLongWidth returns the least width at which a long block may begin.
func (g *Grammar) firstLongWidth() int {
	return max(minLongWidth, longBytes/max(1, len(g.tiles)*kernel.TileSize*kernel.Lanes*8))
}

// pairValues is the size of the sums for one width.
func (p *program[T]) pairValues() int { return p.tileValues(len(p.tiles)) }

func (p *program[T]) tileValues(tiles int) int { return tiles * kernel.TileSize * p.lanes }

// sumPairs sums each pair of wide children over the split points. The widths of
// a strip must be asked for in increasing order.
func (c *chart[T]) sumPairs(width int) []T {
	// The blocks decide the order of a sum, and so its last bit. A sentence that is always
	// alone has them counted from its widest span, so that none is cut short.
	offset := width % longBlock
	if !c.shares() {
		offset = longBlock - 1 - (c.n-width)%longBlock
	}
	if width-offset >= c.longFrom {
		return c.sumInLongBlock(width, offset)
	}
	isNarrower := offset%2 == 0
	switch {
	case isNarrower && width >= c.blockFrom:
		return c.sumSplits(width, c.start+width < c.n)
	case !isNarrower && width > c.blockFrom:
		return c.addOuterSplits(width)
	}
	return c.sumSplits(width, false)
}

// sumSplits sums all the splits of a width and, if asked, the inner ones of the next.
func (c *chart[T]) sumSplits(width int, withNext bool) []T {
	sum := func(sums []T, tiles []kernel.Tile, from int) {
		s := c.splits(width, from, width)
		if withNext {
			s.Wider = kernel.Wider{Right: s.RightStep + c.sentences, Sums: c.pairValues(), SkipFirst: from == 1}
		}
		c.ring.Products(sums, tiles, s)
	}
	sum(c.pairs, c.tiles[:c.wordTiles], 1)
	if rest := c.tileValues(c.wordTiles); width == 2 {
		c.erase(c.pairs[rest:c.pairValues()])
	} else {
		sum(c.pairs[rest:], c.tiles[c.wordTiles:], 2)
	}
	return c.pairs
}

// addOuterSplits completes the sums that the width before began.
func (c *chart[T]) addOuterSplits(width int) []T {
	sums := c.pairs[c.pairValues():]
	s := c.splits(width, 1, width)
	s.LeftStep, s.RightStep = (width-2)*s.LeftStep, (width-2)*s.RightStep
	s.Count, s.Resume = 2, true
	c.ring.Products(sums, c.tiles[:c.wordTiles], s)

	s = c.splits(width, width-1, width)
	s.Resume = true
	c.ring.Products(sums[c.tileValues(c.wordTiles):], c.tiles[c.wordTiles:], s)
	return sums
}

// sumInLongBlock sums a width that is offset past the first of its block.
func (c *chart[T]) sumInLongBlock(width, offset int) []T {
	if offset == 0 {
		c.beginLongBlock(width)
	}
	sums := c.pairs[offset*c.pairValues():]
	add := func(from, to int) {
		s := c.splits(width, from, to)
		s.Resume = true
		c.ring.Products(sums, c.tiles, s)
	}
	add(1, longBlock)
	if offset > 0 {
		add(width-offset, width)
	}
	return sums
}

// beginLongBlock sums, for each width of the block, the splits whose children are finished:
// both are narrower than the block.
func (c *chart[T]) beginLongBlock(first int) {
	for tile := 0; tile < len(c.tiles); tile += chunkTiles {
		tiles, sums := c.tiles[tile:min(tile+chunkTiles, len(c.tiles))], c.pairs[c.tileValues(tile):]
		for offset := 0; offset < longBlock && c.start+first+offset <= c.n; offset += 2 {
			s := c.splits(first+offset, longBlock, first)
			s.Wider = kernel.Wider{Right: s.RightStep + c.sentences, Sums: c.pairValues()}
			c.ring.Products(sums[offset*c.pairValues():], tiles, s)
		}
	}
}
