package corpus

// Stage 4 of a Normalizer: tokens into words.

import (
	"strings"
	"unicode"
)

// wordStyle is how tokens are written as words.
type wordStyle struct {
	style       Style
	pennQuotes  bool // training has `` and '', and no other double quote
	plainQuotes bool // training has no ’
}

// word normalises one token; "" means that it goes.
func (w wordStyle) word(token string, classes byteClass) string {
	if w.style == Speech {
		return speechWord(token, classes)
	}
	if isEscape(token) {
		return strings.ToUpper(token)
	}
	return canonical(token, classes)
}

// appendToken appends the token that starts at the given offset, unless it has no word.
func (w wordStyle) appendToken(dst []Token, text string, start int, classes byteClass) []Token {
	if word := w.word(text, classes); word != "" {
		return append(dst, newToken(text, word, start))
	}
	return dst
}

// appendChunk appends the tokens of a chunk that starts at offset. They stop at ends.
func (w wordStyle) appendChunk(dst []Token, chunk string, offset int, ends []int) []Token {
	start, first := 0, len(dst)
	for _, end := range ends {
		dst = w.appendToken(dst, chunk[start:end], offset+start, classesOf(chunk[start:end]))
		start = end
	}
	if w.style == Verbatim {
		w.respellQuotes(dst[first:])
	}
	return dst
}

// respellQuotes gives the tokens of one chunk the quotes that training uses.
func (w wordStyle) respellQuotes(tokens []Token) {
	opening := len(tokens) > 1
	for i := range tokens {
		switch word := &tokens[i].Word; {
		case w.pennQuotes && (*word == "“" || *word == `"` && opening && i+1 < len(tokens)):
			*word = "``"
		case w.pennQuotes && (*word == "”" || *word == `"`):
			*word = "''"
		case w.pennQuotes && w.plainQuotes && *word == "‘":
			*word = "`"
		case w.plainQuotes:
			*word = strings.ReplaceAll(*word, "’", "'")
		}
		opening = opening && strings.ContainsAny(tokens[i].Text, "([{\"“‘'`")
	}
}

// numberWord stands for every number and symbol in the Speech style.
const numberWord = "N"

// speechWord returns token as a speech recogniser would write it, or "" if it is not spoken.
func speechWord(token string, classes byteClass) string {
	if classes&^(digitByte|markByte|oddByte) == lowerByte && token[0] != '-' || token == numberWord {
		return token
	}
	token = canonical(token, classes)
	switch {
	case isEscape(token):
		return ""
	case strings.ContainsFunc(token, unicode.IsLetter):
		return fold(token, classes)
	case strings.ContainsFunc(token, isSpokenSign):
		return numberWord
	}
	return ""
}

func isSpokenSign(r rune) bool {
	return unicode.IsNumber(r) || unicode.IsSymbol(r) && r != '`' || strings.ContainsRune("%&#@§‰", r)
}
