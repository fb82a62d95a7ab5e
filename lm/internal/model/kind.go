package model

import (
	"context"
	"iter"
	"slices"
	"time"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/training"
)

// A Kind is one entry in package lm's table of models. It holds what must be known before there is a model to ask.
type Kind struct {
	// Name is what users call the model. It also names its section of a file, and its reranking feature.
	Name string
	// Scoring says whether, and how cheaply, it scores single words.
	Scoring Scoring
	// ParserRank is 0 for a model that needs no trees and finds none. Any other is a Parser,
	// whose sentences are limited in length, and the highest in rank is the most accurate.
	ParserRank int
	// Rescores says that the model is a TreeScorer, which improves the choice among a better parser's trees.
	Rescores bool
	// Baseline marks the one kind that reports compare the others with, and whose weight a user may set.
	// It scores word by word, and its models have a method Order() int.
	Baseline bool
	// ScoringCost is the rough time that scoring a hypothesis takes, as a multiple of the n-gram's.
	// Reranking tries cheap models first. A kind that leaves it 0 is taken for the dearest.
	ScoringCost float64

	// Open, if set, reads a model from a user's own files. The model is a Viewer. Lexicon is that of the trained models, or nil.
	Open func(ctx context.Context, files Files, lexicon *Lexicon) (Model, error)
	// Option is the one that gives such a model, if it cannot be trained.
	Option option.Name

	// Needs names the kinds whose models Train reads. They are trained first.
	Needs []string
	// Train, if set, estimates a model, and fits its settings on the dev data, which may be empty.
	Train TrainFunc
	// Recount returns a model of in with the settings that fitted has. It serves when the dev data was
	// held out of the training data and is now to be counted. If it is nil, as for a network, fitted is kept.
	Recount func(ctx context.Context, fitted Model, in *Input) (Model, error)
	// TrainingCost is the rough percentage of a whole run that Train takes, for estimating the time left.
	TrainingCost float64

	// Decoders has an entry for each version of the model's section, from version 1. None is ever removed.
	Decoders []Decoder

	// Start returns the state before the first word. A WordByWord kind must have it.
	Start func(m Model) State
	// Markov says that states are values, equal whenever they predict alike, so that a decoder can merge them.
	Markov bool
	// WithBeam, if set, returns m with its search factor times as wide as the default.
	WithBeam func(m Model, factor float64) Model
	// WithSpans, if set, returns m with its search narrowed to what a span parser proposes.
	WithSpans func(m Model, spans Proposer) Model
	// Sharing, if set, returns a model that scores as m does, and reuses what it can of
	// the work that other has just done on the same sentence.
	Sharing func(m, other Model) Model
}

// Files are a user's own files for one model, and how to read them.
type Files struct {
	Paths    []string
	Encoding string
	// Lazy leaves each part of a large file to be checked when it is first used.
	Lazy    bool
	Grammar grammar.ReadOptions
	// The rest are as in lm.Source.
	Precision string
	Timeout   time.Duration
	Progress  func(file string, done, total int64)
	Note      func(message string)
}

// Scoring is the way in which a model arrives at a sentence's probability.
type Scoring int

const (
	// BySentence models have no probability for a word.
	BySentence Scoring = iota
	// ByPrefix models are WordScorers at extra cost, so they are mixed by sentence.
	ByPrefix
	// WordByWord models are WordScorers by nature, and are mixed with each other word by word.
	WordByWord
)

// Parses reports whether the kind learns from trees and finds them.
func (k *Kind) Parses() bool { return k.ParserRank > 0 }

// UsesSpans reports whether a span parser can help any kind in the table.
func (t Table) UsesSpans() bool { return t.Rescores() || t.TakesProposals() }

// Guided returns m, of this kind, with the span parser's help if it takes that and there is one.
func (k *Kind) Guided(m Model, spans SpanParser) Model {
	if k.WithSpans == nil || spans == nil {
		return m
	}
	return k.WithSpans(m, spans)
}

// TakesProposals reports whether a span parser can narrow the search of any kind in the table.
func (t Table) TakesProposals() bool {
	return slices.ContainsFunc(t, func(kind *Kind) bool { return kind.WithSpans != nil })
}

// Shared is what a model may read beside its own data, in training and after loading.
type Shared struct {
	Vocab *corpus.Vocabulary
	// Needed holds, by name, the models that Kind.Needs or Decoder.Needs asks for.
	Needed map[string]Model
}

// A TrainFunc estimates a model.
type TrainFunc func(ctx context.Context, in *Input) (Model, error)

// Input is what a model may learn from; each takes the parts that it can use. All words are in the vocabulary.
type Input struct {
	Shared
	training.Options
	Order int
	// Proposed says that there is a span parser good enough for Kind.WithSpans.
	Proposed bool
	// Earlier returns the named model if it has been trained already, or nil. One may borrow from it to save time.
	Earlier func(name string) Model

	// Trees and Dev are from the treebank, if there is one.
	Trees, Dev []*corpus.Tree
	// Parsed is nil unless self-training. It yields a parser's trees, in the same order
	// each time, and any number from its start are evenly spread over the text.
	Parsed iter.Seq2[*corpus.Tree, error]
	// ParsedToCount is for a model that grows with what it counts. It returns the start of Parsed: up to
	// maxWords at the default effort, and what fits in memory at bytesPerWord. The user is told how much that is.
	ParsedToCount func(maxWords, bytesPerWord int) iter.Seq2[*corpus.Tree, error]
	// Unparsed is nil unless self-training. It yields the text that is not in Parsed, or an even sample of a large one.
	Unparsed iter.Seq2[[]string, error]

	// Text has the words of Trees, and any plain text that every model is to learn from.
	Text    *training.Text
	DevText [][]int32
	// ExtraText yields further sentences that are for the n-gram alone.
	ExtraText iter.Seq2[[]int32, error]
}

// A Decoder reads one version of a model's section.
type Decoder struct {
	// Needs names the models that this version reads. They are decoded first, whether or not the user chose them.
	Needs []string
	// Decode may keep data, which is read-only, outlives the model and, if it is large, starts on a wire.Alignment
	// boundary. The checksum has been verified, but no content may cause a panic, now or in scoring.
	Decode func(data []byte, shared Shared) (Model, error)
}

// Decodes returns the Decoder of a section that stands alone.
func Decodes[M Model](decode func(data []byte) (M, error)) Decoder {
	return Decoder{Decode: func(data []byte, _ Shared) (Model, error) { return decode(data) }}
}

// Shares turns a model's Sharing method, which takes another of its type, into Kind.Sharing.
func Shares[M Model](sharing func(m, other M) M) func(m, other Model) Model {
	return func(m, other Model) Model {
		if like, ok := other.(M); ok {
			return sharing(m.(M), like)
		}
		return m
	}
}

// Widens turns a model's WithBeam method into Kind.WithBeam.
func Widens[M Model](withBeam func(M, float64) M) func(Model, float64) Model {
	return func(m Model, factor float64) Model { return withBeam(m.(M), factor) }
}

// stateOf is a State whose Extend returns its own type, as a public package's does.
type stateOf[S any] interface {
	Extend(word string) (S, float64)
	Finish() float64
}

// Starts turns a model's Start method into Kind.Start.
func Starts[M Model, S stateOf[S]](start func(M) S) func(Model) State {
	return func(m Model) State { return boxedState[S]{start(m.(M))} }
}

type boxedState[S stateOf[S]] struct{ state S }

func (b boxedState[S]) Extend(word string) (State, float64) {
	next, logProb := b.state.Extend(word)
	return boxedState[S]{next}, logProb
}

func (b boxedState[S]) Finish() float64 { return b.state.Finish() }

// Retrains is the Recount of a kind that fits nothing on dev data.
func Retrains(train TrainFunc) func(context.Context, Model, *Input) (Model, error) {
	return func(ctx context.Context, _ Model, in *Input) (Model, error) { return train(ctx, in) }
}
