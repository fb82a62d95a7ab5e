package ngram

// The encoding holds the n-grams alone, so it owes nothing to how they are
// looked up. In the terms of package wire, it is:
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
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/chartlm/chartlm/internal/wire"
)

const encodingVersion = 1

// MarshalBinary encodes the model, the same bytes each time. Warnings are not kept.
func (m *Model) MarshalBinary() ([]byte, error) {
	if m.vocab == nil {
		return nil, errors.New("the n-gram model is empty")
	}
	var w wire.Writer
	w.Int(encodingVersion)
	w.Texts(m.vocab.Names()[firstWordID:])
	w.Int(m.Order())
	for order := 1; order <= m.Order(); order++ {
		grams := m.grams[m.bounds[order]:m.bounds[order+1]]
		wire.WriteSlice(&w, encodeWords(grams, m.bounds[order-1], m.bounds[order]))
		probs, backoffs := make([]float32, len(grams)), make([]float32, len(grams))
		for i, g := range grams {
			probs[i], backoffs[i] = g.prob, g.backoff
		}
		wire.WriteSlice(&w, probs)
		if order < m.Order() {
			wire.WriteSlice(&w, backoffs)
		}
	}
	return w.Data(), nil
}

// encodeWords lists the words that follow each context from first up to end.
func encodeWords(grams []gram, first, end int) (data []byte) {
	for context := first; context < end; context++ {
		n := 0
		for n < len(grams) && int(grams[n].context) == context {
			n++
		}
		data = binary.AppendUvarint(data, uint64(n))
		var next WordID
		for _, g := range grams[:n] {
			data, next = binary.AppendUvarint(data, uint64(g.word-next)), g.word+1
		}
		grams = grams[n:]
	}
	return data
}

// UnmarshalBinary decodes what MarshalBinary wrote, into a Model that is not
// yet in use. On error, m is unchanged.
func (m *Model) UnmarshalBinary(data []byte) error {
	r := wire.NewReader(data)
	r.Require(r.Int(1, math.MaxInt32) == encodingVersion, "it is from a newer release; upgrade chartlm")
	// Each n-gram takes five bytes or more.
	decoded := Model{vocab: newVocabulary(), grams: make([]gram, 1, 1+len(data)/5), bounds: []int{0, 1}}
	for i, word := range r.Texts() {
		r.Require(checkWords(word) == nil, "a word is empty or has a blank in it")
		r.Require(int(decoded.vocab.Intern(word)) == int(firstWordID)+i, "a word is listed twice")
	}
	for left := r.Int(1, MaxOrder); left > 0; left-- {
		decoded.readOrder(r, left == 1)
	}
	r.Require(decoded.bounds[2] == 1+decoded.vocab.Len(), "a word has no unigram")
	if err := r.Close(); err != nil {
		return fmt.Errorf("n-gram model: %w", err)
	}
	*m = Model{vocab: decoded.vocab, grams: decoded.grams, bounds: decoded.bounds}
	m.linked()
	return nil
}

func (m *Model) readOrder(r *wire.Reader, top bool) {
	words, probs := wire.ReadSlice[uint8](r), wire.ReadSlice[float32](r)
	var backoffs []float32
	if !top {
		backoffs = wire.ReadSlice[float32](r)
		r.Require(len(backoffs) == len(probs), "the lists differ in length")
	}
	first := len(m.grams)
	r.Require(first+len(probs) <= maxGrams, "there are too many n-grams")
	r.Require(r.Err() == nil && m.decodeWords(words, len(probs)), "the list of n-grams is damaged")
	m.bounds = append(m.bounds, len(m.grams))
	for i := 0; i < len(probs) && r.Err() == nil; i++ {
		g := &m.grams[first+i]
		if g.prob = probs[i]; !top {
			g.backoff = backoffs[i]
		}
		r.Require(g.prob <= math.MaxFloat32 && g.backoff <= math.MaxFloat32, "a value is not a log probability")
	}
}

// decodeWords appends the grams that encodeWords listed, and reports whether
// they are in range and as many as expected.
func (m *Model) decodeWords(data []byte, expected int) bool {
	first, end := m.bounds[len(m.bounds)-2], m.bounds[len(m.bounds)-1]
	for context := first; context < end; context++ {
		n, size := binary.Uvarint(data)
		if size <= 0 || n > uint64(expected) {
			return false
		}
		data, expected = data[size:], expected-int(n)
		for next := 0; n > 0; n-- {
			skipped, size := binary.Uvarint(data)
			if size <= 0 || skipped >= uint64(m.vocab.Len()-next) {
				return false
			}
			data, next = data[size:], next+int(skipped)+1
			m.grams = append(m.grams, gram{context: uint32(context), word: WordID(next - 1)})
		}
	}
	return len(data) == 0 && expected == 0
}
