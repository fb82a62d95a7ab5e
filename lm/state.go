package lm

import (
	"fmt"
	"strings"
	"sync"
	"weak"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/model"
)

// State is a sentence so far, under the mixture of those of the Model's members
// that score word by word, such as the n-gram and the incremental model. It never
// changes, so a decoder may keep it and extend it in several ways, from any goroutine.
// Get one from Model.Start; the zero State gives everything probability zero.
//
// States of one Model can be compared with ==, and used as a map's keys. Equal states score every continuation
// alike, so a decoder can merge their paths. An n-gram's states are equal when the words
// that it can still use are; a network's when all the words are.
type State struct {
	m      *Model
	states [maxStates]model.State // of those members, in order
}

const maxStates = 6

// Start returns the state before the first word.
func (m *Model) Start() (State, error) {
	if err := m.usable(); err != nil {
		return State{}, err
	}
	if count := len(m.memberKinds().Filter(isWordByWord)); count == 0 || count > maxStates {
		return State{}, fmt.Errorf("scoring word by word needs one of these models, and takes up to %d: %s",
			maxStates, model.JoinNames(m.kinds.Filter(isWordByWord).Names()))
	}
	s := State{m: m}
	for i, state := range s.each {
		*state = m.members[i].start()
	}
	return s, nil
}

func isWordByWord(kind *model.Kind) bool { return kind.Scoring == model.WordByWord }

// each yields the position and the state of each member that takes part.
func (s *State) each(yield func(int, *model.State) bool) {
	for i, n := 0, 0; i < len(s.m.members); i++ {
		if s.m.members[i].sumsWords() {
			if !yield(i, &s.states[n]) {
				return
			}
			n++
		}
	}
}

// Extend returns the state after text, and its natural log probability. Text is
// normalised as in Score, so "DON'T" may be two words and "," none.
func (s State) Extend(text string) (State, float64) {
	m := s.m
	if m == nil || m.usable() != nil {
		return s, logmath.Zero()
	}
	more := m.read(corpus.Sentence{Text: text})
	defer m.scratch.Put(more)
	byWord := more.scores.ByWord
	for i, state := range s.each {
		for _, word := range more.readings[i].Words {
			var logProb float64
			*state, logProb = (*state).Extend(word)
			byWord[i] = append(byWord[i], logProb)
		}
		more.addSpelling(i)
	}
	total := 0.0
	for k := range more.Tokens {
		total += m.mixtures.wordByWord.Word(byWord, k)
	}
	return s, total
}

// Finish returns the natural log probability that the sentence ends here.
func (s State) Finish() float64 {
	if s.m == nil || s.m.usable() != nil {
		return logmath.Zero()
	}
	ends := make([][]float64, len(s.m.members))
	for i, state := range s.each {
		ends[i] = []float64{(*state).Finish()}
	}
	return s.m.mixtures.wordByWord.Word(ends, 0)
}

func (x *member) newStart() model.State {
	if x.kind.Markov {
		return x.kind.Start(x.model)
	}
	return &history{State: x.kind.Start(x.model)}
}

// A history is a node in the tree of a model's states. While it is in use, the same words lead to the same node.
type history struct {
	model.State
	logProb float64  // of its last word
	parent  *history // keeps the way here
	mutex   sync.Mutex
	next    map[string]weak.Pointer[history]
}

func (h *history) Extend(word string) (model.State, float64) {
	if next := h.child(word, nil); next != nil {
		return next, next.logProb
	}
	state, logProb := h.State.Extend(word) // not under the lock, as it is slow
	next := h.child(word, &history{State: state, logProb: logProb, parent: h})
	return next, next.logProb
}

// child returns the node after word, which is fresh if there is none yet.
func (h *history) child(word string, fresh *history) *history {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if next := h.next[word].Value(); next != nil || fresh == nil {
		return next
	}
	if h.next == nil {
		h.next = map[string]weak.Pointer[history]{}
	}
	h.next[strings.Clone(word)] = weak.Make(fresh)
	return fresh
}
