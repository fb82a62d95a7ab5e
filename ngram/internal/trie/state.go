package trie

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

const (
	// LogZero is how ARPA writes the log of zero. KenLM takes it as a number.
	LogZero = -99
	// MissingUnknown is KenLM's log probability of an <unk> that a file lacks.
	MissingUnknown = -100
)

// State has, for each length of context from 1, the context's slot plus one,
// or 0 if the model lists no such context or it cannot affect the next word.
type State [MaxOrder - 1]uint32

// Next moves state past word. It returns the word's log10 probability as Score gives it, and the order of the
// longest n-gram that matched. If finite is true, the values that are logs of zero count as KenLM's numbers.
func (t *Trie) Next(state *State, word uint32, finite bool) (score float64, order int) {
	if int64(word) >= int64(t.vocab.Len()) {
		*state = State{}
		return math.Inf(-1), 0
	}
	if t.Err() != nil || t.checkSlots(&t.levels[0], word, 1) != nil {
		return math.NaN(), 0
	}
	node := t.levels[0].node(word)
	value := func(stored float32) float64 {
		if finite && stored < -math.MaxFloat32 {
			return LogZero
		}
		return float64(stored)
	}
	score, order = value(node.Prob), 1
	if word == vocab.Unknown && score != float64(node.Prob) {
		score = MissingUnknown
	}
	extended := stateEntry(node)
	for k := 1; k < len(t.levels); k++ {
		context, listed := t.context(state[k-1], k)
		if state[k-1], extended = extended, 0; !listed {
			continue
		}
		l := &t.levels[k]
		if t.checkSpan(l, context.children) != nil {
			return math.NaN(), 0
		}
		if slot, found := l.find(context.children, word); found {
			node = l.node(slot)
			score, order, extended = value(node.Prob), k+1, stateEntry(node)
		} else {
			score += value(context.Backoff)
		}
	}
	return score, order
}

// NextAll stores in scores, by id, what Next gives for every word.
func (t *Trie) NextAll(state *State, scores []float64) {
	err := t.checkSlots(&t.levels[0], 0, uint32(len(scores)))
	for word := 0; word < len(scores) && err == nil; word++ {
		scores[word] = float64(t.levels[0].prob(uint32(word)))
	}
	for k := 1; k < len(t.levels) && err == nil; k++ {
		context, listed := t.context(state[k-1], k)
		l := &t.levels[k]
		if err = t.checkSpan(l, context.children); !listed || err != nil {
			continue
		}
		floats.AddConst(float64(context.Backoff), scores)
		for i := range context.children.size() {
			slot := context.children.first + i
			if word := wordOf(l.slot(slot)[0]); int(word) < len(scores) { // a free slot has no word's id
				scores[word] = float64(l.prob(slot))
			}
		}
	}
	if err != nil || t.Err() != nil {
		floats.AddConst(math.NaN(), scores)
	}
}

// context returns the n-gram of an order that an entry of a State stands for.
func (t *Trie) context(entry uint32, order int) (_ Node, listed bool) {
	l := &t.levels[order-1]
	if entry == 0 || int64(entry)*int64(l.layout) > int64(len(l.cells)) { // too high if from another model
		return Node{}, false
	}
	return l.node(entry - 1), true
}

// MakeFinite scores again, as Next does with finite, the words to which Score gave probability zero.
func (t *Trie) MakeFinite(words []uint32, scores []float64) {
	for i, score := range scores {
		if !math.IsInf(score, -1) || words[i] == Boundary {
			continue
		}
		var state State
		for _, word := range words[max(0, i+1-t.Order()) : i+1] {
			if word == Boundary {
				state, word = State{}, vocab.Start
			}
			scores[i], _ = t.Next(&state, word, true)
		}
	}
}

func stateEntry(n Node) uint32 {
	if n.children.class == 0 && n.Backoff == 0 {
		return 0
	}
	return n.Slot + 1
}
