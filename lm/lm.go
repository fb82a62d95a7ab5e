// Package lm is chartlm's front door: it trains, saves and loads models, and
// scores, parses and measures the perplexity of text with them.
//
// A Model bundles several language models with the weights that mix them.
// Scores are natural logs, and −Inf is probability zero.
//
// To follow a sentence: open.go makes the members; sentence.go cuts the text into tokens and shows
// it to each member's view; score.go asks each for its score and mixes them; words.go reports by word.
package lm

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/sentencepiece"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/ngram"
)

// Model is a set of language models and their mixture. It never changes and is safe for concurrent use.
type Model struct {
	kinds   model.Table
	members []member // in report order
	// These are shared with the Models made from this one.
	bundle  *model.Bundle // empty without a trained model
	storage *storage
	limiter *memoryLimiter
	// unlikeVocabularies says that a user's file knows other words than the rest do.
	unlikeVocabularies bool
	// byPiece says that the one model has a tokenizer of its own, whose pieces are then the tokens that are reported.
	byPiece bool
	// numbering gives the splitter's pieces as the n-gram's ids. It reads the n-gram's file, so it waits for the first batch.
	numbering func() *sentencepiece.Numbering[ngram.WordID]

	// closed is the storage's own, unless this Model was made from another.
	closed     *atomic.Bool
	options    Options
	normalizer *corpus.Normalizer // nil takes tokens as written
	splitter   Splitter
	mixtures   mixtures
	// fitted is nil unless the weights are from Fit. While that scores the dev text, fitting is set.
	fitted  *fittedMixture
	fitting bool
	scratch *sync.Pool // of *sentence
	batches *sync.Pool // of *lineBatch
}

func newModel(kinds model.Table, bundle *model.Bundle) *Model {
	storage := new(storage)
	return &Model{kinds: kinds, bundle: bundle, storage: storage, closed: &storage.closed, limiter: newMemoryLimiter()}
}

// fromBundle returns a Model of the named models of a bundle.
func fromBundle(kinds model.Table, bundle *model.Bundle, names []Name) *Model {
	m := newModel(kinds, bundle)
	for _, kind := range kinds.Only(names) {
		m.members = append(m.members, m.newMember(kind, bundle.Models[kind.Name], false))
	}
	m.configure(Options{})
	return m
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
	// PerWord asks for Score.Tokens. Those of a sentence that was joined from regions are the regions.
	PerWord bool
	// WholeWords gives Score.Tokens an entry for each word as typed between blanks, which adds up its tokens. It implies PerWord.
	WholeWords bool
	// Comparable is for ranking sentences against each other. A word that is scored as "<unk>" then pays for
	// being one of many, so that it never earns more than a rare word. An open vocabulary needs none of this.
	Comparable bool
	// End makes a pretrained model that is alone score its end token too. Beside other models it always does.
	End bool
	// Transcripts says that the texts are hypotheses. A pretrained model then gets those that have one
	// case in the case that it expects, and ends one with no closing mark by the chance of any such mark.
	Transcripts bool
	// Entropy asks for TokenScore.Entropies, at the cost of a call of Next for each token. It implies PerWord.
	Entropy bool
	// Context is how many tokens of a document's earlier sentences the models may see, once Documents has placed a sentence.
	// A pretrained model counts its own pieces. Word-by-word models gain a Cache beside them.
	Context int
	// Workers is how many sentences Perplexity scores at once; 0 means one a core.
	Workers int
}

// With returns a Model that shares m's data, with the options that opts sets. The others stay as they are in m.
func (m *Model) With(opts Options) (*Model, error) {
	if err := cmp.Or(m.usable(), opts.Check()); err != nil {
		return nil, err
	}
	was := m.options
	if opts.Sweep == nil {
		opts.Sweep = was.Sweep
	}
	members, err := m.withContext(opts)
	if err != nil {
		return nil, err
	}
	return m.derive(members, Options{
		Context:   cmp.Or(opts.Context, was.Context),
		Tokenized: opts.Tokenized || was.Tokenized, MaxWords: cmp.Or(opts.MaxWords, was.MaxWords),
		Beam: cmp.Or(opts.Beam, was.Beam), Lambda: cmp.Or(opts.Lambda, was.Lambda), Sweep: opts.Sweep,
		PerWord: opts.PerWord || was.PerWord, WholeWords: opts.WholeWords || was.WholeWords, Entropy: opts.Entropy || was.Entropy,
		End: opts.End || was.End, Transcripts: opts.Transcripts || was.Transcripts,
		Comparable: opts.Comparable || was.Comparable, Workers: cmp.Or(opts.Workers, was.Workers),
	}), nil
}

// Check returns an error if an option is out of range.
func (o Options) Check() error {
	isNoWeight := func(lambda float64) bool { return !(lambda >= 0 && lambda <= 1) }
	switch {
	case o.MaxWords < 0:
		return option.Errorf("%s must be at least 1", maxWordsOption)
	case o.Context < 0:
		return option.Errorf("%s must be at least 0", contextOption)
	case !(o.Beam >= 0):
		return option.Errorf("%s must be above 0", option.Name("lm.Options.Beam"))
	case o.Lambda != nil && isNoWeight(*o.Lambda), slices.ContainsFunc(o.Sweep, isNoWeight):
		return option.Errorf("%s must lie between 0 and 1", lambdaOption)
	}
	return nil
}

// Select returns a Model with only the named models, mixed by weights fitted for that selection.
func (m *Model) Select(names ...Name) (*Model, error) {
	names, err := m.kinds.Choose(names, m.Names())
	if err := cmp.Or(m.usable(), err); err != nil {
		return nil, err
	}
	names = withCachesBase(m.kinds, names, m.Names())
	unwanted := func(x member) bool { return !slices.Contains(names, x.name()) }
	return m.derive(slices.DeleteFunc(slices.Clone(m.members), unwanted), m.options), nil
}

func (m *Model) derive(members []member, opts Options) *Model {
	derived := *m
	derived.members, derived.closed = slices.Clone(members), new(atomic.Bool)
	derived.configure(opts)
	return &derived
}

// configure completes a Model whose members are in place.
func (m *Model) configure(opts Options) {
	opts.MaxWords, opts.Beam = cmp.Or(opts.MaxWords, DefaultMaxWords), cmp.Or(opts.Beam, 1)
	opts.PerWord = opts.PerWord || opts.WholeWords || opts.Entropy
	m.options, m.scratch, m.batches = opts, new(sync.Pool), new(sync.Pool)
	if m.normalizer == nil && m.bundle.Lexicon != nil {
		m.normalizer = m.bundle.Lexicon.NormalizerForScoring()
	}
	var wordView model.View
	for i := range m.members {
		x := &m.members[i]
		if x.kind.WithBeam != nil {
			x.model = x.kind.WithBeam(x.model, opts.Beam)
		}
		for k := 0; k < i && x.kind.Sharing != nil; k++ {
			x.model = x.kind.Sharing(x.model, m.members[k].model)
		}
		if x.batch != nil {
			x.byToken = m.fitted != nil && m.normalizer != nil && x.scoresWords()
			x.batch = x.batch.For(model.Use{
				End: m.scoresEnd(), WholeWords: opts.WholeWords, Transcripts: opts.Transcripts,
				Entropy: opts.Entropy && m.byPiece, Normalized: m.normalizer != nil, ByToken: x.byToken,
			})
			x.model, x.view = x.batch, x.batch.View()
		}
		if x.sumsWords() {
			x.start, wordView = sync.OnceValue(x.newStart), x.view
		} else if x.name() == Cache {
			x.view = wordView
		}
	}
	m.mixtures = m.fitMixtures()
}

func (m *Model) scoresEnd() bool { return !m.byPiece || m.options.End }

// Options returns the options in force, with defaults filled in.
func (m *Model) Options() Options { return m.options }

// Warnings returns what training or loading found odd but could go on with.
func (m *Model) Warnings() []string {
	if m.bundle == nil {
		return nil
	}
	return slices.Clone(m.bundle.Warnings)
}

// Info says how a model was trained and stored. It is zero where there is only a grammar or an ARPA file.
type Info = model.Info

// Info describes the trained part of m.
func (m *Model) Info() Info {
	if m.bundle == nil {
		return Info{}
	}
	return m.bundle.Info
}
