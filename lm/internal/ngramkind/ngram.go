// Package ngramkind makes an n-gram one of the kinds of model in package lm.
package ngramkind

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/ngram"
)

// Adapter gives an n-gram the interfaces of package model. Scoring a sentence
// bypasses them and passes ids, since one more look-up a word would halve its speed.
type Adapter struct {
	*ngram.Model
	// IDs holds the n-gram's id for each vocabulary id. It is nil for a user's ARPA file.
	IDs []ngram.WordID
}

func newAdapter(m *ngram.Model, vocab *corpus.Vocabulary) *Adapter {
	ids := make([]ngram.WordID, vocab.Len())
	for id := range ids {
		ids[id], _ = m.ID(vocab.Word(int32(id)))
	}
	return &Adapter{m, ids}
}

// AsNgram lets a member find the n-gram, also inside a type that embeds it.
func (n *Adapter) AsNgram() *Adapter { return n }

func ngramDecoder(decode func(data []byte) (*ngram.Model, error)) model.Decoder {
	return model.Decoder{Decode: func(data []byte, shared model.Shared) (model.Model, error) {
		m, err := decode(data)
		if err != nil {
			return nil, err
		}
		return newAdapter(m, shared.Vocab), nil
	}}
}

func unmarshalNgram(data []byte) (*ngram.Model, error) {
	m := new(ngram.Model)
	return m, m.UnmarshalBinary(data)
}

// compiledNgramVersion is the version of the section that is a compiled n-gram.
const compiledNgramVersion = 2

// MarshalSection implements model.SectionMarshaler.
func (n *Adapter) MarshalSection() (version int, data []byte, err error) {
	data, err = n.MarshalBinary()
	return compiledNgramVersion, data, err
}

// AlignedForSum empties a buffer. The last bit of floats.Sum depends on whether a slice starts
// at a multiple of 16 bytes, as every allocation of this size or more does.
func AlignedForSum(buffer []float64) []float64 { return slices.Grow(buffer[:0], 64) }

// Sum adds up scores that the n-gram gave. They are NaN if they needed a damaged part of its file.
func (n *Adapter) Sum(logProbs []float64) (float64, error) {
	total := floats.Sum(logProbs)
	if math.IsNaN(total) {
		return 0, cmp.Or(n.Verify(), errors.New("the n-gram gives a score that is not a number"))
	}
	return total, nil
}

// LogProb implements model.Model.
func (n *Adapter) LogProb(_ context.Context, words []string) (float64, error) {
	return n.Model.LogProb(words), nil
}

// WordLogProbs implements model.WordScorer.
func (n *Adapter) WordLogProbs(_ context.Context, words []string) ([]float64, error) {
	ids := make([]ngram.WordID, len(words))
	for k, word := range words {
		ids[k], _ = n.ID(word)
	}
	return n.AppendLogProbs(AlignedForSum(nil), ids), nil
}

// Start returns the state before the first word.
func (n *Adapter) Start() ngramState { return ngramState{n.Model, n.Model.Start()} }

// NextLogProbs returns the log probability after prefix of each candidate, and then of the end.
func (n *Adapter) NextLogProbs(prefix []ngram.WordID, candidates []string) []float64 {
	state := n.Model.Start()
	for _, id := range prefix {
		state, _ = n.Next(state, id)
	}
	logProbs := make([]float64, 0, len(candidates)+1)
	for _, word := range candidates {
		id, known := n.ID(word)
		_, logProb := n.Next(state, id)
		if !known && word != corpus.Unknown {
			logProb = logmath.Zero() // or each such word would get all of <unk>'s share
		}
		logProbs = append(logProbs, logProb)
	}
	return append(logProbs, n.End(state))
}

type ngramState struct {
	model *ngram.Model
	state ngram.State
}

// Extend returns the state after word, and the word's log probability.
func (s ngramState) Extend(word string) (ngramState, float64) {
	id, _ := s.model.ID(word)
	next, logProb := s.model.Next(s.state, id)
	return ngramState{s.model, next}, logProb
}

// Finish returns the log probability of the end.
func (s ngramState) Finish() float64 { return s.model.End(s.state) }
