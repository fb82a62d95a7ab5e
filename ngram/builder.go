package ngram

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/symbol"
)

// builder makes a Model from n-grams in any order, even ones whose context is not listed.
type builder struct {
	vocab  *symbol.Table
	grams  []gram  // in order of arrival
	orders []uint8 // of each gram
	nodes  table   // from a context and a word to an index into grams; it grows with grams
}

func newBuilder() *builder {
	const room = 1024
	return &builder{vocab: newVocabulary(), grams: make([]gram, 1, room), orders: make([]uint8, 1), nodes: newTable(room)}
}

// node returns the n-gram, first adding it and its prefixes, where they are new, with a prob of NaN.
func (b *builder) node(words []WordID) *gram {
	if len(b.grams)+len(words) > cap(b.grams) {
		b.grams = slices.Grow(b.grams, len(b.grams))
		b.nodes = b.nodes.resized(cap(b.grams))
	}
	var node uint32
	for k, word := range words {
		key := keyOf(node, word)
		if found := b.nodes.find(key); found != nil {
			node = found.to
			continue
		}
		b.grams = append(b.grams, gram{context: node, word: word, prob: float32(math.NaN())})
		b.orders, node = append(b.orders, uint8(k+1)), uint32(len(b.grams)-1)
		b.nodes.add(arc{key: key, to: node})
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

// has reports whether a word's unigram has been given.
func (b *builder) has(word WordID) bool { return !math.IsNaN(float64(b.node([]WordID{word}).prob)) }

// supply gives a word's unigram a log probability if it has none, and reports whether so.
func (b *builder) supply(word WordID, prob float32) bool {
	return !b.has(word) && b.add([]WordID{word}, prob, 0)
}

// model sorts the n-grams into a Model. Every word must have its unigram.
func (b *builder) model(ctx context.Context, top int) (*Model, error) {
	m := &Model{vocab: b.vocab, grams: make([]gram, 1, len(b.grams)), bounds: []int{0, 1}}
	b.nodes = nil
	renumbered := make([]uint32, len(b.grams))
	for order := 1; order <= top; order++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, e := range b.sorted(uint8(order), renumbered, len(m.grams)) {
			g := b.grams[e.node]
			g.context, renumbered[e.node] = renumbered[g.context], uint32(len(m.grams))
			m.grams = append(m.grams, g)
		}
		m.bounds = append(m.bounds, len(m.grams))
	}
	b.grams = nil
	m.linked() // now, as it fills in the values of contexts that were not listed
	return m, nil
}

type entry struct {
	word WordID
	node uint32
}

// sorted lists the grams of one order by renumbered context, with a counting sort, and then by word.
func (b *builder) sorted(order uint8, renumbered []uint32, contexts int) []entry {
	next := make([]uint32, contexts+1)
	for node, g := range b.grams {
		if b.orders[node] == order {
			next[renumbered[g.context]+1]++
		}
	}
	for i := range contexts {
		next[i+1] += next[i]
	}
	entries := make([]entry, next[contexts])
	for node, g := range b.grams {
		if b.orders[node] == order {
			place := &next[renumbered[g.context]]
			entries[*place] = entry{g.word, uint32(node)}
			*place++
		}
	}
	var start uint32
	for _, end := range next {
		slices.SortFunc(entries[start:end], func(x, y entry) int { return cmp.Compare(x.word, y.word) })
		start = end
	}
	return entries
}
