// Package ngram estimates, reads, writes and scores back-off n-gram models.
//
// A model is an automaton. Its nodes are the n-grams, sorted by order, context
// and word, with the empty context as node 0. One hash table maps a context's
// node and a word to a probability and the next state, so a word costs one
// probe, and one more each time it backs off.
package ngram

import (
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/symbol"
)

// MaxOrder is the highest order: above what character models use.
const MaxOrder = 32

// WordID numbers the words of one Model.
type WordID uint32

// Every vocabulary starts with these.
const (
	unknownID WordID = iota
	startID
	endID
	firstWordID
)

const (
	startWord = "<s>"
	endWord   = "</s>"
)

func newVocabulary() *symbol.Table {
	vocab := new(symbol.Table)
	for _, word := range [...]string{corpus.Unknown, startWord, endWord} {
		vocab.Intern(word)
	}
	return vocab
}

// A gram is a node: a word after the n-gram whose node is context.
type gram struct {
	context uint32
	word    WordID
	// prob and backoff are in log10, as ARPA has them.
	prob, backoff float32
}

// unigram returns the node of a word, which every word has.
func unigram(word WordID) uint32 { return 1 + uint32(word) }

// Model is a back-off n-gram model. It never changes and is safe for concurrent use.
type Model struct {
	vocab *symbol.Table
	grams []gram
	// The n-grams of order k are grams[bounds[k]:bounds[k+1]].
	bounds   []int
	warnings []string

	arcs     table
	retreats []retreat // by node, below the top order
	start    State
}

// A retreat is what happens when a context has no arc for a word.
type retreat struct {
	backoff float32
	to      uint32 // the longest proper suffix that is a node
}

// Order returns the length of the longest n-gram.
func (m *Model) Order() int { return max(0, len(m.bounds)-2) }

// Counts returns the number of n-grams of each order, from 1.
func (m *Model) Counts() []int {
	counts := make([]int, m.Order())
	for k := range counts {
		counts[k] = m.bounds[k+2] - m.bounds[k+1]
	}
	return counts
}

// Warnings returns what was odd about the training text or the ARPA file.
func (m *Model) Warnings() []string { return slices.Clone(m.warnings) }

// Words returns the vocabulary in id order, with "<unk>", "<s>" and "</s>".
func (m *Model) Words() []string { return slices.Clone(m.vocab.Names()) }

// ID returns the id of word and true, or that of "<unk>" and false. The
// sentence markers count as unknown: inside a sentence they are not words.
func (m *Model) ID(word string) (WordID, bool) {
	if id, ok := m.vocab.Lookup(word); ok && WordID(id) >= firstWordID {
		return WordID(id), true
	}
	return unknownID, false
}

// State is all that a Model needs to know of the words so far. Equal states give equal futures.
type State struct{ node uint32 }

// Start returns the state before the first word.
func (m *Model) Start() State { return m.start }

// Next returns the state after word, and the word's natural log probability.
// The state and the id must come from m.
func (m *Model) Next(state State, word WordID) (State, float64) {
	logProb := 0.0
	for node := state.node; ; {
		if arc := m.arcs.find(node, word); arc != nil {
			return State{arc.to}, (logProb + float64(arc.prob)) * math.Ln10
		}
		if node == 0 || int(node) >= len(m.retreats) {
			return State{}, math.Inf(-1)
		}
		logProb += float64(m.retreats[node].backoff)
		node = m.retreats[node].to
	}
}

// End returns the natural log probability that the sentence ends in state.
func (m *Model) End(state State) float64 {
	if m.grams[unigram(endID)].prob == 0 { // the model has no sentence ends, so nothing to back off to
		return 0
	}
	_, logProb := m.Next(state, endID)
	return logProb
}

// LogProb returns the natural log probability of a sentence, its end included.
func (m *Model) LogProb(words []string) float64 {
	state, total := m.Start(), 0.0
	for _, word := range words {
		id, _ := m.ID(word)
		var logProb float64
		state, logProb = m.Next(state, id)
		total += logProb
	}
	return total + m.End(state)
}

// link builds the automaton from the grams. One whose prob is NaN was added only
// as the context of a longer one, and gets the value that backing off gives.
func (m *Model) link() {
	contexts := m.bounds[m.Order()]
	m.arcs, m.retreats = newTable(len(m.grams)), make([]retreat, contexts)
	// A node is a state only if it affects the next word; otherwise its suffix serves.
	extended := make([]bool, contexts)
	for _, g := range m.grams[1:] {
		extended[g.context] = true
	}
	for node := 1; node < len(m.grams); node++ {
		g := &m.grams[node]
		var suffix uint32
		if g.context != 0 {
			after, logProb := m.Next(State{m.retreats[g.context].to}, g.word)
			if suffix = after.node; math.IsNaN(float64(g.prob)) {
				g.prob = m.retreats[g.context].backoff + float32(logProb/math.Ln10)
			}
		}
		to := suffix
		if node < contexts {
			if m.retreats[node] = (retreat{g.backoff, suffix}); extended[node] || g.backoff != 0 {
				to = uint32(node)
			}
		}
		m.arcs.add(arc{keyOf(g.context, g.word), g.prob, to})
	}
	m.start, _ = m.Next(State{}, startID)
}
