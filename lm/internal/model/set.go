package model

import (
	"encoding"
	"sync"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/mix"
	"github.com/chartlm/chartlm/viterbi"
)

// A Set collects, by name, the models as they are trained or decoded. It is safe for concurrent use.
type Set struct {
	mutex  sync.Mutex
	ByName map[string]Model
}

// Put adds or replaces a model.
func (s *Set) Put(name string, m Model) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.ByName == nil {
		s.ByName = map[string]Model{}
	}
	s.ByName[name] = m
}

// Get returns nil if there is no such model yet.
func (s *Set) Get(name string) Model {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.ByName[name]
}

// Shared returns what a model with the given needs may read.
func (s *Set) Shared(vocab *corpus.Vocabulary, needs []string) Shared {
	shared := Shared{Vocab: vocab, Needed: map[string]Model{}}
	for _, name := range needs {
		shared.Needed[name] = s.Get(name)
	}
	return shared
}

// Release lets go of a model's file, if it has one.
func Release(m Model) error {
	if releaser, ok := m.(Releaser); ok {
		return releaser.Release()
	}
	return nil
}

// A Bundle is what training produces, and a model file holds.
type Bundle struct {
	// Models holds, by name, those that Info lists, and those that they only need.
	Models  map[string]Model
	Lexicon *Lexicon
	// Spans is nil unless it narrows a model's search or helps to rescore parses.
	Spans    SpanParser
	HeldOut  mix.HeldOut
	Info     Info
	Warnings []string
}

// A SpanParser is package spans's Parser, which cannot be named here as it rests on this package.
type SpanParser interface {
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
	Proposer
	// Words returns the size of its vocabulary.
	Words() int
	// Rescore reorders the parses of a sentence of vocabulary ids.
	Rescore(ids []int32, parses []viterbi.Parse) []viterbi.Parse
}

// A Proposer says which tags and phrases a sentence is likely to have.
type Proposer interface {
	// Labels returns the names of the tags, and of the chains, whose labels are joined by blanks. The first chain is empty.
	Labels() (tags, chains []string)
	// Marginals shows the probabilities of each word's tags, and then those of each span's chains.
	Marginals(ids []int32, tags func(word int, probs []float32), chains func(start, end int, probs []float32))
}
