package lm

import (
	"fmt"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/model"
)

// State is a sentence so far, under the mixture of those of the Model's members
// that score word by word, such as the n-gram and the incremental model. It never
// changes, so a decoder may keep it and extend it in several ways, from any goroutine.
// Get one from Model.Start; the zero State gives everything probability zero.
type State struct {
	m      *Model
	states []model.State // by member; nil for one that takes no part
}

// Start returns the state before the first word.
func (m *Model) Start() (State, error) {
	if err := m.usable(); err != nil {
		return State{}, err
	}
	if len(m.memberKinds().Filter(isWordByWord)) == 0 {
		names := m.kinds.Filter(isWordByWord).Names()
		return State{}, fmt.Errorf("scoring word by word needs one of these models: %s", model.JoinNames(names))
	}
	s := State{m, make([]model.State, len(m.members))}
	for i, x := range m.members {
		if isWordByWord(x.kind) {
			s.states[i] = x.kind.Start(x.model)
		}
	}
	return s, nil
}

func isWordByWord(kind *model.Kind) bool { return kind.Scoring == model.WordByWord }

// Extend returns the state after text, and its natural log probability. Text is
// normalised as in Score, so "DON'T" may be two words and "," none.
func (s State) Extend(text string) (State, float64) {
	m := s.m
	if m == nil || m.usable() != nil {
		return s, logmath.Zero()
	}
	t := m.tokenize(corpus.Sentence{Text: text})
	defer m.scratch.Put(t)
	s.states = slices.Clone(s.states)
	for i, x := range m.members {
		if s.states[i] == nil {
			continue
		}
		for k := range t.tokens {
			var logProb float64
			s.states[i], logProb = s.states[i].Extend(m.word(t, x, k))
			t.ByWord[i] = append(t.ByWord[i], logProb)
		}
		m.addSpelling(t, i)
	}
	total := 0.0
	for k := range t.tokens {
		total += m.mixtures.wordByWord.Word(t.ByWord, k)
	}
	return s, total
}

// Finish returns the natural log probability that the sentence ends here.
func (s State) Finish() float64 {
	if s.m == nil || s.m.usable() != nil {
		return logmath.Zero()
	}
	ends := make([][]float64, len(s.states))
	for i, state := range s.states {
		if state != nil {
			ends[i] = []float64{state.Finish()}
		}
	}
	return s.m.mixtures.wordByWord.Word(ends, 0)
}
