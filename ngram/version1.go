package ngram

// This is the frozen reader of the n-gram section of format 1 model files. In the
// terms of package wire, the encoding is:
//
//	Int    the version, 1
//	Texts  the words after <unk>, <s> and </s>, in id order
//	Int    the order
//
// and then for each order from 1, its n-grams sorted by context and word:
//
//	[]uint8    for each n-gram of the order below (one, for order 1), unsigned
//	           varints: how many words follow it, and the ids skipped before each
//	[]float32  log10 probabilities
//	[]float32  log10 back-off weights; left out at the top order

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"

	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/ngram/internal/trie"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

func decodeVersion1(data []byte) (*trie.Trie, error) {
	r := wire.NewReader(data)
	r.Require(r.Int(1, math.MaxInt32) == 1, "it is from a newer release; upgrade chartlm")
	words := vocab.New()
	for i, word := range r.Texts() {
		r.Require(vocab.CheckWords(word) == nil, "a word is empty or has a blank in it")
		id, err := words.Intern(word)
		r.Require(err == nil, "there are too many words")
		r.Require(int(id) == int(vocab.FirstWord)+i, "a word is listed twice")
	}
	top := r.Int(1, MaxOrder)
	var unigrams []trie.Node
	grams := readOrderV1(r, 1, top, words.Len(), nil, func(_ []uint32, prob, backoff float32, _ int) {
		unigrams = append(unigrams, trie.Node{Prob: prob, Backoff: backoff})
	})
	if r.Require(len(unigrams) == words.Len(), "a word has no unigram"); r.Err() != nil {
		return nil, r.Err()
	}
	t, err := trie.Build(context.Background(), words, unigrams, top, func(order int, b *trie.Builder) error {
		grams = readOrderV1(r, order, top, words.Len(), grams, b.Add)
		return r.Err()
	})
	return t, cmp.Or(err, r.Close())
}

// readOrderV1 passes the n-grams of one order to add. It takes the words of all those of the order below, and returns its own.
func readOrderV1(r *wire.Reader, order, top, words int, below []uint32, add func([]uint32, float32, float32, int)) []uint32 {
	lists, probs := wire.ReadSlice[uint8](r), wire.ReadSlice[float32](r)
	backoffs := make([]float32, len(probs))
	if order < top {
		backoffs = wire.ReadSlice[float32](r)
	}
	r.Require(len(backoffs) == len(probs), "the lists differ in length")
	const damaged = "the list of n-grams is damaged"
	next := func(limit int) int {
		n, size := binary.Uvarint(lists)
		if r.Require(size > 0 && n < uint64(limit), damaged); r.Err() != nil {
			return 0
		}
		lists = lists[size:]
		return int(n)
	}
	contexts, grams, i := 1, make([]uint32, 0, order*len(probs)), 0
	if order > 1 {
		contexts = len(below) / (order - 1)
	}
	for context := range contexts {
		for word, end := -1, i+next(len(probs)-i+1); i < end; i++ {
			word += 1 + next(words-word-1)
			r.Require(probs[i] <= math.MaxFloat32 && backoffs[i] <= math.MaxFloat32, "a value is not a log probability")
			if r.Err() != nil {
				return nil
			}
			grams = append(append(grams, below[context*(order-1):][:order-1]...), uint32(word))
			add(grams[i*order:], probs[i], backoffs[i], 0)
		}
	}
	r.Require(len(lists) == 0 && i == len(probs), damaged)
	return grams
}
