// Package model says what a language model can do, as small interfaces, and
// describes a kind of model: how to train one, and how to decode one.
//
// Package lm asks a model for these capabilities, and never which model it is.
// Words are those of the model's View, and scores are natural logs.
// A model never changes and is safe for concurrent use.
package model

import (
	"context"
	"encoding"
	"errors"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/inside"
	"github.com/chartlm/chartlm/ngram"
	"github.com/chartlm/chartlm/viterbi"
)

// Model is what every model offers. It must also be a SectionMarshaler or an encoding.BinaryMarshaler.
type Model interface {
	// LogProb returns the log probability of a sentence, its end included.
	LogProb(ctx context.Context, words []string) (float64, error)
}

// WordScorer reads from left to right.
type WordScorer interface {
	// WordLogProbs returns each word's log probability given those before it, and then the end's.
	WordLogProbs(ctx context.Context, words []string) ([]float64, error)
}

// EntryScorer is a WordScorer so fast that looking its words up a second time would show.
type EntryScorer interface {
	// AppendEntryLogProbs appends what WordLogProbs would give for the words of these entries.
	AppendEntryLogProbs(dst []float64, entries []Entry) []float64
	// Verify returns the damage that made a score NaN.
	Verify() error
}

// LineScorer scores many lines at once, with their tokens as written, far faster than one by one.
type LineScorer interface {
	AppendLineScores(dst []LineScore, lines []string) []LineScore
	// AppendIDScores takes the ID of each word of all the lines, and the index at which each line ends.
	AppendIDScores(dst []LineScore, ids []ngram.WordID, ends []int) []LineScore
	ID(word string) (id ngram.WordID, known bool)
}

// A LineScore is one line's totals. InVocabulary leaves out the words that OOV counts.
type LineScore struct {
	LogProb, InVocabulary float64
	Words, OOV            int
}

// AlignedForSum empties a buffer. The last bit of floats.Sum depends on whether a slice starts
// at a multiple of 16 bytes, as every allocation of this size or more does.
func AlignedForSum(buffer []float64) []float64 { return slices.Grow(buffer[:0], 64) }

// ListScorer scores a prefix once for all the sentences that share it.
type ListScorer interface {
	// ListLogProbs returns what WordLogProbs would for each sentence.
	ListLogProbs(ctx context.Context, sentences [][]string) ([][]float64, error)
}

// KeyedScorer is a WordScorer whose state a cache can compare with those at earlier words.
type KeyedScorer interface {
	// KeyedLogProbs is WordLogProbs, and also returns the state that predicted each word and the end, one after another.
	KeyedLogProbs(ctx context.Context, words []string) (logProbs []float64, keys []float32, err error)
}

// NextScorer gives the whole distribution of the next word at once.
type NextScorer interface {
	// NextLogProbs returns a log probability for each vocabulary id, and then the end's.
	NextLogProbs(ctx context.Context, prefix []string) ([]float64, error)
}

// CandidateScorer is a NextScorer for the words of any vocabulary.
type CandidateScorer interface {
	// CandidateLogProbs returns a log probability for each candidate, and then the end's.
	CandidateLogProbs(prefix, candidates []string) ([]float64, error)
}

// State is a sentence so far. It never changes, so it can be extended in several ways.
type State interface {
	// Extend returns the state after word, and the word's log probability.
	Extend(word string) (State, float64)
	// Finish returns the log probability that the sentence ends here.
	Finish() float64
}

// Parser finds trees.
type Parser interface {
	// Parse returns the k likeliest trees, best first, each with its joint log probability with the words.
	Parse(ctx context.Context, words []string, k int) ([]viterbi.Parse, error)
}

// TreeScorer scores trees that another parser found.
type TreeScorer interface {
	// TreeLogProbs returns each tree's joint log probability with its words.
	TreeLogProbs(ctx context.Context, trees []*corpus.Tree) ([]float64, error)
}

// ContextFree is a model that is one context-free grammar, with an exact chart.
type ContextFree interface {
	Grammar() *grammar.Grammar
	// Count returns the number of parses.
	Count(ctx context.Context, words []string) (inside.Count, error)
	// Chart lists every label that derives a span, with its best score.
	Chart(ctx context.Context, words []string) ([]viterbi.Item, error)
}

// Warner is a model whose reading can find something odd, and go on.
type Warner interface {
	Warnings() []string
}

// Weighted is a model whose numbers need not be probabilities.
type Weighted interface {
	CheckProbabilities() error
}

// Fingerprinter is a model from a user's files. Its digest is the same in any format and any release.
type Fingerprinter interface {
	Fingerprint() uint64
}

// Releaser is a model that holds a file open.
type Releaser interface {
	// Release lets go of the file. The model cannot be used afterwards.
	Release() error
}

// Mapped is a model that is used as it lies in a file of its own.
type Mapped interface {
	// Guarded runs work, and returns an error in place of a crash if the file is written over meanwhile.
	Guarded(work func()) error
}

// Spilled is a model that training left in a mapped temporary file, to keep to a cap on memory.
type Spilled interface {
	Releaser
	// Evict gives back the memory of the pages that have been used.
	Evict()
}

// SectionMarshaler is a model with a newer encoding than its MarshalBinary, which is version 1.
type SectionMarshaler interface {
	// MarshalSection returns the model's section of a file, and the version of its layout. The bytes
	// hold all that scores depend on, are the same each time, and may share the model's memory.
	MarshalSection() (version int, data []byte, err error)
}

// Marshal encodes a model in its newest version.
func Marshal(m Model) (version int, data []byte, err error) {
	switch m := m.(type) {
	case SectionMarshaler:
		return m.MarshalSection()
	case encoding.BinaryMarshaler:
		data, err = m.MarshalBinary()
		return 1, data, err
	}
	return 0, nil, errors.New("the model has no encoding")
}
