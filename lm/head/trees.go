package head

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/wire"
)

// goldWeight is how many parsed trees a tree of the treebank counts for.
const goldWeight = 2

// trainingTrees holds the trees to count, as forests of one tree each.
type trainingTrees struct {
	inventory *inventory
	gold      []forest
	// parsed holds the steps that build each parsed tree, in about ten bytes a word.
	parsed           wire.Writer
	parsedTrees      int
	words, goldWords int
	// like, if set, has learnt from the same trees. It lends its word classes and first pass, which saves most of the time.
	like *Model
}

// readGold returns the trees of a treebank, less those with labels that a closed inventory lacks.
func (m *Model) readGold(ctx context.Context, trees []*corpus.Tree) (*trainingTrees, error) {
	t, g := &trainingTrees{inventory: m.inventory}, goldReader{Model: m}
	for i, tree := range trees {
		if err := cmp.Or(ctx.Err(), g.readTree(tree)); err == nil {
			own := forest{words: slices.Clone(g.words), items: slices.Clone(g.items), edges: slices.Clone(g.edges)}
			t.gold = append(t.gold, own)
			t.words, t.goldWords = t.words+len(g.words), t.goldWords+len(g.words)
		} else if !errors.Is(err, errNewLabel) {
			return nil, fmt.Errorf("tree %d: %w", i+1, err)
		}
	}
	return t, nil
}

// readParsed adds the trees of a parser that m's closed inventory allows. It keeps none of them.
func (t *trainingTrees) readParsed(ctx context.Context, m *Model, trees iter.Seq2[*corpus.Tree, error]) error {
	g, read := goldReader{Model: m}, 0
	for tree, err := range trees {
		read++
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if err := g.readTree(tree); err == nil {
			t.pack(&g.forest)
		} else if !errors.Is(err, errNewLabel) {
			return fmt.Errorf("parsed tree %d: %w", read, err)
		}
	}
	if skipped := read - t.parsedTrees; 2*skipped > read {
		return fmt.Errorf("%d of the %d parsed trees have labels that the treebank lacks; parse with a model of this treebank",
			skipped, read)
	}
	return nil
}

func (t *trainingTrees) pack(f *forest) {
	t.parsedTrees++
	t.words += len(f.words)
	w := &t.parsed
	w.Int(len(f.items))
	for id := range f.items {
		x := &f.items[id]
		w.Int(int(x.chain))
		if x.kind == wordItem {
			w.Int(int(f.words[x.head]))
			w.Int(int(x.tag))
			continue
		}
		e := &f.edges[x.lastEdge]
		w.Int(int(e.head))
		w.Int(int(e.modifier))
		if e.modifier != none {
			m := moveOf(x, &f.items[e.head], &f.items[e.modifier])
			w.Int(int(m.sides))
			w.Bool(m.toRight)
			w.Bool(m.more)
		}
	}
}

// weightOfGold returns how many times a tree of the treebank counts.
func (t *trainingTrees) weightOfGold() uint8 {
	if t.parsedTrees > 0 {
		return goldWeight
	}
	return 1
}

// minCount returns the least weight of events for which a context is kept. Contexts that were seen once are
// half of all. In a large corpus they are worth about 1% in perplexity, and in a small one much more.
// The trihead model keeps a treebank's, since it is chosen for its perplexity.
func (t *trainingTrees) minCount(trihead bool) int {
	const largeWords = 200_000
	count := int(t.weightOfGold())
	if t.words >= largeWords && (!trihead || t.parsedTrees > 0) {
		count++
	}
	return count
}

// all yields the treebank's trees and then the parsed ones, each with its weight. The parsed ones share one forest's memory.
func (t *trainingTrees) all(yield func(*forest, uint8) bool) {
	for i := range t.gold {
		if !yield(&t.gold[i], t.weightOfGold()) {
			return
		}
	}
	r, f := wire.NewReader(t.parsed.Data()), new(forest)
	next := func() int32 { return int32(r.Int(none, math.MaxInt32)) }
	for range t.parsedTrees {
		f.reset(f.words[:0])
		for range next() {
			chain, first, second := next(), next(), next()
			switch {
			case chain == bareWord:
				f.words = append(f.words, first)
				f.addWord(int32(len(f.words)-1), second)
			case second == none:
				f.addUnary(chain, first)
			default:
				f.attach(t.inventory, first, second, move{chain, sideSet(next()), r.Bool(), r.Bool()})
			}
		}
		if !yield(f, 1) {
			return
		}
	}
}
