package trie

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// State has, for each length of context from 1, the context's slot plus one,
// or 0 if the model lists no such context or it cannot affect the next word.
type State [MaxOrder - 1]uint32

// Next moves state past word, and returns the word's log10 probability as Score gives it.
func (t *Trie) Next(state *State, word uint32) float64 {
	score, _ := t.NextWithOrder(state, word)
	return score
}

// NextWithOrder is Next, and also returns the order of the longest n-gram that matched.
func (t *Trie) NextWithOrder(state *State, word uint32) (score float64, order int) {
	if int64(word) >= int64(t.vocab.Len()) {
		*state = State{}
		return math.Inf(-1), 0
	}
	if t.Err() != nil || t.checkSlots(&t.levels[0], word, 1) != nil {
		return math.NaN(), 0
	}
	node := t.levels[0].node(word)
	score, order = float64(node.Prob), 1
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
			score, order, extended = float64(node.Prob), k+1, stateEntry(node)
		} else {
			score += float64(context.Backoff)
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

func stateEntry(n Node) uint32 {
	if n.children.class == 0 && n.Backoff == 0 {
		return 0
	}
	return n.Slot + 1
}
