package lm

import (
	"context"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/cache"
	"github.com/chartlm/chartlm/lm/internal/model"
)

const contextOption = option.Name("lm.Options.Context")

// CheckInput returns an error if text that is read so can have no context, though o asks for one.
func (o Options) CheckInput(reading corpus.ReadOptions) error {
	if o.Context > 0 && reading.Column != "" && !reading.Prose {
		return option.Errorf("each row of a table is a document of its own, so %s needs %s to find its sentences",
			contextOption, option.Name("corpus.ReadOptions.Prose"))
	}
	return nil
}

// Documents gives each sentence of a text its context, after which the sentences may be scored in any order,
// and by any number of goroutines. It holds no more than Options.Context tokens.
type Documents struct {
	m        *Model
	document int
	past     past
	// exact keeps a pretrained model's whole context, however much must then be computed again.
	exact bool
}

// A past is a corpus.Context. It never changes, and shares its memory with those of the sentences near it.
type past struct {
	sentences int
	// pieces are those that the ContextReader sees.
	pieces []int32
	// window is what the cache sees, and own the sentence itself as later ones will see it.
	window cache.Window
	own    *cache.Sentence
	// setting is that of the Model that made it.
	setting contextSetting
}

// A contextSetting is all of a Model that a past depends on.
type contextSetting struct {
	storage                         *storage
	guide                           Name
	tokens                          int
	tokenized, transcripts, byToken bool
}

func (m *Model) contextSetting() contextSetting {
	o := m.options
	c := contextSetting{storage: m.storage, tokens: o.Context, tokenized: o.Tokenized, transcripts: o.Transcripts}
	if g := m.mixtures.gating; g != nil && g.cache >= 0 {
		c.guide = m.members[g.guide].name()
	}
	c.byToken = m.fitted != nil
	return c
}

func (p *past) Sentences() int { return p.sentences }

// Documents returns what places sentences for m.
func (m *Model) Documents() *Documents { return &Documents{m: m} }

// Place returns the next sentence of the text, with its Context. A new Sentence.Document starts a document, and so does
// a blank line. It changes nothing unless Options.Context is set.
func (d *Documents) Place(text corpus.Sentence) corpus.Sentence {
	if d.m.options.Context == 0 || d.m.usable() != nil {
		return text
	}
	if text.Document != d.document || text.ID == "" && strings.TrimSpace(text.Text) == "" {
		d.document, d.past = text.Document, past{}
	}
	placed := d.past
	placed.setting, text.Context = d.m.contextSetting(), &placed
	d.past.sentences++
	// If a file has been written over, scoring says so.
	_ = d.m.storage.guard(d.m.storage.outside, func() {
		s := d.m.read(text)
		defer d.m.scratch.Put(s)
		if s.words == 0 {
			return
		}
		if d.addPieces(s); placed.setting.guide != "" {
			placed.own = d.m.remember(s)
			d.past.window = d.past.window.Add(placed.own, d.m.options.Context)
		}
	})
	return text
}

// addPieces drops half of a full context at once. Sentences then share their context's start, which is computed once for all.
func (d *Documents) addPieces(s *sentence) {
	for _, x := range d.m.members {
		reader, ok := x.model.(model.ContextReader)
		if !ok {
			continue
		}
		pieces, room := reader.AppendContext(&s.Text), min(d.m.options.Context, reader.Window())
		dropped, step := max(0, len(pieces)-room), (room+1)/2
		if !d.exact {
			dropped = (dropped + step - 1) / step * step
		}
		d.past.pieces = pieces[dropped:]
	}
}

// A SentenceSource yields sentences until Next returns io.EOF, as a corpus.Reader does.
type SentenceSource interface {
	Next() (corpus.Sentence, error)
	// Ready reports whether Next would return without waiting for input.
	Ready() bool
}

// InContext returns text with each sentence placed by Documents.
func (m *Model) InContext(text SentenceSource) SentenceSource {
	if m.options.Context == 0 {
		return text
	}
	return placingSource{text, m.Documents()}
}

type placingSource struct {
	SentenceSource
	documents *Documents
}

func (p placingSource) Next() (corpus.Sentence, error) {
	text, err := p.SentenceSource.Next()
	if err != nil {
		return text, err
	}
	return p.documents.Place(text), nil
}

// ScoreDocument scores sentences in order, each after as much of those before it as Options.Context allows.
func (m *Model) ScoreDocument(ctx context.Context, texts []string) ([]Score, error) {
	documents, sentences := m.Documents(), make([]corpus.Sentence, len(texts))
	for i, text := range texts {
		sentences[i] = documents.Place(corpus.Sentence{Text: text})
	}
	return m.AppendScores(ctx, nil, sentences)
}

// ScoreListAfter is ScoreList for texts that may each follow the earlier sentences, of which Options.Context tokens count.
func (m *Model) ScoreListAfter(ctx context.Context, earlier, texts []string) ([]Score, error) {
	documents := Documents{m: m, exact: true}
	for _, text := range earlier {
		documents.Place(corpus.Sentence{Text: text, ID: "-"}) // with an id, a silent utterance is no blank line
	}
	documents.past.setting = m.contextSetting()
	sentences := make([]corpus.Sentence, len(texts))
	for i, text := range texts {
		sentences[i] = corpus.Sentence{Text: text, Context: &documents.past}
	}
	return guarded(ctx, m, func() ([]Score, error) { return m.appendTogether(ctx, nil, sentences, memo{}) })
}
