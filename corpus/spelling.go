package corpus

// One token can be spelled in several ways. These functions choose among them,
// for the tokeniser's tables and for the words that come out alike.

import (
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"
)

const brackets, escapes = "()[]{}", "-LRB--RRB--LSB--RSB--LCB--RCB-"

// WithBrackets returns a normalised word with its escapes, such as -LRB-, written as the brackets that they stand for.
func WithBrackets(word string) string {
	for _, bracket := range brackets {
		word = strings.ReplaceAll(word, bracketEscape(bracket), string(bracket))
	}
	return word
}

// bracketEscape returns how a treebank writes r, or "" if r is no bracket.
func bracketEscape(r rune) string {
	if i := strings.IndexRune(brackets, r); i >= 0 {
		return escapes[i*escapeLen : (i+1)*escapeLen]
	}
	return ""
}

const escapeLen = len("-LRB-")

// startsWithEscape reports whether text starts with a bracket's escape, in either case.
func startsWithEscape(text string) bool {
	const toLower = 'a' - 'A'
	return len(text) >= escapeLen && text[0] == '-' && text[4] == '-' && text[3]|toLower == 'b' &&
		strings.IndexByte("lr", text[1]|toLower) >= 0 && strings.IndexByte("rsc", text[2]|toLower) >= 0
}

func isEscape(token string) bool { return len(token) == escapeLen && startsWithEscape(token) }

// canonical gives a token one spelling: NFC, brackets as escapes, and no
// backslash before "/" or "*".
func canonical(token string, classes byteClass) string {
	if classes&wideByte != 0 {
		token = norm.NFC.String(token)
	}
	if classes&escapeByte == 0 {
		return token
	}
	var out []byte
	for i := range len(token) {
		b := token[i]
		for (b == '/' || b == '*') && len(out) > 0 && out[len(out)-1] == '\\' {
			out = out[:len(out)-1]
		}
		if escape := bracketEscape(rune(b)); escape != "" {
			out = append(out, escape...)
		} else {
			out = append(out, b)
		}
	}
	return string(out)
}

// fold lower-cases token and straightens its apostrophes.
func fold(token string, classes byteClass) string {
	if classes&wideByte == 0 {
		return strings.ToLower(token)
	}
	if strings.Contains(token, "Σ") { // whose lower case depends on its place in the word
		token = cases.Lower(language.Und).String(token)
	}
	return norm.NFC.String(strings.ReplaceAll(strings.ToLower(token), "’", "'"))
}

// ruleKey is the spelling under which a tokenizer lists token.
func ruleKey(token string) string {
	classes := classesOf(token)
	if classes&(upperByte|escapeByte|wideByte) == 0 {
		return token
	}
	return fold(canonical(token, classes), classes)
}
