package rerank

// This file turns a text into the units that a Measure compares: first as a whole, then word by word.

import (
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/markup"
	"github.com/chartlm/chartlm/internal/textio"
)

// normalize applies the options that work on a whole text.
func (m Measure) normalize(text string) string {
	if m.Metric == WER { // sacreBLEU keeps invisible characters, and so must we to agree with it
		text = textio.Visible(text)
	}
	words := nbest.Words(text)
	if m.IgnoreNoise {
		words = markup.DropNoise(words)
	}
	text = strings.Join(words, " ")
	if m.Unescape {
		text = markup.Unescape(text)
	}
	if m.IgnoreCase {
		text = strings.ToLower(text)
	}
	return text
}

// split applies the options that work on a word.
func (m Measure) split(word string) []string {
	if m.IgnorePunctuation {
		word = dropPunctuation(word)
	}
	switch {
	case m.Chars && m.Metric == WER:
		return markup.Characters(strings.ReplaceAll(word, " ", ""))
	case m.Chars: // as sacreBLEU does
		return strings.Split(strings.ReplaceAll(word, " ", ""), "")
	}
	return strings.Fields(word)
}

func (m Measure) lattice(text string) *metric.Lattice {
	opts := metric.LatticeOptions{Optional: m.OptionalWords}
	if m.IgnorePunctuation || m.Chars {
		opts.Split = m.split
	}
	return metric.NewLattice(m.normalize(text), opts)
}

// units returns what BLEU and chrF compare.
func (m Measure) units(text string) []string {
	units := m.split(m.normalize(text))
	if m.Metric == BLEU && m.Tokenize == Tokenize13a {
		return metric.Tokenize13a(strings.Join(units, " "))
	}
	return units
}

// dropPunctuation puts a blank for each punctuation mark, so that "well-known" is two words. It keeps the marks
// that are read aloud, and those within "don't" and "3.5", and closes up an abbreviation such as "U.S.".
func dropPunctuation(text string) string {
	runes := []rune(" " + text + " ")
	isWordPart := func(r rune) bool { return unicode.In(r, unicode.L, unicode.M, unicode.N) }
	var kept strings.Builder
	for i := 1; i < len(runes)-1; i++ {
		before, r, after := runes[i-1], runes[i], runes[i+1]
		switch {
		case (r == '\'' || r == '’') && isWordPart(before) && isWordPart(after):
			kept.WriteByte('\'')
		case !unicode.IsPunct(r) && r != '`', strings.ContainsRune("%&#@", r),
			strings.ContainsRune(".,:", r) && unicode.IsDigit(before) && unicode.IsDigit(after):
			kept.WriteRune(r)
		case r == '.' && unicode.IsLetter(before) && unicode.IsLetter(after) && !isWordPart(runes[i+2]):
		default:
			kept.WriteByte(' ')
		}
	}
	return kept.String()
}
