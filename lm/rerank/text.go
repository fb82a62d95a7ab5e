package rerank

// This file turns a hypothesis into the text that models score.

import (
	"context"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/markup"
	"github.com/chartlm/chartlm/lm"
)

// spokenText returns a hypothesis as words parted by single blanks, with subwords joined and no marks for noise.
func spokenText(text string) string { return strings.Join(markup.DropNoise(nbest.Words(text)), " ") }

func isPiece(token string) bool {
	return strings.HasPrefix(token, "▁") || strings.HasSuffix(token, "@@") || strings.Contains(token, "￭")
}

// asPieces returns hypotheses with their subwords left apart, if a model knows one as such.
func asPieces(given []string, knows func(word string) bool) (texts []string, ok bool) {
	const enough = 100 // a model of pieces knows one of so many
	var pieces []string
	for i := 0; i < len(given) && len(pieces) < enough; i++ {
		if strings.Contains(given[i], "▁") || strings.Contains(given[i], "@@") || strings.Contains(given[i], "￭") {
			pieces = append(pieces, slices.DeleteFunc(strings.Fields(given[i]), func(s string) bool { return !isPiece(s) })...)
		}
	}
	if !slices.ContainsFunc(pieces, knows) {
		return nil, false
	}
	return mapped(given, func(text string) string {
		tokens := slices.DeleteFunc(strings.Fields(text), func(token string) bool {
			return !isPiece(token) && len(nbest.Words(token)) == 0 // which is a marker such as <s>
		})
		return strings.Join(markup.DropNoise(tokens), " ")
	}), true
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

// modelTexts returns hypotheses as m.Model should get them, from their texts as given and as spoken.
func (m Models) modelTexts(ctx context.Context, given, spoken []string) []string {
	if m.Model == nil {
		return unescaped(spoken, func(string) bool { return false })
	}
	trained := len(m.Model.Info().Models) > 0 // and so has a tokeniser of its own
	knows := func(word string) bool {
		switch {
		case trained && isPiece(word):
			return slices.Equal(m.Model.Words(corpus.Sentence{Text: word}), []string{word})
		case trained:
			return markup.LearntEscapes(func(text string) []string { return m.Model.Words(corpus.Sentence{Text: text}) })
		case m.Model.ReadsAsTyped() || m.Model.SplitsPieces(): // it reads text as typed
			return false
		}
		score, err := m.Model.Score(ctx, word)
		return err == nil && score.OOV == 0
	}
	if texts, ok := asPieces(given, knows); ok {
		return texts
	}
	if trained || m.Model.SplitsPieces() {
		return unescaped(spoken, knows)
	}
	return m.inNgramsCase(ctx, unescaped(spoken, knows))
}

// inNgramsCase returns texts that are all in one case in the other, if a user's n-gram lacks most of their words only for that.
func (m Models) inNgramsCase(ctx context.Context, texts []string) []string {
	other := mapped(texts, strings.ToLower)
	if upper := mapped(texts, strings.ToUpper); slices.Equal(texts, other) {
		other = upper
	} else if !slices.Equal(texts, upper) {
		return texts
	}
	ngram, err := m.Model.Select(lm.Ngram)
	if err != nil || len(texts) == 0 {
		return texts
	}
	given, _ := ngram.Score(ctx, texts[0]) // an error recurs when they are scored
	if 2*given.OOV > given.Words {
		if recased, _ := ngram.Score(ctx, other[0]); 2*recased.OOV < given.OOV {
			return other
		}
	}
	return texts
}

// context returns enough of the last utterances to fill m.Model's context, as it should get them.
func (m Models) context(ctx context.Context, earlier []string) []string {
	if m.Model == nil || len(earlier) == 0 {
		return nil
	}
	start := len(earlier)
	for words := 0; start > 0 && words < m.Model.Options().Context; start-- {
		words += len(strings.Fields(spokenText(earlier[start-1])))
	}
	return m.modelTexts(ctx, earlier[start:], mapped(earlier[start:], spokenText))
}
