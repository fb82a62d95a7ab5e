package ngram

// Scoring runs an automaton whose states are the contexts that can affect the
// next word. One hash table maps a state and a word to a probability and the
// next state; under a reserved word it also holds each state's back-off weight
// and the shorter state to retreat to. A word costs one probe, and two more
// each time it backs off.
//
// Probes miss the cache, and each needs the result of the last. So a state is
// labelled with a hash of its words, which lets a whole sentence's slots be
// foreseen and fetched together. Labels are made unique, and keys compared in
// full: a collision costs a wasted fetch and never a wrong score.

import (
	"math"
	"runtime"
)

const (
	// retreatWord is the word under which a state's retreat is kept. No vocabulary is so large.
	retreatWord WordID = math.MaxUint32 - 1
	// emptyLabel is the label of the empty context, which has an arc for every word.
	emptyLabel = 0
	// batch is how many words' slots are fetched together: most sentences fit, and so do their cache lines.
	batch = 64
)

type automaton struct {
	order    int
	unigrams []arc // by word
	arcs     table
	start    uint32
	endless  bool // no n-gram says anything of </s>
}

// likelyLabel returns the label of the state that word leads to, unless another state had it first.
func likelyLabel(context uint32, word WordID) uint32 {
	return uint32(hashOf(keyOf(context, word)) >> 32)
}

// step returns the state after word, and the word's log10 probability.
func (a *automaton) step(state uint32, word WordID) (uint32, float64) {
	if int(word) >= len(a.unigrams) {
		return emptyLabel, math.Inf(-1)
	}
	logProb := 0.0
	for state != emptyLabel {
		if found := a.arcs.find(keyOf(state, word)); found != nil {
			return found.to, logProb + float64(found.prob)
		}
		retreat := a.arcs.find(keyOf(state, retreatWord))
		if retreat == nil { // the state is from another model
			break
		}
		state, logProb = retreat.to, logProb+float64(retreat.prob)
	}
	return a.unigrams[word].to, logProb + float64(a.unigrams[word].prob)
}

// end returns the log10 probability that the sentence ends in state.
func (a *automaton) end(state uint32) float64 {
	if a.endless {
		return 0
	}
	_, logProb := a.step(state, endID)
	return logProb
}

// walk steps through at most a batch of words, and stores their natural log probabilities.
func (a *automaton) walk(state uint32, words []WordID, logProbs []float64) uint32 {
	a.fetch(state, words)
	for i, word := range words {
		var logProb float64
		state, logProb = a.step(state, word)
		logProbs[i] = natural(logProb)
	}
	return state
}

// sum is walk for a caller who wants the log probabilities added to total.
func (a *automaton) sum(state uint32, total float64, words []WordID) (uint32, float64) {
	var logProbs [batch]float64
	state = a.walk(state, words, logProbs[:])
	for _, logProb := range logProbs[:len(words)] {
		total += logProb
	}
	return state, total
}

// natural converts from log10. The explicit rounding forbids a fused
// multiply-add, which would make sums depend on the processor.
func natural(log10 float64) float64 { return float64(log10 * math.Ln10) }

// fetch touches the arcs that stepping through words may need.
func (a *automaton) fetch(state uint32, words []WordID) {
	var contexts [batch + 1]uint32 // of each word, one word longer in each round
	for i, word := range words {
		contexts[i+1] = likelyLabel(emptyLabel, word)
	}
	contexts[0] = state
	arcs, touched := a.arcs, uint32(0)
	for length := 1; length < a.order; length++ {
		for i := len(words) - 1; i >= length-1; i-- {
			touched += arcs.touch(keyOf(contexts[i], words[i]))
			contexts[i+1] = likelyLabel(contexts[i], words[i])
		}
	}
	runtime.KeepAlive(touched)
}
