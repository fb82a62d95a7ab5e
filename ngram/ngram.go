// Package ngram estimates, reads, writes and scores back-off n-gram models.
//
// A [Counter] estimates an interpolated modified Kneser-Ney model from
// sentences, and [ReadARPA] loads one that another toolkit made. Either way,
// [Model.LogProb] scores a sentence, and [Model.Next] a word at a time.
package ngram

import (
	"slices"
	"sync"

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

// A gram is a word after the n-gram whose node is context. A node is an index
// into a model's grams, which are sorted by order, context and word; node 0 is
// the empty context.
type gram struct {
	context uint32
	word    WordID
	// prob and backoff are in log10, as ARPA has them.
	prob, backoff float32
}

// unigram returns the node of a word, which every word has.
func unigram(word WordID) uint32 { return 1 + uint32(word) }

// Model is a back-off n-gram model. It never changes and is safe for concurrent
// use. The zero Model is good only for [Model.UnmarshalBinary].
type Model struct {
	vocab *symbol.Table
	grams []gram
	// The n-grams of order k are grams[bounds[k]:bounds[k+1]].
	bounds   []int
	warnings []string

	linkOnce sync.Once
	scorer   automaton
}

// linked returns the automaton, building it on first use: a model estimated only to be written needs none.
func (m *Model) linked() *automaton {
	m.linkOnce.Do(m.link)
	return &m.scorer
}

func (m *Model) link() { m.scorer.link(m.grams, m.bounds) }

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
type State struct{ label uint32 }

// Start returns the state before the first word.
func (m *Model) Start() State { return State{m.linked().start} }

// Next returns the state after word, and the word's natural log probability.
// The state and the id must come from m.
func (m *Model) Next(state State, word WordID) (State, float64) {
	label, logProb := m.linked().step(state.label, word)
	return State{label}, natural(logProb)
}

// End returns the natural log probability that the sentence ends in state.
func (m *Model) End(state State) float64 { return natural(m.linked().end(state.label)) }

// LogProb returns the natural log probability of a sentence, given without
// markers, its end included.
func (m *Model) LogProb(words []string) float64 {
	var ids [batch]WordID
	a := m.linked()
	state, total := a.start, 0.0
	for len(words) > 0 {
		n := min(len(words), batch)
		for i, word := range words[:n] {
			ids[i], _ = m.ID(word)
		}
		state, total = a.sum(state, total, ids[:n])
		words = words[n:]
	}
	return total + natural(a.end(state))
}

// LogProbIDs is LogProb for words that have been looked up. It gives exactly
// the sum that Next and End do, and is faster.
func (m *Model) LogProbIDs(words []WordID) float64 {
	a := m.linked()
	state, total := a.start, 0.0
	for len(words) > 0 {
		n := min(len(words), batch)
		state, total = a.sum(state, total, words[:n])
		words = words[n:]
	}
	return total + natural(a.end(state))
}

// AppendLogProbs appends to dst the natural log probability of each word of a
// sentence, and then of its end: what Next and End give, but faster.
func (m *Model) AppendLogProbs(dst []float64, words []WordID) []float64 {
	a := m.linked()
	state, dst := a.start, slices.Grow(dst, len(words)+1)
	for len(words) > 0 {
		n := min(len(words), batch)
		state = a.walk(state, words[:n], dst[len(dst):len(dst)+n])
		dst, words = dst[:len(dst)+n], words[n:]
	}
	return append(dst, natural(a.end(state)))
}
