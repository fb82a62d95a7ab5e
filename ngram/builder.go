package ngram

import (
	"cmp"
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/symbol"
)

// builder makes a Model from n-grams in any order, even ones whose context is not listed.
type builder struct {
	vocab   *symbol.Table
	grams   []gram // in order of arrival
	byOrder [MaxOrder + 1][]uint32
	nodes   table
}

func newBuilder() *builder {
	return &builder{vocab: newVocabulary(), grams: make([]gram, 1), nodes: newTable(1024)}
}

// node returns the n-gram, first adding it and its prefixes, where they are new, with a prob of NaN.
func (b *builder) node(words []WordID) *gram {
	var node uint32
	for k, word := range words {
		if found := b.nodes.find(node, word); found != nil {
			node = found.to
			continue
		}
		added := uint32(len(b.grams))
		b.nodes.add(arc{key: keyOf(node, word), to: added})
		b.grams = append(b.grams, gram{context: node, word: word, prob: float32(math.NaN())})
		b.byOrder[k+1], node = append(b.byOrder[k+1], added), added
	}
	return &b.grams[node]
}

// add sets an n-gram's values and reports whether it had none.
func (b *builder) add(words []WordID, prob, backoff float32) bool {
	g := b.node(words)
	isNew := math.IsNaN(float64(g.prob))
	g.prob, g.backoff = prob, backoff
	return isNew
}

// supply gives a word's unigram a log probability if it has none, and reports whether so.
func (b *builder) supply(word WordID, prob float32) bool {
	words := []WordID{word}
	return math.IsNaN(float64(b.node(words).prob)) && b.add(words, prob, 0)
}

// model sorts the n-grams into a Model. Every word must have its unigram.
func (b *builder) model(order int) *Model {
	m := &Model{vocab: b.vocab, grams: make([]gram, 1, len(b.grams)), bounds: []int{0, 1}}
	b.nodes = table{}
	renumbered := make([]uint32, len(b.grams))
	for _, nodes := range b.byOrder[1 : order+1] {
		for _, node := range nodes {
			b.grams[node].context = renumbered[b.grams[node].context]
		}
		slices.SortFunc(nodes, func(x, y uint32) int { return cmp.Compare(b.grams[x].key(), b.grams[y].key()) })
		for _, node := range nodes {
			renumbered[node] = uint32(len(m.grams))
			m.grams = append(m.grams, b.grams[node])
		}
		m.bounds = append(m.bounds, len(m.grams))
	}
	m.link()
	return m
}

func (g gram) key() uint64 { return keyOf(g.context, g.word) }
