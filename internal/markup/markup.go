// Package markup knows what recognisers and translators write in a sentence beside its words.
package markup

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/textio"
)

var escape = lazyregexp.New(`&(amp|apos|quot|lt|gt|bar|bra|ket|#124|#91|#93);|(^| )@[-/,.]@( |$)`)

// HasEscapes reports whether text has anything that Unescape undoes.
func HasEscapes(text string) bool {
	return (strings.IndexByte(text, '&') >= 0 || strings.IndexByte(text, '@') >= 0) && escape().MatchString(text)
}

// LearntEscapes reports whether a model was trained on escaped text, and so must get the escapes as written.
// KnownWords splits a text as the model does, with stand-ins for the words that it lacks.
func LearntEscapes(knownWords func(text string) []string) bool {
	isEscape := func(word string) bool { return strings.Contains(word, "apos") || strings.Contains(word, "quot") }
	return slices.ContainsFunc(knownWords("&quot; it &apos;s not , isn &apos;t , l&apos; eau &apos;"), isEscape)
}

// Unescape undoes the escapes of Moses's tokeniser in words parted by single blanks:
// "don &apos;t" becomes "don't", and "well @-@ known" becomes "well-known".
func Unescape(text string) string { return Unescaped(text).Text }

// Unescaped is Unescape with offsets.
func Unescaped(text string) textio.Respelled {
	typed := textio.Respelled{Text: text}
	if !HasEscapes(text) {
		return typed
	}
	return typed.Apply(unescape)
}

func unescape(text string, i int) (string, int) {
	if text[i] != ' ' && text[i] != '&' {
		return "", 0
	}
	for _, e := range [...][2]string{
		{" @-@ ", "-"}, {" @/@ ", "/"}, {" @,@ ", ","}, {" @.@ ", "."},
		{"&amp;", "&"}, {apostrophe, "'"}, {"&quot;", `"`}, {"&lt;", "<"}, {"&gt;", ">"},
		{"&#124;", "|"}, {"&bar;", "|"}, {"&#91;", "["}, {"&bra;", "["}, {"&#93;", "]"}, {"&ket;", "]"},
	} {
		if strings.HasPrefix(text[i:], e[0]) {
			return e[1], len(e[0])
		}
	}
	if text[i] == ' ' && partsClitic(text[:i], text[i+1:]) {
		return "", 1
	}
	return "", 0
}

const apostrophe = "&apos;"

// partsClitic reports whether a blank is the one that Moses's tokeniser puts
// before the apostrophe of an English clitic, or after that of a French one.
func partsClitic(before, after string) bool {
	before, french := strings.CutSuffix(before, apostrophe)
	after, english := strings.CutPrefix(after, apostrophe)
	last, _ := utf8.DecodeLastRuneInString(before)
	first, _ := utf8.DecodeRuneInString(after)
	return french != english && unicode.IsLetter(first) && (unicode.IsLetter(last) || english && unicode.IsNumber(last))
}
