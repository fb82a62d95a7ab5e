package corpus

// Stage 2 of a Normalizer: a field as it was typeset into the characters that were meant.

import (
	"unicode"
	"unicode/utf8"

	"github.com/chartlm/chartlm/internal/textio"
)

// typography is a version of this stage. A saved model keeps the one it was
// trained with, so a change to what one does needs a new version.
type typography int

const (
	keepTypography typography = iota
	// cleanTypography drops invisible characters, undoes ligatures, and replaces look-alikes of "-" and "'".
	cleanTypography
)

func (t typography) clean(field string) textio.Respelled {
	typed := textio.Respelled{Text: field}
	if t == keepTypography {
		return typed
	}
	return typed.Visible().Apply(replaceLookAlike)
}

func replaceLookAlike(field string, i int) (string, int) {
	switch r, size := utf8.DecodeRuneInString(field[i:]); r {
	case '\u2010', '\u2011': // hyphen, non-breaking hyphen
		return "-", size
	case '`', '´', 'ʼ', '‘':
		if isBetweenASCIILetters(field, i, i+size) {
			return "'", size
		}
	}
	return "", 0
}

func isBetweenASCIILetters(text string, start, end int) bool {
	const letter = lowerByte | upperByte
	return start > 0 && end < len(text) && byteClasses[text[start-1]]&letter != 0 && byteClasses[text[end]]&letter != 0
}

// isWordBreak reports whether r parts the chunks of a field. Only keepTypography leaves the zero-width ones.
func isWordBreak(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }
