package chart

// Method: symbols are sorted by what the recurrence needs of them. A symbol is
// narrow if it covers one word at most, and wide otherwise. A binary rule with
// two wide children needs a sum over split points, which all rules with that pair
// of children share (tiles.go, pairs.go). A rule with a narrow child has a single
// split (tags.go). A rule with one child, or whose other child can be empty, goes
// into the unary closure (closure.go).
//
// Invariants: every rule that can cover a word is in binaries, in unaryRules or in
// both, and each of binaries whose parent owns its slot is in exactly one list of
// entries. The order of binaries decides between parses of equal weight.
//
// Cost: about linear in the number of rules, once for a grammar.

import (
	"cmp"
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/parse/fixpoint"
)

// lanes is the length of a vector in the passes that are only in float64.
const lanes = kernel.Lanes

// A unaryRule has one child, or two of which the other derives the empty string.
type unaryRule struct {
	rule, child     int32
	nullableSibling int32 // the sibling that derives the empty string, or none
	childIsLeft     bool
}

// An entry is a kernel.Term before a semiring has weighed its rule.
type entry struct{ to, from, rule int32 }

// layout places symbols and rules in the chart. Each symbol has a slot in a cell:
//
//	[0, narrow)        covers one word at most, as tags do
//	[narrow, rights)   may be wider, and is some rule's right child
//	[rights, slots)    may be wider, and is never a right child
type layout struct {
	slot           []int32 // by symbol
	symbolAt       []int32 // by slot, its owner
	narrow, rights int

	unaryRules  []unaryRule
	binaries    []int32 // the rules whose two children can both cover words
	tiles       []kernel.Tile
	wordTiles   int     // the tiles from here on have no left child that can cover one word
	pairEntries []entry // from the pairs in tiles
	// The widths at which blocks of two, and long ones, begin; see pairs.go.
	blockFrom, longFrom int
	tagRules            [tagKinds][][]entry // by the slot of the tag
}

// arrange computes g.layout. If share is set, equivalent symbols have one slot; see equivalent.go.
func (g *Grammar) arrange(share bool) {
	g.layout = layout{}
	covers := g.coverWords()
	g.binaries = make([]int32, 0, len(g.rules))
	for i, r := range g.rules {
		hasLeft, hasRight := r.left != none && covers[r.left], r.right != none && covers[r.right]
		if hasLeft && hasRight {
			g.binaries = append(g.binaries, int32(i))
		}
		if hasLeft && g.nullable(r.right) {
			g.unaryRules = append(g.unaryRules, unaryRule{int32(i), r.left, r.right, true})
		}
		if hasRight && g.nullable(r.left) {
			g.unaryRules = append(g.unaryRules, unaryRule{int32(i), r.right, r.left, false})
		}
	}
	g.assignSlots()
	g.binaries = g.sortedByChildren(g.binaries)
	if share {
		g.shareSlots()
	}
	g.listBinaries()
	g.blockFrom, g.longFrom = minBlockWidth, g.firstLongWidth()
}

// coverWords reports which symbols derive a string that is not empty.
func (g *Grammar) coverWords() []bool {
	parents := kernel.Grouped(g.symbols, func(add func(int32, int32)) {
		for _, r := range g.rules {
			for _, child := range [...]int32{r.left, r.right} {
				if child != none {
					add(child, r.parent)
				}
			}
		}
	})
	var tags []int32
	g.isTag = make([]bool, g.symbols)
	for _, word := range g.lexicon {
		for _, tag := range word {
			if !g.isTag[tag.Symbol] {
				g.isTag[tag.Symbol] = true
				tags = append(tags, tag.Symbol)
			}
		}
	}
	return fixpoint.Reachable(parents, tags)
}

func (g *Grammar) assignSlots() {
	isRight := make([]bool, g.symbols)
	joined := make([]int32, 0, len(g.binaries))
	for _, i := range g.binaries {
		joined = append(joined, g.rules[i].parent)
		isRight[g.rules[i].right] = true
	}
	var narrow, right, left []int32
	isWide := fixpoint.Reachable(g.unaryParents(), joined)
	for s, wide := range isWide {
		switch {
		case !wide:
			narrow = append(narrow, int32(s))
		case isRight[s]:
			right = append(right, int32(s))
		default:
			left = append(left, int32(s))
		}
	}
	// Left children that share a tile should be neighbours in memory.
	sibling := slices.Repeat([]int32{math.MaxInt32}, g.symbols)
	for _, i := range g.binaries {
		if r := g.rules[i]; isWide[r.right] {
			sibling[r.left] = min(sibling[r.left], r.right)
		}
	}
	slices.SortStableFunc(left, func(a, b int32) int { return cmp.Compare(sibling[a], sibling[b]) })
	g.narrow, g.rights = len(narrow), len(narrow)+len(right)
	g.symbolAt, g.slot = slices.Concat(narrow, right, left), make([]int32, g.symbols)
	for slot, s := range g.symbolAt {
		g.slot[s] = int32(slot)
	}
}

func (g *Grammar) slots() int { return len(g.symbolAt) }

func (g *Grammar) isNarrow(slot int32) bool { return int(slot) < g.narrow }

// sortedByChildren orders binary rules by the slot of the right child, and then of the left.
func (g *Grammar) sortedByChildren(rules []int32) []int32 {
	for _, child := range []func(*rule) int32{func(r *rule) int32 { return r.left }, func(r *rule) int32 { return r.right }} {
		rules = slices.Concat(kernel.Grouped(g.symbols, func(add func(int32, int32)) {
			for _, i := range rules {
				add(g.slot[child(&g.rules[i])], i)
			}
		})...)
	}
	return rules
}

func (g *Grammar) listBinaries() {
	for kind := range tagKinds {
		g.tagRules[kind] = make([][]entry, g.narrow)
	}
	wide := make([]int32, 0, len(g.binaries))
	for _, i := range g.binaries {
		switch parent, left, right := g.slotsOf(i); {
		case !g.ownsSlot(g.rules[i].parent):
		case g.isNarrow(left) && g.isNarrow(right):
			g.tagRules[twoTags][left] = append(g.tagRules[twoTags][left], entry{parent, right, i})
		case g.isNarrow(left):
			g.tagRules[firstTag][left] = append(g.tagRules[firstTag][left], entry{parent, right, i})
		case g.isNarrow(right):
			g.tagRules[lastTag][right] = append(g.tagRules[lastTag][right], entry{parent, left, i})
		default:
			wide = append(wide, i)
		}
	}
	g.tile(g.sortedByChildren(wide))
}

// slotsOf returns the slots of a binary rule's symbols.
func (g *Grammar) slotsOf(rule int32) (parent, left, right int32) {
	r := &g.rules[rule]
	return g.slot[r.parent], g.slot[r.left], g.slot[r.right]
}
