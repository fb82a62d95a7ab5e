package head

import (
	"context"
	"iter"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/heads"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/smooth"
)

func parseTrees(tb testing.TB, texts ...string) (trees []*corpus.Tree) {
	for _, text := range texts {
		tree, err := corpus.ParseTree(text)
		require.NoError(tb, err)
		trees = append(trees, tree)
	}
	return trees
}

func vocabularyOf(trees []*corpus.Tree) *corpus.Vocabulary {
	counts := map[string]int{}
	for _, tree := range trees {
		for _, word := range tree.Words() {
			counts[word]++
		}
	}
	return corpus.NewVocabulary(counts, 0)
}

const bihead, trihead = false, true

// inputOf has the vocabulary of trees, and no model to borrow from.
func inputOf(trees, dev []*corpus.Tree) *model.Input {
	in := &model.Input{Trees: trees, Dev: dev, Earlier: func(string) model.Model { return nil }}
	in.Vocab = vocabularyOf(trees)
	in.Heads, _ = heads.Read("", "")
	return in
}

func withoutErrors[T any](items []T) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for i := 0; i < len(items) && yield(items[i], nil); {
			i++
		}
	}
}

func withParsed(in *model.Input, parsed []*corpus.Tree) *model.Input {
	in.Parsed = withoutErrors(parsed)
	in.ParsedToCount = func(int, int) iter.Seq2[*corpus.Tree, error] { return in.Parsed }
	return in
}

func after(m *Model, in *model.Input) *model.Input {
	in.Earlier = func(string) model.Model { return m }
	return in
}

func trainedOn(tb testing.TB, in *model.Input, isTrihead bool) *Model {
	m, err := train(context.Background(), in, isTrihead)
	require.NoError(tb, err)
	return m
}

func trained(tb testing.TB, trees, dev []*corpus.Tree, isTrihead bool) *Model {
	return trainedOn(tb, inputOf(trees, dev), isTrihead)
}

func goldOf(t *testing.T, m *Model, trees []*corpus.Tree) []forest {
	read, err := m.readGold(t.Context(), trees)
	require.NoError(t, err)
	return read.gold
}

// bothModels runs a test on the bihead model and on the trihead model.
func bothModels(t *testing.T, trees, dev []*corpus.Tree, test func(*testing.T, *Model)) {
	t.Run("bihead", func(t *testing.T) { test(t, trained(t, trees, dev, bihead)) })
	t.Run("trihead", func(t *testing.T) { test(t, trained(t, trees, dev, trihead)) })
}

// english has attachment ambiguity, unary chains, and modifiers on both sides.
func english(tb testing.TB) []*corpus.Tree {
	return slices.Repeat(parseTrees(tb,
		"(ROOT (S (NP (PRP we)) (VP (VBD saw) (NP (DT the) (NN cat)) (PP (IN with) (NP (DT a) (NN lens))))))",
		"(ROOT (S (NP (PRP we)) (VP (VBD fed) (NP (NP (DT the) (NN cat)) (PP (IN with) (NP (DT a) (NN tail)))))))",
		"(ROOT (S (NP (DT the) (JJ old) (NN cat)) (VP (ADVP (RB then)) (VBD tried) (S (VP (TO to) (VP (VB sleep)))))))",
		"(ROOT (S (VP (VB feed) (NP (DT the) (NN cat)))))",
		"(ROOT (UH yes) (NP (DT a) (NN cat)))",
		"(ROOT (UH yes))",
	), 5)
}

// tiny has one label, one tag and two words, so that its trees can be listed.
func tiny(tb testing.TB) []*corpus.Tree {
	return slices.Repeat(parseTrees(tb,
		"(ROOT (T a))", "(ROOT (P (T b)))", "(ROOT (P (T a) (T b)))", "(ROOT (P (T b) (T b) (T a)))",
		"(ROOT (P (P (T b) (T a)) (T a)))", "(ROOT (P (T a) (P (T b)) (T b)))",
	), 100)
}

// sentences lists every sentence of n words.
func sentences(words []string, n int) [][]string {
	if n == 0 {
		return [][]string{nil}
	}
	var all [][]string
	for _, prefix := range sentences(words, n-1) {
		for _, word := range words {
			all = append(all, append(slices.Clone(prefix), word))
		}
	}
	return all
}

// A headedTree is a tree with any choice of heads, in the form that the model generates.
type headedTree struct {
	chain, tag int32
	children   []*headedTree
	head       int
}

// enumerate lists every headed tree over n words, with no sharing and no chart.
func enumerate(v *inventory, n int) (trees []*headedTree) {
	for chain := range int32(len(v.chains)) {
		for tag := 0; n == 1 && tag < v.tags.Len(); tag++ {
			trees = append(trees, &headedTree{chain: chain, tag: int32(tag)})
		}
		for first := 1; first < n && chain != bareWord; first++ {
			for _, children := range rows(v, first, n) {
				for head := range children {
					trees = append(trees, &headedTree{chain: chain, children: children, head: head})
				}
			}
		}
	}
	return trees
}

// rows lists the sequences of trees over n words whose first tree has the given length.
func rows(v *inventory, first, n int) (all [][]*headedTree) {
	rests := [][]*headedTree{nil}
	if first < n {
		rests = nil
	}
	for next := 1; next <= n-first; next++ {
		rests = append(rests, rows(v, next, n-first)...)
	}
	for _, tree := range enumerate(v, first) {
		for _, rest := range rests {
			all = append(all, append([]*headedTree{tree}, rest...))
		}
	}
	return all
}

func (m *Model) forestOf(tree *headedTree, words []string) *forest {
	f := new(forest)
	var build func(t *headedTree) int32
	build = func(t *headedTree) int32 {
		if t.children == nil {
			id, _ := m.vocab.ID(words[len(f.words)])
			f.words = append(f.words, id)
			return f.addUnary(t.chain, f.addWord(int32(len(f.words)-1), t.tag))
		}
		var children []int32
		for _, child := range t.children {
			children = append(children, build(child))
		}
		return f.addUnary(t.chain, f.join(m.inventory, m.inventory.chains[t.chain].body, children, t.head))
	}
	build(tree)
	return f
}

func (e *estimator) prob(known *facts, outcome int32) float64 {
	b := idleBatches.Get().(*smooth.Batch)
	defer idleBatches.Put(b)
	b.Len, b.Outcomes[0], b.Features = 1, outcome, resized(b.Features, len(e.features))
	for i, value := range e.values(nil, known) {
		b.Features[i][0] = value
	}
	e.table.Score(b)
	return float64(b.Probs[0])
}

var idleBatches = sync.Pool{New: func() any { return new(smooth.Batch) }}

// probOf multiplies the probabilities of a single tree's events, with no cache and no search.
func (m *Model) probOf(f *forest) float64 {
	prob := 1.0
	t := m.newEmitter(eachEvent(func(e event, known *facts, outcome int32) {
		prob *= m.final[e].prob(known, outcome)
	}))
	t.emitTree(f)
	return prob
}
