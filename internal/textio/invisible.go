package textio

import (
	"encoding/binary"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Visible returns text as a reader sees it. Web pages and PDF files hold
// characters that only steer the layout, and that make equal words differ.
//
//   - Soft hyphens, word joiners, direction marks, variation selectors, control characters and a terminal's colour codes go.
//   - Any space outside ASCII becomes a blank.
//   - A zero-width space goes, but becomes a blank in scripts that are written without blanks.
//   - The zero-width joiner and non-joiner stay where they are spelling, as in Persian, Hindi or emoji.
//   - A Latin ligature such as "ﬁ" becomes its letters.
//
// Saved models depend on this function: see cleanTypography in package corpus.
func Visible(text string) string { return Respelled{Text: text}.Visible().Text }

// Visible is the package's Visible.
func (r Respelled) Visible() Respelled {
	previous := ' '
	visible := r.Apply(func(text string, i int) (string, int) {
		next, size := utf8.DecodeRuneInString(text[i:])
		replacement, changed := "", false
		if next < ' ' || next > '~' {
			replacement, changed = visibleForm(previous, next)
		}
		if !changed || replacement != "" {
			previous = next
		}
		if !changed {
			return "", 0
		}
		return replacement, max(size, colourCodeLen(text[i:]))
	})
	if visible.Text == r.Text {
		return r
	}
	return visible.Apply(compose) // an accent may now follow its letter
}

func compose(text string, i int) (string, int) {
	segment := text[i : i+norm.NFC.NextBoundaryInString(text[i:], true)]
	if norm.NFC.IsNormalString(segment) {
		return "", 0
	}
	return norm.NFC.String(segment), len(segment)
}

// colourCodeLen returns the length of the terminal's code, such as ESC [32m, that starts text, or 0.
func colourCodeLen(text string) int {
	if parameters, found := strings.CutPrefix(text, "\x1b["); found {
		if rest := strings.TrimLeft(parameters, "0123456789;"); strings.HasPrefix(rest, "m") || strings.HasPrefix(rest, "K") {
			return len(text) - len(rest) + 1
		}
	}
	return 0
}

// FirstInvisible returns the first character of text that Visible would change.
func FirstInvisible(text string) (r rune, found bool) {
	for previous := ' '; ; previous = r {
		if skipped := printablePrefix(text); skipped > 0 {
			previous, text = rune(text[skipped-1]), text[skipped:]
		}
		if text == "" {
			return 0, false
		}
		var size int
		r, size = utf8.DecodeRuneInString(text)
		if _, changed := visibleForm(previous, r); changed {
			return r, true
		}
		text = text[size:]
	}
}

// printablePrefix returns the length of the printable ASCII that starts text. It reads eight bytes at a time.
func printablePrefix(text string) (length int) {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for ; length+8 <= len(text); length += 8 {
		word := binary.LittleEndian.Uint64([]byte(text[length : length+8]))
		if (word|(word-' '*ones)|(word+ones))&highs != 0 {
			break
		}
	}
	for length < len(text) && text[length]-' ' <= '~'-' ' {
		length++
	}
	return length
}

func visibleForm(previous, r rune) (replacement string, changed bool) {
	switch {
	case unicode.IsSpace(r):
		return " ", r >= utf8.RuneSelf
	case r == '\u200b' && IsUnspaced(previous):
		return " ", true
	case r == '\u200c' || r == '\u200d':
		return "", !takesJoiners(previous)
	case r >= 'ﬀ' && r <= 'ﬆ':
		return norm.NFKC.String(string(r)), true
	}
	return "", unicode.IsControl(r) || isLayoutMark(r)
}

func isLayoutMark(r rune) bool {
	switch r {
	case '\u00ad', '\u034f', '\u061c', '\u200b', '\u200e', '\u200f', '\ufeff', '\ufffc', '\ufffe':
		return true
	}
	return r >= '\u202a' && r <= '\u202e' || // embeddings and overrides of direction
		r >= '\u2060' && r <= '\u206f' || // the word joiner, invisible operators, isolates
		r >= '\ufe00' && r <= '\ufe0f' || // variation selectors
		r >= 0xe0000 && r <= 0xe007f // tags
}

// takesJoiners reports whether r is a letter, vowel sign or symbol of the scripts from Arabic on.
func takesJoiners(r rune) bool {
	const arabic = 0x600
	return r >= arabic && unicode.In(r, unicode.L, unicode.M, unicode.So, unicode.Sk) &&
		!unicode.In(r, unicode.Latin, unicode.Greek)
}

// IsUnspaced reports whether r belongs to a script that puts no blanks between words.
func IsUnspaced(r rune) bool {
	const thai = 0xe00
	return r >= thai && unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana,
		unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar, unicode.Tibetan)
}
