package lm

import (
	"errors"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/incremental"
	"github.com/chartlm/chartlm/ngram"
)

// State is a sentence so far, under the n-gram and the incremental model mixed
// word by word, or whichever of the two the Model has. It never changes, so a
// decoder may keep it and extend it in several ways, from any goroutine.
// Get one from Model.Start; the zero State gives everything probability zero.
type State struct {
	m      *Model
	ngram  ngram.State
	parser incremental.State
}

// Start returns the state before the first word.
func (m *Model) Start() (State, error) {
	s, i := State{m: m}, m.index(Incremental)
	if !m.hasNgram() && i < 0 {
		return State{}, errors.New("scoring word by word needs the ngram or the incremental model")
	}
	if m.hasNgram() {
		s.ngram = m.members[0].ngram.Start()
	}
	if i >= 0 {
		s.parser = m.members[i].grammar.(*incremental.Model).Start()
	}
	return s, nil
}

// Extend returns the state after text, and its natural log probability. Text is
// normalised as in Score, so "DON'T" may be two words and "," none.
func (s State) Extend(text string) (State, float64) {
	if s.m == nil {
		return s, logmath.Zero()
	}
	m, i := s.m, s.m.index(Incremental)
	r := m.read(corpus.Sentence{Text: text})
	defer m.readings.Put(r)
	total := 0.0
	for k, entry := range r.entries {
		var fromNgram, fromParser float64
		if m.hasNgram() {
			if s.ngram, fromNgram = m.members[0].ngram.Next(s.ngram, r.ngramIDs[k]); !m.members[0].external {
				fromNgram += entry.spelled
			}
		}
		if i >= 0 {
			s.parser, fromParser = s.parser.Extend(m.lexicon.vocab.Word(entry.id))
		}
		total += s.mix(fromNgram, fromParser+entry.spelled)
	}
	return s, total
}

// Finish returns the natural log probability that the sentence ends here.
func (s State) Finish() float64 {
	if s.m == nil {
		return logmath.Zero()
	}
	var fromNgram, fromParser float64
	if s.m.hasNgram() {
		fromNgram = s.m.members[0].ngram.End(s.ngram)
	}
	if s.m.index(Incremental) >= 0 {
		fromParser = s.parser.Finish()
	}
	return s.mix(fromNgram, fromParser)
}

func (s State) mix(fromNgram, fromParser float64) float64 {
	if i := s.m.index(Incremental); i >= 0 {
		return s.m.wordScore(i, fromNgram, fromParser).Interpolated
	}
	return fromNgram
}
