package ngram

import (
	"errors"
	"fmt"
	"math"

	"github.com/chartlm/chartlm/internal/wire"
)

// MarshalBinary encodes the words and, order by order, the sorted n-grams. Warnings are not kept.
func (m *Model) MarshalBinary() ([]byte, error) {
	if m.vocab == nil {
		return nil, errors.New("the n-gram model is empty")
	}
	var w wire.Writer
	w.Texts(m.vocab.Names()[firstWordID:])
	w.Int(m.Order())
	var context uint32
	for order := 1; order <= m.Order(); order++ {
		var steps, words []uint32
		var probs, backoffs []float32
		for _, g := range m.grams[m.bounds[order]:m.bounds[order+1]] {
			steps, context = append(steps, g.context-context), g.context
			words, probs, backoffs = append(words, uint32(g.word)), append(probs, g.prob), append(backoffs, g.backoff)
		}
		wire.WriteSlice(&w, steps)
		wire.WriteSlice(&w, words)
		wire.WriteSlice(&w, probs)
		wire.WriteSlice(&w, backoffs)
	}
	return w.Data(), nil
}

// UnmarshalBinary decodes what MarshalBinary wrote. On error, m is unchanged.
func (m *Model) UnmarshalBinary(data []byte) error {
	r := wire.NewReader(data)
	decoded := Model{vocab: newVocabulary(), grams: make([]gram, 1, 1+len(data)/16), bounds: []int{0, 1}}
	for i, word := range r.Texts() {
		r.Require(int(decoded.vocab.Intern(word)) == int(firstWordID)+i, "a word is listed twice")
	}
	for range r.Int(1, MaxOrder) {
		decoded.readOrder(r)
	}
	r.Require(decoded.bounds[2] == 1+decoded.vocab.Len(), "a word has no unigram")
	if err := r.Close(); err != nil {
		return fmt.Errorf("n-gram model: %w", err)
	}
	decoded.link()
	*m = decoded
	return nil
}

func (m *Model) readOrder(r *wire.Reader) {
	steps, words := wire.ReadSlice[uint32](r), wire.ReadSlice[uint32](r)
	probs, backoffs := wire.ReadSlice[float32](r), wire.ReadSlice[float32](r)
	r.Require(len(words) == len(steps) && len(probs) == len(steps) && len(backoffs) == len(steps), "the lists differ in length")
	first, end := m.bounds[len(m.bounds)-2], m.bounds[len(m.bounds)-1]
	for i := 0; i < len(steps) && r.Err() == nil; i++ {
		previous := m.grams[len(m.grams)-1]
		g := gram{previous.context + steps[i], WordID(words[i]), probs[i], backoffs[i]}
		r.Require(int(g.context) >= first && int(g.context) < end && int(g.word) < m.vocab.Len(), "an n-gram is out of range")
		r.Require(i == 0 || g.key() > previous.key(), "the n-grams are out of order")
		r.Require(g.prob <= math.MaxFloat32 && g.backoff <= math.MaxFloat32, "a value is not a log probability")
		m.grams = append(m.grams, g)
	}
	m.bounds = append(m.bounds, len(m.grams))
}
