package ngram

import (
	"math"

	"github.com/chartlm/chartlm/ngram/internal/trie"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// State is all that a Model needs to know of the words so far. Equal states give equal futures.
// The zero State is that of no context, not even the start of a sentence.
type State struct{ contexts trie.State }

// Start returns the state before the first word.
func (m *Model) Start() State {
	state, _ := m.Next(State{}, WordID(vocab.Start))
	return state
}

// Next returns the state after word, and the word's natural log probability.
// The state and the id must come from m.
func (m *Model) Next(state State, word WordID) (State, float64) {
	log10, _ := m.next(&state.contexts, uint32(word))
	return state, natural(log10)
}

// NextLogProbs returns, by id, the natural log probability that Next gives each word. It is much faster than asking for each.
func (m *Model) NextLogProbs(state State) []float64 {
	logProbs := m.nextAll(&state.contexts)
	for id, score := range logProbs {
		logProbs[id] = natural(score)
	}
	return logProbs
}

// End returns the natural log probability that the sentence ends in state.
func (m *Model) End(state State) float64 {
	if !m.tables().HasEnd() {
		return 0
	}
	_, logProb := m.Next(state, WordID(vocab.End))
	return logProb
}

// A sentence of up to bufferWords, with its markers, is scored without allocating.
const bufferWords = 256

type (
	idBuffer    [bufferWords]uint32
	scoreBuffer [bufferWords]float64
)

// LogProb returns the natural log probability of a sentence, given without
// markers, its end included.
func (m *Model) LogProb(words []string) (total float64) {
	var buffer idBuffer
	ids := append(buffer[:0], trie.Boundary)
	for _, word := range words {
		id, _ := m.ID(word)
		ids = append(ids, uint32(id))
	}
	var scores scoreBuffer
	for _, logProb := range m.score(scores[:0], append(ids, vocab.End))[1:] {
		total += logProb
	}
	return total
}

// AppendLogProbs appends to dst the natural log probability of each word of a
// sentence, and then of its end: what Next and End give, but faster.
func (m *Model) AppendLogProbs(dst []float64, words []WordID) []float64 {
	var buffer idBuffer
	ids := append(buffer[:0], trie.Boundary)
	for _, word := range words {
		if word == trie.Boundary { // no word's id, and it must not open a sentence
			word = math.MaxUint32
		}
		ids = append(ids, uint32(word))
	}
	var scores scoreBuffer
	return append(dst, m.score(scores[:0], append(ids, vocab.End))[1:]...)
}

// score returns, in the room of buffer, the natural log probability of each id of some sentences with their markers.
func (m *Model) score(buffer []float64, ids []uint32) []float64 {
	scores := m.scoreLog10(buffer, ids)
	for i, score := range scores {
		scores[i] = natural(score)
	}
	return scores
}

// Lookup returns the natural log probability of the last of words, given the others and
// nothing before them, and the length of the longest listed n-gram that ends the words.
// Here "<s>" and "</s>" are the markers. With no words it returns zeros.
func (m *Model) Lookup(words []string) (logProb float64, length int) {
	var buffer [MaxOrder + 1]Match
	matches := m.AppendMatches(buffer[:1], words[max(0, len(words)-m.Order()):])
	last := matches[len(matches)-1]
	return natural(last.Log10), last.Length
}
