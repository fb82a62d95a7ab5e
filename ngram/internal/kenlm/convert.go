package kenlm

import (
	"context"
	"errors"
	"math"

	"github.com/chartlm/chartlm/ngram/internal/trie"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// Listable returns why the n-grams cannot be listed, or nil.
func (m *Model) Listable() error {
	switch _, isTrie := m.grams.(*packedTrie); {
	case !isTrie:
		return errors.New("a KenLM binary of the probing kind has only the hashes of its n-grams, so they cannot be listed; " +
			"give the ARPA file that it came from, or a binary from `build_binary trie`")
	case m.vocab.known != m.vocab.size:
		return errors.New("the KenLM binary takes <s> or </s> for <unk>, which no other format can; give the ARPA file")
	}
	return m.CheckWords()
}

// Convert copies the n-grams of a Listable model that has been verified.
func (m *Model) Convert(ctx context.Context) (*trie.Trie, error) {
	t := m.grams.(*packedTrie)
	list := m.Words()
	words, unigrams := vocab.New(), make([]trie.Node, len(list))
	for id, word := range list {
		if got, err := words.Intern(word); err != nil || int(got) != id || vocab.CheckWords(word) != nil {
			return nil, damaged(errors.New("a word is malformed, or is listed twice"))
		}
		inFile, _ := m.vocab.fileID(uint32(id))
		entry := t.weights[int(inFile)*unigramBytes:]
		unigrams[id] = trie.Node{Prob: value(load32(entry, 0)), Backoff: value(load32(entry, 4))}
	}
	return trie.Build(ctx, words, unigrams, m.Order(), func(order int, b *trie.Builder) error {
		gram := make([]uint32, order)
		for word := 0; word < len(list) && ctx.Err() == nil; word++ {
			gram[order-1] = m.vocab.outerID(uint32(word))
			m.addExtensions(b, t, gram, 1, word)
		}
		return nil
	})
}

// addExtensions adds each n-gram as long as gram whose suffix is the one of an order at an index.
// The end of gram holds that suffix.
func (m *Model) addExtensions(b *trie.Builder, t *packedTrie, gram []uint32, order, index int) {
	l := &t.levels[order-1]
	first, end := t.children(order, index, 0)
	for child := first; child < end; child++ {
		gram[len(gram)-order-1] = m.vocab.outerID(uint32(l.get(&l.word, child)))
		if order+1 < len(gram) {
			m.addExtensions(b, t, gram, order+1, child)
			continue
		}
		prob, backoff := l.values(child)
		b.Add(gram, value(prob), value(backoff), 0)
	}
}

// value makes plain zeros of -0.
func value(bits uint32) float32 {
	if bits == signBit {
		return 0
	}
	return math.Float32frombits(bits)
}
