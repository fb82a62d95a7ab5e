package lm

// What Source.Normalize and Source.Pieces do to a text before any model sees it.

import (
	"slices"
	"sync"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/ccnet"
	"github.com/chartlm/chartlm/corpus/sentencepiece"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/ngram"
)

const piecesOption option.Name = "lm.Source.Pieces"

// A Splitter makes the tokens of a user's n-gram, to estimate one as to score with it. The zero value takes them as written.
type Splitter struct {
	ccnet  *ccnet.Normalizer
	pieces *sentencepiece.Model
}

// NewSplitter takes what Source.Pieces and Source.Normalize do. Either may be empty.
func NewSplitter(pieces, normalize string) (s Splitter, err error) {
	if normalize == ccnet.Name {
		s.ccnet = new(ccnet.Normalizer)
	} else if normalize != "" {
		return s, option.Errorf("%s must be %s, not %q", option.Name("lm.Source.Normalize"), ccnet.Name, normalize)
	}
	if pieces != "" {
		s.pieces, err = sentencepiece.Open(pieces)
	}
	return s, err
}

// AppendTokens appends the tokens of a sentence.
func (s Splitter) AppendTokens(dst []corpus.Token, text corpus.Sentence) []corpus.Token {
	if text = s.normalized(text); s.pieces != nil {
		return s.pieces.AppendTokens(dst, text.Text)
	}
	return corpus.AppendFields(dst, text)
}

// Check returns an error if the n-gram with these ids is plainly not over the pieces.
func (s Splitter) Check(id func(word string) (ngram.WordID, bool)) error {
	knows := func(word string) bool {
		_, known := id(word)
		return known
	}
	if s.pieces != nil && !s.pieces.Suits(knows) {
		return option.Errorf("the n-gram has none of the pieces that start with %s; leave out %s, "+
			"or give the SentencePiece model that it was built with", sentencepiece.Space, piecesOption)
	}
	return nil
}

// Fingerprint returns a digest of the SentencePiece model, or 0 without one. The fingerprint of its n-gram is XORed with it.
func (s Splitter) Fingerprint() uint64 {
	if s.pieces == nil {
		return 0
	}
	return s.pieces.Fingerprint()
}

// normalized rewrites a sentence, region by region if it has them, so that each keeps its own words.
func (s Splitter) normalized(text corpus.Sentence) corpus.Sentence {
	if s.ccnet == nil {
		return text
	}
	if text.Tree = nil; text.Regions() == nil {
		text.Text = s.ccnet.Normalize(text.Text)
		return text
	}
	var normal []byte
	row, end := *text.Row, 0
	row.Regions = slices.Clone(row.Regions)
	for i := range row.Regions {
		r := &row.Regions[i]
		normal = append(normal, text.Text[end:r.Start]...)
		start := len(normal)
		normal, end = s.ccnet.Append(normal, text.Text[r.Start:r.End]), r.End
		r.Start, r.End = start, len(normal)
	}
	text.Text, text.Row = string(normal), &row
	return text
}

// openSplitter comes before the models are loaded, which may be slow.
func (m *Model) openSplitter(source Source, chosen model.Table) (err error) {
	if chosen.Find(Ngram) == nil {
		source.Pieces = ""
	}
	if source.Pieces != "" && (source.Model != "" || len(source.Grammar) > 0) {
		return option.Errorf("an n-gram over %s cannot be mixed with %s or %s, which predict words; score with each in turn",
			piecesOption, option.Name("lm.Source.Model"), option.Name("lm.Source.Grammar"))
	}
	m.splitter, err = NewSplitter(source.Pieces, source.Normalize)
	return err
}

// linkPieces comes after them.
func (m *Model) linkPieces() error {
	if !m.SplitsPieces() {
		return nil
	}
	scorer := m.members[m.index(Ngram)].model.(model.LineScorer)
	m.numbering = sync.OnceValue(func() *sentencepiece.Numbering[ngram.WordID] {
		return sentencepiece.Number(m.splitter.pieces, func(word string) ngram.WordID {
			id, _ := scorer.ID(word)
			return id
		})
	})
	return m.splitter.Check(scorer.ID)
}

// JoinsLines reports whether a whole document is to be scored as one sentence. CCNet's normalising deletes its line breaks.
func (m *Model) JoinsLines() bool { return m.splitter.ccnet != nil }

// SplitsPieces reports whether the tokens are those of Source.Pieces.
func (m *Model) SplitsPieces() bool { return m.splitter.pieces != nil }

// appendTokens appends the tokens of a sentence that the splitter has normalised.
func (m *Model) appendTokens(dst []corpus.Token, text corpus.Sentence) []corpus.Token {
	if m.SplitsPieces() {
		return m.splitter.pieces.AppendTokens(dst, text.Text)
	}
	return m.normalizer.AppendTokens(dst, text, m.options.Tokenized)
}
