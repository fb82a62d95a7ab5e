// Package lm is chartlm's front door: it trains, saves and loads models, and
// scores, parses and measures the perplexity of text with them.
//
// A Model bundles an n-gram model and other models over one vocabulary, with
// the weights that mix them. Scores are natural logs, and −Inf is probability zero.
package lm

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/chartlm/chartlm/lm/internal/mix"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/ngramkind"
)

// A member is one model of the bundle.
type member struct {
	kind  *model.Kind
	model model.Model
	ngram *ngramkind.Adapter // the same as model, if that is the n-gram
	// external marks a user's grammar or ARPA file, which has a vocabulary of
	// its own and no fitted weight.
	external bool
}

func newMember(kind *model.Kind, m model.Model) member {
	x := member{kind: kind, model: m}
	if n, ok := m.(interface{ AsNgram() *ngramkind.Adapter }); ok {
		x.ngram = n.AsNgram()
	}
	return x
}

func (x member) name() Name        { return Name(x.kind.Name) }
func (x member) scoresWords() bool { return x.kind.Scoring != model.BySentence }

// Model is a set of language models and their mixture. It never changes and is safe for concurrent use.
type Model struct {
	kinds   model.Table
	members []member // in report order, so the n-gram is first
	// trained holds, by name, the models as they were trained or decoded, with those that members only need.
	trained  map[string]model.Model
	lexicon  *model.Lexicon   // nil without a trained model: tokens are then taken as written
	spans    model.SpanParser // nil unless it helps to rescore parses
	heldOut  mix.HeldOut
	info     Info
	warnings []string
	// unlikeVocabularies says that a user's file knows other words than the rest do.
	unlikeVocabularies bool
	storage            *storage // shared with the Models made from this one

	options  Options
	mixtures mixtures
	scratch  *sync.Pool     // of *tokenizedSentence
	batches  *sync.Pool     // of *lineBatch
	limiter  *memoryLimiter // shared with the Models made from this one
}

// setMembers makes the named models of a set m's members.
func (m *Model) setMembers(names []Name, models map[string]model.Model) {
	m.trained, m.members = models, nil
	for _, kind := range m.kinds.Only(names) {
		m.members = append(m.members, newMember(kind, m.trained[kind.Name]))
	}
}

// usable returns an error if m has nothing to score with.
func (m *Model) usable() error {
	switch {
	case len(m.members) == 0:
		return errors.New("the model is empty; get one from Train, Load or Open")
	case m.storage != nil && m.storage.closed.Load(), m.hasNgram() && m.members[0].ngram.Order() == 0:
		return errors.New("the model has been closed")
	}
	return nil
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
	// WholeWords gives Score.Tokens an entry for each word as typed between blanks, which adds up its tokens.
	WholeWords bool
	// Entropy asks for TokenScore.Entropies, at the cost of a call of Next for each token.
	Entropy bool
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
	m.options, m.scratch, m.batches = opts, newScratchPool(), newBatchPool()
	if m.limiter == nil {
		m.limiter = newMemoryLimiter()
	}
	m.members = slices.Clone(m.members)
	for i, x := range m.members {
		if x.kind.WithBeam != nil {
			m.members[i].model = x.kind.WithBeam(x.model, opts.Beam)
		}
		for k := 0; k < i && x.kind.Sharing != nil; k++ {
			m.members[i].model = x.kind.Sharing(m.members[i].model, m.members[k].model)
		}
	}
	m.mixtures = m.fitMixtures()
}

// Options returns the options in force, with defaults filled in.
func (m *Model) Options() Options { return m.options }

// Select returns a Model with only the named models, mixed by weights fitted for that selection.
func (m *Model) Select(names ...Name) (*Model, error) {
	names, err := m.kinds.Choose(names, m.Names())
	if err != nil {
		return nil, err
	}
	selected := *m
	unwanted := func(x member) bool { return !slices.Contains(names, x.name()) }
	selected.members = slices.DeleteFunc(slices.Clone(m.members), unwanted)
	selected.configure(m.options)
	return &selected, nil
}

// Names lists the models, in the order of Score.Models.
func (m *Model) Names() []Name { return m.memberKinds().Names() }

func (m *Model) memberKinds() model.Table {
	kinds := make(model.Table, len(m.members))
	for i, x := range m.members {
		kinds[i] = x.kind
	}
	return kinds
}

// Warnings returns what training or loading found odd but could go on with.
func (m *Model) Warnings() []string { return slices.Clone(m.warnings) }

// index returns the position of the named model among the members, or −1.
func (m *Model) index(name Name) int {
	return slices.IndexFunc(m.members, func(x member) bool { return x.name() == name })
}

func (m *Model) hasNgram() bool { return len(m.members) > 0 && m.members[0].ngram != nil }

// Info says how a model was trained and stored. It is zero where there is only a grammar or an ARPA file.
type Info = model.Info

// Info describes the trained part of m.
func (m *Model) Info() Info { return m.info }
