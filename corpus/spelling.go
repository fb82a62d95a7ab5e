package corpus

import (
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"
)

// numberWord stands for every number and symbol in the Speech style.
const numberWord = "N"

// byteClass is a set of kinds of byte. The union over a token, gathered while
// finding its end, tells whether normalising has anything to do.
type byteClass uint8

const (
	lowerByte byteClass = 1 << iota
	upperByte
	digitByte
	markByte   // other ASCII
	escapeByte // a bracket or a backslash
	wideByte   // not ASCII
	blankByte
)

var byteClasses = func() (classes [256]byteClass) {
	for b := range classes {
		switch r := rune(b); {
		case r > unicode.MaxASCII:
			classes[b] = wideByte
		case unicode.IsLower(r):
			classes[b] = lowerByte
		case unicode.IsUpper(r):
			classes[b] = upperByte
		case unicode.IsDigit(r):
			classes[b] = digitByte
		case unicode.IsSpace(r):
			classes[b] = blankByte
		case r == '\\' || bracketEscape(r) != "":
			classes[b] = escapeByte
		default:
			classes[b] = markByte
		}
	}
	return classes
}()

func classesOf(token string) (classes byteClass) {
	for i := range len(token) {
		classes |= byteClasses[token[i]]
	}
	return classes
}

// nextField returns the first run of text without ASCII blanks, its classes, and what follows.
func nextField(text string) (field string, classes byteClass, rest string) {
	start := 0
	for start < len(text) && byteClasses[text[start]] == blankByte {
		start++
	}
	end := start
	for ; end < len(text); end++ {
		class := byteClasses[text[end]]
		if class == blankByte {
			break
		}
		classes |= class
	}
	return text[start:end], classes, text[end:]
}

// bracketEscape returns how a treebank writes r, or "" if r is no bracket.
func bracketEscape(r rune) string {
	const brackets, escapes = "()[]{}", "-LRB--RRB--LSB--RSB--LCB--RCB-"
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

// speechWord returns token as a speech recogniser would write it, or "" if it is not spoken.
func speechWord(token string, classes byteClass) string {
	if classes&^(digitByte|markByte) == lowerByte && token[0] != '-' || token == numberWord {
		return token
	}
	switch token = canonical(token, classes); {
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
