package kneserney

import (
	"cmp"
	"math"
	"slices"

	"github.com/chartlm/chartlm/ngram/internal/spill"
	"github.com/chartlm/chartlm/ngram/internal/trie"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// Model is an estimate as sorted lists, which may be on disk. It is a trie.Source, and must be closed.
type Model struct {
	// FallbackOrders are those whose discounts could not be estimated.
	FallbackOrders []string

	vocab *vocab.Table
	lists []*list // of order 1, 2, …
}

// A list is what one pass found.
type list struct {
	count int
	// grams has, for each context, its words and its number of n-grams, and then the word and probability of each.
	grams *spill.Stream
	// contexts has the last word, back-off weight and number of n-grams of each context. Those
	// are the n-grams of the order below, except the ones that end in </s> and unseen words.
	contexts *spill.Stream
}

const contextCells = 3

func (l *list) addContext(word uint32, backoff float32, children uint32) {
	l.contexts.Append(word, math.Float32bits(backoff), children)
}

func (l *list) startGroup(context []uint32, size uint32) {
	l.grams.Append(context...)
	l.grams.Append(size)
	l.count += int(size)
}

func (l *list) addGram(word uint32, prob float32) { l.grams.Append(word, math.Float32bits(prob)) }

// Vocab implements trie.Source.
func (m *Model) Vocab() *vocab.Table { return m.vocab }

// Counts implements trie.Source.
func (m *Model) Counts() []int {
	counts := make([]int, len(m.lists))
	for k, l := range m.lists {
		counts[k] = l.count
	}
	return counts
}

// Walk implements trie.Source.
func (m *Model) Walk(order int, visit trie.Visitor) error {
	grams, contexts := m.lists[order-1].grams.NewReader(), contextReader{Reader: new(spill.Reader)}
	if order < len(m.lists) {
		contexts.Reader = m.lists[order].contexts.NewReader()
	}
	words := make([]uint32, order-1)
	var nodes []trie.Node
	for grams.More() {
		copy(words, grams.Next(order-1))
		size := int(grams.Next(1)[0])
		nodes = slices.Grow(nodes[:0], size)[:size]
		for i := range nodes {
			cells := grams.Next(2)
			nodes[i] = trie.Node{Word: cells[0], Prob: math.Float32frombits(cells[1])}
			contexts.complete(&nodes[i])
		}
		if err := cmp.Or(grams.Err(), contexts.Err()); err != nil {
			return err
		}
		if err := visit(words, nodes); err != nil {
			return err
		}
	}
	return grams.Err()
}

// A contextReader pairs the n-grams of one order with the contexts of the next.
type contextReader struct {
	*spill.Reader
	pending []uint32
}

// complete gives a node its back-off weight and children, if it is the next context.
func (r *contextReader) complete(n *trie.Node) {
	if r.pending == nil && r.More() {
		r.pending = r.Next(contextCells)
	}
	if r.pending != nil && r.pending[0] == n.Word {
		n.Backoff = math.Float32frombits(r.pending[1])
		n.Reserve(int(r.pending[2]))
		r.pending = nil
	}
}

// Close releases the lists.
func (m *Model) Close() {
	for _, l := range m.lists {
		l.grams.Close()
		l.contexts.Close()
	}
}
