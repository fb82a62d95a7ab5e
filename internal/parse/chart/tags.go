package chart

// Method: a rule with a narrow child has one split, so it needs no sum over
// splits: its term is the weight times the tag's value times the wide child's.
// Such terms join those of the pairs in one matrix, which writes each symbol of a
// cell once. Where many rules differ only in their tags, they are blended: A → B t
// is summed over the tags t of a word once, and that sum is the factor of A → B in
// every span that ends with the word. Likewise for tags on the left.
//
// A lexicalised grammar has so many tags that nearly all are absent from the
// words at hand. Its rules with a tag stay out of the matrix, and only those of
// the tags that are present are visited.

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel"
)

const (
	// minRulesPerBlend, on average, pays for the factors that blends add.
	minRulesPerBlend = 2
	// maxDenseTags is the most narrow symbols whose rules all go in the matrix.
	maxDenseTags = 160
)

// The kinds of binary rule with a narrow child. That child is its tag, or the left one is if both are narrow.
const (
	lastTag  = iota // a wide child and then a tag
	firstTag        // a tag and then a wide child
	twoTags
	tagKinds
)

// The sources of the matrix of binary rules.
const (
	fromPairs = iota // the sums of pairs of wide children
	fromLeft         // the left child, whose sibling is the span's last word
	fromRight        // the right child, whose sibling is the span's first word
)

func (g *Grammar) hasDenseTags() bool { return g.narrow <= maxDenseTags }

// A blend makes the factors of the rules with a tag on one side, from a cell of one word.
// The first factors are the narrow symbols themselves, and the sums follow.
type blend[T any] struct {
	factors int
	sums    kernel.Matrix[T]
}

// newBlend takes lists of rules by tag, and appends their entries for the matrix
// of binary rules. The source's vectors begin at the slot first.
func newBlend[T any](ring algebra[T], entries []kernel.Entry[T], lists [][]kernel.Term[T], source, first int32) (
	blend[T], []kernel.Entry[T],
) {
	rules := make([]kernel.Entry[T], 0, totalLength(lists))
	for tag, list := range lists {
		for _, t := range list {
			t.From -= first
			rules = append(rules, kernel.Entry[T]{Term: t, Source: source, Factor: int32(tag)})
		}
	}
	slices.SortFunc(rules, func(a, b kernel.Entry[T]) int {
		return cmp.Or(int(a.To-b.To), int(a.From-b.From), int(a.Factor-b.Factor))
	})
	isSame := func(a, b kernel.Entry[T]) bool { return a.To == b.To && a.From == b.From }
	distinct := 0
	for i := range rules {
		if i == 0 || !isSame(rules[i], rules[i-1]) {
			distinct++
		}
	}
	if len(rules) < minRulesPerBlend*distinct {
		return blend[T]{factors: len(lists)}, append(entries, rules...)
	}
	sums := make([]kernel.Entry[T], 0, len(rules))
	factors := int32(len(lists))
	for len(rules) > 0 {
		n, merged := 1, rules[0]
		for n < len(rules) && isSame(rules[n], merged) {
			n++
		}
		if n == 1 {
			entries = append(entries, merged)
		} else {
			for _, r := range rules[:n] {
				sums = append(sums, kernel.Entry[T]{Term: kernel.Term[T]{To: factors, From: r.Factor, Weight: r.Weight}})
			}
			merged.Weight, merged.Factor = ring.one(), factors
			entries = append(entries, merged)
			factors++
		}
		rules = rules[n:]
	}
	return blend[T]{int(factors), kernel.NewMatrix(len(lists), int(factors), sums, ring.zero())}, entries
}

// prepareTags follows the first cell of a strip. It notes which narrow symbols
// stand over each word, and computes the words' factors.
func (c *chart[T]) prepareTags(cell kernel.Cell[T]) {
	words, zero := c.setWords(), c.zeros[0]
	present := c.present[c.start*c.sentences*words:]
	for slot := range c.narrow {
		for lane, value := range cell.At(int32(slot)) {
			var bit uint64 // set without a branch, which could not be predicted
			if value != zero {
				bit = 1
			}
			present[lane*words+slot/64] |= bit << (slot % 64)
		}
	}
	if c.lastBlend.factors > 0 {
		c.computeFactors(c.firstFactors, &c.firstBlend, cell)
		c.computeFactors(c.lastFactors, &c.lastBlend, cell)
		c.ring.Copy(c.factorsAt(c.start), kernel.Packed(c.lastFactors), c.lastBlend.factors)
	}
}

func (c *chart[T]) computeFactors(factors []T, b *blend[T], cell kernel.Cell[T]) {
	c.ring.Copy(kernel.Packed(factors), cell, c.narrow)
	c.gather(factors, &b.sums, cell.Data)
}

// gather applies a matrix that has one source.
func (c *chart[T]) gather(to []T, m *kernel.Matrix[T], from []T) {
	c.operands.Vectors[0] = from
	c.ring.Gather(to, m, &c.operands)
}

// factorsAt returns the factors of the rules that end with a tag, for the words from position on.
func (c *chart[T]) factorsAt(position int) kernel.Cell[T] {
	return kernel.Cell[T]{Data: c.wordFactors[position*c.sentences:], Stride: c.row}
}

// applyBinaryRules sets the wide symbols of cell to the sums of their binary rules.
func (c *chart[T]) applyBinaryRules(cell kernel.Cell[T], width int) {
	left, right, last := c.cell(width-1), c.rightCell(c.start+1, width-1), c.start+width-1
	if c.lastBlend.factors > 0 {
		// A vector that is used many times is worth aligning.
		c.ring.Copy(kernel.Packed(c.lastFactors), c.factorsAt(last), c.lastBlend.factors)
		if c.rights > c.narrow {
			c.ring.Copy(kernel.Packed(c.packedRight), right.From(c.narrow), c.rights-c.narrow)
		}
		c.operands.Vectors[fromLeft] = left.Data
	}
	c.gather(cell.Data, &c.binaryRules, c.sumPairs(width))
	if !c.hasDenseTags() {
		c.ring.Scatter(cell, left, c.forTags(last, c.tagTerms[lastTag]))
		c.ring.Scatter(cell, right, c.forTags(c.start, c.tagTerms[firstTag]))
	}
	if width == 2 {
		c.ring.Scatter(cell, right, c.forTags(c.start, c.tagTerms[twoTags]))
	}
}

// forTags picks the lists of the narrow symbols over any word in a vector from
// position on, with their values as factors. The next call overwrites the result.
func (c *chart[T]) forTags(position int, lists [][]kernel.Term[T]) *kernel.Batch[T] {
	tags, words := c.batch.Which[:0], c.setWords()
	for i := range words {
		var set uint64
		for lane := range c.lanes {
			set |= c.present[(position*c.sentences+lane)*words+i]
		}
		for ; set != 0; set &= set - 1 {
			tags = append(tags, int32(64*i+bits.TrailingZeros64(set)))
		}
	}
	c.batch.Factors, c.batch.Which, c.batch.Lists = c.rightCell(position, 1), tags, lists
	return &c.batch
}
