package chart

import (
	"slices"

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/parse/fixpoint"
)

// tile puts the pairs of wide children of the given rules in g.tiles, and lists
// the rules in g.pairEntries. They must be in order of right child, then left.
func (g *Grammar) tile(rules []int32) {
	coversWord := g.coverOneWord()
	var wordTiles, otherTiles []kernel.Tile
	leftsOf := kernel.Grouped(g.rights, func(add func(int32, int32)) {
		for _, r := range rules {
			_, left, right := g.slotsOf(r)
			add(right, left)
		}
	})
	for right, all := range leftsOf {
		var short, long []int32 // by whether they can cover one word
		for _, left := range slices.Compact(all) {
			if coversWord[g.symbolAt[left]] {
				short = append(short, left)
			} else {
				long = append(long, left)
			}
		}
		for lefts := range slices.Chunk(append(short, long...), kernel.TileSize) {
			tile := kernel.Tile{Right: int32(right)}
			for j := range tile.Left {
				tile.Left[j] = lefts[min(j, len(lefts)-1)] // spare places repeat the last pair
			}
			if coversWord[g.symbolAt[lefts[0]]] {
				wordTiles = append(wordTiles, tile)
			} else {
				otherTiles = append(otherTiles, tile)
			}
		}
	}
	g.tiles, g.wordTiles = slices.Concat(wordTiles, otherTiles), len(wordTiles)

	places := make(map[[2]int32]int32, len(g.tiles)*kernel.TileSize)
	for i, tile := range g.tiles {
		for j, left := range slices.Backward(tile.Left[:]) {
			places[[2]int32{left, tile.Right}] = int32(i*kernel.TileSize + j)
		}
	}
	g.pairEntries = mapped(rules, func(r int32) entry {
		parent, left, right := g.slotsOf(r)
		return entry{parent, places[[2]int32{left, right}], r}
	})
}

// coverOneWord reports which symbols derive a single word.
func (g *Grammar) coverOneWord() []bool {
	var tags []int32
	for s, isTag := range g.isTag {
		if isTag {
			tags = append(tags, int32(s))
		}
	}
	return fixpoint.Reachable(g.unaryParents(), tags)
}

// unaryParents returns, by symbol, the parents of its unary rules.
func (g *Grammar) unaryParents() [][]int32 {
	return kernel.Grouped(g.symbols, func(add func(int32, int32)) {
		for _, u := range g.unaryRules {
			add(u.child, g.rules[u.rule].parent)
		}
	})
}
