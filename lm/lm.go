// Package lm is chartlm's front door: it trains, saves and loads models, and
// scores, parses and measures the perplexity of text with them.
//
// A Model bundles an n-gram model and grammar models over one vocabulary, with
// the weights that mix them. Scores are natural logs, and −Inf is probability zero.
package lm

import (
	"context"
	"encoding"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/chartlm/chartlm/internal/suggest"
	"github.com/chartlm/chartlm/ngram"
	"github.com/chartlm/chartlm/viterbi"
)

// Name identifies one of the models in a Model.
type Name string

// The models.
const (
	Ngram       Name = "ngram"       // Kneser-Ney n-gram
	PCFG        Name = "pcfg"        // context-free grammar
	Bihead      Name = "bihead"      // immediate-head grammar
	Trihead     Name = "trihead"     // the same with a second conditioning head
	Incremental Name = "incremental" // left-to-right parser
)

// allNames lists the models in the order of every report.
func allNames() []Name { return []Name{Ngram, PCFG, Bihead, Trihead, Incremental} }

// ParseNames reads a comma-separated list of model names.
func ParseNames(list string) ([]Name, error) {
	var names []Name
	for field := range strings.SplitSeq(list, ",") {
		names = append(names, Name(strings.TrimSpace(field)))
	}
	return sortNames(names)
}

// sortNames checks names and puts them in report order, once each.
func sortNames(names []Name) ([]Name, error) {
	for _, name := range names {
		if !slices.Contains(allNames(), name) {
			return nil, fmt.Errorf("there is no model called %q%s; the models are %s", name, suggest.Hint(name, allNames()), joinNames(allNames()))
		}
	}
	return slices.DeleteFunc(allNames(), func(name Name) bool { return !slices.Contains(names, name) }), nil
}

func joinNames(names []Name) string {
	words := make([]string, len(names))
	for i, name := range names {
		words[i] = string(name)
	}
	return strings.Join(words, ", ")
}

// grammarModel is what every model but the n-gram offers. Its words are those of the vocabulary.
type grammarModel interface {
	LogProb(ctx context.Context, words []string) (float64, error)
	Parse(ctx context.Context, words []string, k int) ([]viterbi.Parse, error)
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// A member is one model of the bundle: the n-gram or a grammar model.
type member struct {
	name     Name
	ngram    *ngram.Model
	ngramIDs []ngram.WordID // by vocabulary id, unless external
	grammar  grammarModel
	// external marks a user's grammar or ARPA file, which has a vocabulary of
	// its own and no fitted weight.
	external bool
}

// Model is a set of language models and their mixture. It never changes and is safe for concurrent use.
type Model struct {
	members  []member // in report order, so the n-gram is first
	lexicon  *lexicon // nil without a trained model: tokens are then taken as written
	heldOut  heldOut
	info     Info
	warnings []string

	options  Options
	weights  weights
	readings *sync.Pool
	gate     *gate // shared with the Models made from this one
}

// DefaultMaxWords is the default limit on a sentence's length for grammar
// models, whose time grows with its cube. Treebank sentences stay under 250.
const DefaultMaxWords = 400

// Options adjusts how a Model scores. The zero value gives the defaults.
type Options struct {
	// Tokenized says that text is already split into tokens by blanks.
	Tokenized bool
	// MaxWords is the longest sentence that grammar models score; 0 means DefaultMaxWords.
	MaxWords int
	// Beam multiplies the search width of the models that prune; 0 means 1.
	Beam float64
	// Lambda, if set, replaces the fitted weight of the n-gram.
	Lambda *float64
	// Sweep lists weights of the n-gram at which to report ModelScore.Swept.
	Sweep []float64
	// PerWord asks for Score.Tokens.
	PerWord bool
	// Workers is how many sentences Perplexity scores at once; 0 means one a core.
	Workers int
}

// With returns a Model that shares m's data and scores under opts.
func (m *Model) With(opts Options) (*Model, error) {
	switch {
	case opts.MaxWords < 0:
		return nil, errors.New("the limit on words must be positive")
	case opts.Beam < 0 || math.IsNaN(opts.Beam):
		return nil, errors.New("the beam must be positive")
	case opts.Lambda != nil && isNoWeight(*opts.Lambda), slices.ContainsFunc(opts.Sweep, isNoWeight):
		return nil, errors.New("lambda must lie between 0 and 1")
	}
	tuned := *m
	tuned.configure(opts)
	return &tuned, nil
}

func isNoWeight(lambda float64) bool { return !(lambda >= 0 && lambda <= 1) }

// configure completes a Model whose members are in place.
func (m *Model) configure(opts Options) {
	if opts.MaxWords == 0 {
		opts.MaxWords = DefaultMaxWords
	}
	if opts.Beam == 0 {
		opts.Beam = 1
	}
	m.options, m.readings = opts, newReadingPool()
	if m.gate == nil {
		m.gate = newGate()
	}
	m.members = slices.Clone(m.members)
	for i, member := range m.members {
		m.members[i].grammar = withBeam(member.grammar, opts.Beam)
	}
	m.weights = m.fitWeights(opts.Lambda)
}

// Options returns the options in force, with defaults filled in.
func (m *Model) Options() Options { return m.options }

// Select returns a Model with only the named models, mixed by weights fitted for that selection.
func (m *Model) Select(names ...Name) (*Model, error) {
	names, err := chooseNames(names, m.Names())
	if err != nil {
		return nil, err
	}
	selected := *m
	selected.members = slices.DeleteFunc(slices.Clone(m.members), func(x member) bool { return !slices.Contains(names, x.name) })
	selected.configure(m.options)
	return &selected, nil
}

// chooseNames returns wanted in report order, or all that are present if none is wanted.
func chooseNames(wanted, present []Name) ([]Name, error) {
	if len(wanted) == 0 {
		wanted = present
	}
	wanted, err := sortNames(wanted)
	for _, name := range wanted {
		if !slices.Contains(present, name) {
			return nil, fmt.Errorf("there is no %s model here, only %s; choose among those, or train one", name, joinNames(present))
		}
	}
	return wanted, err
}

// Names lists the models, in the order of Score.Models.
func (m *Model) Names() []Name {
	names := make([]Name, len(m.members))
	for i, member := range m.members {
		names[i] = member.name
	}
	return names
}

// Warnings returns what training or loading found odd but could go on with.
func (m *Model) Warnings() []string { return slices.Clone(m.warnings) }

// index returns the position of the named model among the members, or −1.
func (m *Model) index(name Name) int {
	return slices.IndexFunc(m.members, func(x member) bool { return x.name == name })
}

func (m *Model) hasNgram() bool { return len(m.members) > 0 && m.members[0].name == Ngram }
