package trie

import "math"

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
		entry := state[k-1]
		state[k-1], extended = extended, 0
		below, l := &t.levels[k-1], &t.levels[k]
		if entry == 0 || int64(entry)*int64(below.layout) > int64(len(below.cells)) { // too high if from another model
			continue
		}
		context := below.node(entry - 1)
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

func stateEntry(n Node) uint32 {
	if n.children.class == 0 && n.Backoff == 0 {
		return 0
	}
	return n.Slot + 1
}
