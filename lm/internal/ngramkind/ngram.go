// Package ngramkind makes an n-gram one of the kinds of model in package lm.
package ngramkind

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/ngram"
)

// Adapter gives an n-gram the interfaces of package model.
type Adapter struct {
	*ngram.Model
	// ids holds the n-gram's id for each vocabulary id. It is nil for a user's file, whose view gives its own ids.
	ids     []ngram.WordID
	scratch sync.Pool // of *[]ngram.WordID
	// find looks a candidate up.
	find       func(word string) (ngram.WordID, bool)
	candidates atomic.Pointer[numbered]
}

func newAdapter(m *ngram.Model, vocab *corpus.Vocabulary) *Adapter {
	ids := make([]ngram.WordID, vocab.Len())
	for id := range ids {
		ids[id], _ = m.ID(vocab.Word(int32(id)))
	}
	return &Adapter{Model: m, ids: ids, find: m.ID}
}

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

// AppendEntryLogProbs implements model.EntryScorer.
func (n *Adapter) AppendEntryLogProbs(dst []float64, entries []model.Entry) []float64 {
	ids, ok := n.scratch.Get().(*[]ngram.WordID)
	if !ok {
		ids = new([]ngram.WordID)
	}
	defer n.scratch.Put(ids)
	*ids = (*ids)[:0]
	for _, entry := range entries {
		id := ngram.WordID(entry.ID)
		if n.ids != nil {
			id = n.ids[id]
		}
		*ids = append(*ids, id)
	}
	return n.AppendLogProbs(dst, *ids)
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
	return n.AppendLogProbs(model.AlignedForSum(nil), ids), nil
}

// Start returns the state before the first word.
func (n *Adapter) Start() ngramState { return ngramState{n.Model, n.Model.Start()} }

// CandidateLogProbs implements model.CandidateScorer.
func (n *Adapter) CandidateLogProbs(prefix, candidates []string) ([]float64, error) {
	if err := n.CheckWords(); err != nil { // the candidates would be none of its own
		return nil, err
	}
	state := n.Model.Start()
	for _, word := range prefix {
		id, _ := n.ID(word)
		state, _ = n.Next(state, id)
	}
	byID, logProbs := n.NextLogProbs(state), make([]float64, len(candidates)+1)
	for c, id := range n.idsOf(candidates) {
		if logProbs[c] = logmath.Zero(); int(id) < len(byID) {
			logProbs[c] = byID[id]
		}
	}
	logProbs[len(candidates)] = n.End(state)
	return logProbs, n.Err()
}

// numbered is a list of words with their ids.
type numbered struct {
	words []string
	ids   []ngram.WordID
}

// idsOf remembers its last answer, since every call has the same candidates. A word that the n-gram lacks
// gets an id that no word has, or each such word would get all of <unk>'s share.
func (n *Adapter) idsOf(candidates []string) []ngram.WordID {
	if last := n.candidates.Load(); last != nil && slices.Equal(last.words, candidates) {
		return last.ids
	}
	ids, none := make([]ngram.WordID, len(candidates)), ngram.WordID(math.MaxInt32)
	for c, word := range candidates {
		id, known := n.find(word)
		if ids[c] = id; !known && word != corpus.Unknown {
			ids[c] = none
		}
	}
	n.candidates.Store(&numbered{slices.Clone(candidates), ids})
	return ids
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
