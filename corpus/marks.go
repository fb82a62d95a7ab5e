package corpus

// A mark is a rune that is no part of a word. Sentences and tokens are both cut at marks.

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// side is the kind of rune next to a mark.
type side uint8

const (
	noSide side = iota // another mark, or the edge of the chunk
	letterSide
	digitSide
)

func sideOf(r rune) side {
	switch {
	case r < utf8.RuneSelf && byteClasses[r]&(lowerByte|upperByte) != 0:
		return letterSide
	case unicode.IsDigit(r):
		return digitSide
	case r < utf8.RuneSelf:
		return noSide
	case unicode.IsLetter(r), unicode.IsMark(r), unicode.IsNumber(r), unicode.Is(unicode.Cf, r):
		return letterSide // with the vowel signs and joiners of Indic and Arabic scripts
	}
	return noSide
}

func firstSide(text string) side {
	r, _ := utf8.DecodeRuneInString(text)
	return sideOf(r)
}

func lastSide(text string) side {
	r, _ := utf8.DecodeLastRuneInString(text)
	return sideOf(r)
}

func isMark(r rune) bool { return sideOf(r) == noSide }

// firstWord returns text up to its first mark.
func firstWord(text string) string {
	if i := strings.IndexFunc(text, isMark); i >= 0 {
		return text[:i]
	}
	return text
}

// lastWord returns text after its last mark.
func lastWord(text string) string {
	return text[len(strings.TrimRightFunc(text, func(r rune) bool { return !isMark(r) })):]
}

func isApostrophe(r rune) bool { return r == '\'' || r == '’' }
