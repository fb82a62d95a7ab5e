package rerank

// This file turns a text into the units that a Measure compares: first as a whole, then word by word.

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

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
	} else if m.Metric == WER && m.Tokenize == "" && markup.MayHaveNoise(text) {
		words = markup.DropNoiseUnless(words, func(mark string) bool { return (*m.marks)[mark] })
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

// addMarks adds the marks in text to a set, which may be nil.
func addMarks(marks map[string]bool, text string) map[string]bool {
	if !markup.MayHaveNoise(text) {
		return marks
	}
	markup.DropNoiseUnless(nbest.Words(text), func(mark string) bool {
		if marks == nil {
			marks = map[string]bool{}
		}
		marks[strings.Clone(mark)] = true
		return true
	})
	return marks
}

// split applies the options that work on a word.
func (m Measure) split(word string) []string {
	if m.IgnorePunctuation {
		word = dropPunctuation(word)
	}
	switch {
	case m.Metric == WER && m.Chars:
		return markup.Characters(strings.ReplaceAll(word, " ", ""))
	case m.Metric == WER && m.Tokenize == "":
		return splitUnspaced(word)
	case m.Chars || m.Tokenize == TokenizeChar: // as sacreBLEU does
		return strings.Split(strings.ReplaceAll(word, " ", ""), "")
	case m.Tokenize == Tokenize13a:
		return metric.Tokenize13a(word)
	case m.Tokenize == TokenizeZh:
		return metric.TokenizeZh(word)
	}
	return strings.Fields(word)
}

func (m Measure) lattice(text string) metric.Lattice {
	opts := metric.LatticeOptions{Optional: m.OptionalWords}
	if m.IgnorePunctuation || m.Chars || strings.ContainsFunc(text, isUnspaced) {
		opts.Split = m.split
	}
	return metric.NewLattice(m.normalize(text), opts)
}

// units returns what BLEU and chrF compare.
func (m Measure) units(text string) []string { return m.split(m.normalize(text)) }

// isUnspaced reports whether r is a character of a script without blanks, or of the punctuation that goes with it.
func isUnspaced(r rune) bool {
	const thai = 0xe00
	return r >= thai && ('一' <= r && r <= '鿿' || textio.IsUnspaced(r) || // the first test is only for speed
		'、' <= r && r <= 'ヿ' || '！' <= r && r <= 'ﾟ' && !isLatinOrDigit(r))
}

func isLatinOrDigit(r rune) bool { return unicode.In(r, unicode.Latin, unicode.Nd) }

// splitUnspaced returns the words of text, but of a script without blanks its characters. A word
// of another script stays whole among them, and so does a mark such as <unk>; punctuation stands alone.
func splitUnspaced(text string) (units []string) {
	if !strings.ContainsFunc(text, isUnspaced) {
		return strings.Fields(text)
	}
	isAlone := func(unit string) bool {
		return utf8.RuneCountInString(unit) > 1 || strings.ContainsFunc(unit, isUnspaced)
	}
	for word := range strings.FieldsSeq(text) {
		for characters := markup.Characters(word); len(characters) > 0; {
			n := slices.IndexFunc(characters, isAlone)
			if n < 0 {
				n = len(characters)
			}
			n = max(n, 1)
			if run := strings.Join(characters[:n], ""); run == word || strings.ContainsFunc(run, isWordPart) {
				units = append(units, run)
			} else {
				units = append(units, characters[:n]...)
			}
			characters = characters[n:]
		}
	}
	return units
}

func isWordPart(r rune) bool { return unicode.In(r, unicode.L, unicode.M, unicode.N) }

// dropPunctuation puts a blank for each punctuation mark, so that "well-known" is two words. It keeps the marks
// that are read aloud, and those within "don't" and "3.5", and closes up an abbreviation such as "U.S.".
func dropPunctuation(text string) string {
	runes := []rune(" " + text + " ")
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
