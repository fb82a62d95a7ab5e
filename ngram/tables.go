package ngram

// A Model's tables are a trie of our own or a KenLM binary. An interface would move the callers' buffers and
// states to the heap, so the calls that scoring makes choose here.

import (
	"context"
	"math"
	"slices"

	"github.com/chartlm/chartlm/ngram/internal/trie"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// tables has the other calls.
type tables interface {
	Order() int
	Counts() []int
	HasEnd() bool
	Err() error
	Verify() error
	Matches() bool
}

// tables returns nil for an empty Model.
func (m *Model) tables() tables {
	switch {
	case m == nil:
	case m.binary != nil:
		return m.binary
	case m.trie != nil:
		return m.trie
	}
	return nil
}

// lookUp is ID, but knows the markers.
func (m *Model) lookUp(word string) uint32 {
	var id uint32
	if m.binary != nil {
		id, _ = m.binary.Lookup(word)
	} else {
		id, _ = m.trie.Lookup(word)
	}
	return id
}

func (m *Model) split(s *vocab.Splitter, lines []string) (ids []uint32, ends []int) {
	if m.binary != nil {
		return m.binary.Split(s, lines)
	}
	return m.trie.Split(s, lines)
}

func (m *Model) next(state *trie.State, word uint32) (log10 float64, order int) {
	if m.binary != nil {
		return m.binary.Next(state, word)
	}
	return m.trie.Next(state, word, m.finite)
}

func (m *Model) nextAll(state *trie.State) []float64 {
	if m.binary != nil {
		return m.binary.NextAll(state)
	}
	scores := make([]float64, m.Counts()[0])
	m.trie.NextAll(state, scores)
	for word, score := range scores {
		if m.finite && math.IsInf(score, -1) {
			after := *state
			scores[word], _ = m.next(&after, uint32(word))
		}
	}
	return scores
}

// scoreLog10 returns, in the room of buffer, the log10 probability of each id.
func (m *Model) scoreLog10(buffer []float64, ids []uint32) []float64 {
	scores := slices.Grow(buffer[:0], len(ids))[:len(ids)]
	if m.binary != nil {
		m.binary.Score(ids, scores)
		return scores
	}
	m.trie.Score(ids, scores)
	if m.finite {
		m.trie.MakeFinite(ids, scores)
	}
	if !m.trie.HasEnd() {
		for i, id := range ids {
			if id == vocab.End && (i+1 == len(ids) || ids[i+1] == trie.Boundary) {
				scores[i] = 0
			}
		}
	}
	return scores
}

// listing verifies the model, and returns tables from which its n-grams can be listed. For a binary, they are a copy.
func (m *Model) listing(ctx context.Context) (*trie.Trie, error) {
	if m != nil && m.binary != nil {
		if err := m.binary.Listable(); err != nil {
			return nil, withName(m.name, err)
		}
	}
	if err := m.Verify(); err != nil || m.binary == nil {
		return m.trie, err
	}
	t, err := m.binary.Convert(ctx)
	return t, withName(m.name, err)
}
