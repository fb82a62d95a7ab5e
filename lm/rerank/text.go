package rerank

// This file turns a hypothesis into the text that models score.

import (
	"context"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/markup"
)

// spokenText returns a hypothesis as words parted by single blanks, with subwords joined and no marks for noise.
func spokenText(h nbest.Hypothesis) string {
	return strings.Join(markup.DropNoise(nbest.Words(h.Text)), " ")
}

// unescaped returns texts with Moses's escapes undone, unless knows is true of one: a model built for Moses has them as words.
func unescaped(texts []string, knows func(word string) bool) []string {
	if !slices.ContainsFunc(texts, markup.HasEscapes) {
		return texts
	}
	escapes := []string{"&apos;s", "&apos;", "&quot;", "@-@"}
	plain := make([]string, len(texts))
	for i, text := range texts {
		plain[i] = markup.Unescape(text)
		for word := range strings.FieldsSeq(text) {
			if markup.HasEscapes(word) && !slices.Contains(escapes, word) {
				escapes = append(escapes, word)
			}
		}
	}
	if slices.ContainsFunc(escapes, knows) {
		return texts
	}
	return plain
}

// modelTexts returns spoken texts as m.Model should get them.
func (m Models) modelTexts(ctx context.Context, spoken []string) []string {
	return unescaped(spoken, func(word string) bool {
		if m.Model == nil {
			return false
		}
		if len(m.Model.Info().Models) > 0 { // a trained model has a tokeniser of its own
			return markup.LearntEscapes(func(text string) []string { return m.Model.Words(corpus.Sentence{Text: text}) })
		}
		if m.Model.BatchSize() > 1 { // it reads text as typed
			return false
		}
		score, err := m.Model.Score(ctx, word)
		return err == nil && score.OOV == 0
	})
}

// arpaTexts returns spoken texts as m.ARPA should get them.
func (m Models) arpaTexts(spoken []string) []string {
	return unescaped(spoken, func(word string) bool {
		_, known := m.ARPA.ID(word)
		return known
	})
}
