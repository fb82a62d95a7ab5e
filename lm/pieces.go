package lm

// What Source.Normalize and Source.Pieces do to a text before any model sees it.

import (
	"sync"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/ccnet"
	"github.com/chartlm/chartlm/corpus/sentencepiece"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/ngram"
)

const piecesOption option.Name = "lm.Source.Pieces"

// A splitter is the SentencePiece model of a user's n-gram.
type splitter struct {
	*sentencepiece.Model
	// numbering gives the pieces as the n-gram's ids. It reads the n-gram's file, so it waits for the first batch.
	numbering func() *sentencepiece.Numbering[ngram.WordID]
}

func (s Source) checkPieces() error {
	switch {
	case s.Normalize != "" && s.Normalize != ccnet.Name:
		return option.Errorf("%s must be %s, not %q", option.Name("lm.Source.Normalize"), ccnet.Name, s.Normalize)
	case s.Pieces != "" && s.ARPA == "":
		return option.Errorf("%s applies only to %s", piecesOption, option.Name("lm.Source.ARPA"))
	}
	return nil
}

// openPieces comes before the models are loaded, which may be slow.
func (m *Model) openPieces(source Source, chosen model.Table) error {
	if source.Normalize != "" {
		m.ccnet = new(ccnet.Normalizer)
	}
	if source.Pieces == "" || chosen.Find(Ngram) == nil {
		return nil
	}
	if source.Model != "" || len(source.Grammar) > 0 {
		return option.Errorf("an n-gram over %s cannot be mixed with %s or %s, which predict words; score with each in turn",
			piecesOption, option.Name("lm.Source.Model"), option.Name("lm.Source.Grammar"))
	}
	pieces, err := sentencepiece.Open(source.Pieces)
	if err != nil {
		return err
	}
	m.pieces = &splitter{pieces, sync.OnceValue(func() *sentencepiece.Numbering[ngram.WordID] {
		scorer := m.members[m.index(Ngram)].model.(model.LineScorer)
		return sentencepiece.Number(pieces, func(word string) ngram.WordID {
			id, _ := scorer.ID(word)
			return id
		})
	})}
	return nil
}

// JoinsLines reports whether a whole document is to be scored as one sentence. CCNet's normalising deletes its line breaks.
func (m *Model) JoinsLines() bool { return m.ccnet != nil }

// normalized returns a sentence as Source.Normalize leaves it.
func (m *Model) normalized(text corpus.Sentence) corpus.Sentence {
	if m.ccnet != nil {
		text.Text, text.Tree = m.ccnet.Normalize(text.Text), nil
	}
	return text
}

// appendTokens appends the tokens of a normalized sentence.
func (m *Model) appendTokens(dst []corpus.Token, text corpus.Sentence) []corpus.Token {
	if m.pieces != nil {
		return m.pieces.AppendTokens(dst, text.Text)
	}
	return m.normalizer.AppendTokens(dst, text, m.options.Tokenized)
}
