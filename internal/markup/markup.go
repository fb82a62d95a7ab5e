// Package markup knows what recognisers and translators write in a sentence beside its words.
package markup

import (
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

var (
	escape = lazyregexp.New(`&(amp|apos|quot|lt|gt|bar|bra|ket|#124|#91|#93);|(^| )@[-/,.]@( |$)`)
	// Moses's tokeniser puts a blank before the apostrophe of an English clitic, and after that of a French one.
	englishClitic = lazyregexp.New(`([\pL\pN]) (&apos;\pL)`)
	frenchClitic  = lazyregexp.New(`(\pL&apos;) (\pL)`)

	unescaper = strings.NewReplacer(
		" @-@ ", "-", " @/@ ", "/", " @,@ ", ",", " @.@ ", ".",
		"&amp;", "&", "&apos;", "'", "&quot;", `"`, "&lt;", "<", "&gt;", ">",
		"&#124;", "|", "&bar;", "|", "&#91;", "[", "&bra;", "[", "&#93;", "]", "&ket;", "]")
)

// HasEscapes reports whether text has anything that Unescape undoes.
func HasEscapes(text string) bool {
	return strings.ContainsAny(text, "&@") && escape().MatchString(text)
}

// LearntEscapes reports whether a model was trained on escaped text, and so must get the escapes as written.
// KnownWords splits a text as the model does, with stand-ins for the words that it lacks.
func LearntEscapes(knownWords func(text string) []string) bool {
	isEscape := func(word string) bool { return strings.Contains(word, "apos") || strings.Contains(word, "quot") }
	return slices.ContainsFunc(knownWords("&quot; it &apos;s not , isn &apos;t , l&apos; eau &apos;"), isEscape)
}

// Unescape undoes the escapes of Moses's tokeniser in words parted by single blanks:
// "don &apos;t" becomes "don't", and "well @-@ known" becomes "well-known".
func Unescape(text string) string {
	if !HasEscapes(text) {
		return text
	}
	for range 2 { // matches can overlap, as in "I &apos;d &apos;ve"
		text = englishClitic().ReplaceAllString(text, "$1$2")
		text = frenchClitic().ReplaceAllString(text, "$1$2")
	}
	return unescaper.Replace(text)
}

var suspect = lazyregexp.New(`[|<>{}=\\▁Ġ]|^##.|^__.+__$|.\(\d+\)$|^\[['"]|^-?\d+\.\d{4,}$|\d:\d\d[:.]\d\d|` +
	`.\.(wav|flac|mp3|sph|opus|ogg)$`)

// FirstSuspect returns the first word that is neither noise nor <unk> and still looks like a tool's markup, or "".
func FirstSuspect(words []string) string {
	words = DropNoise(words)
	isSuspect := func(word string) bool { return suspect().MatchString(word) && !strings.EqualFold(word, "<unk>") }
	i := slices.IndexFunc(words, isSuspect)
	if i < 0 {
		return ""
	}
	return words[i]
}
