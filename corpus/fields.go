package corpus

// Stage 1 of a Normalizer: text into fields, the runs between ASCII blanks.

import (
	"slices"
	"strings"
	"unicode"
)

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
	oddByte // a control character or a backtick, which typography may change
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
		case r == '`' || unicode.IsControl(r):
			classes[b] = oddByte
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

// growFor makes room for the tokens of a very long text at once, as growing by
// steps would leave four times as much behind for the collector.
func growFor(dst []Token, text string) []Token {
	const long = 16 << 10
	if len(text) < long {
		return dst
	}
	fields := 0
	for field, _, rest := nextField(text); field != ""; field, _, rest = nextField(rest) {
		fields++
	}
	return slices.Grow(dst, fields)
}

// The tokens that other toolkits put around a sentence.
const sentenceStart, sentenceEnd = "<s>", "</s>"

// trimMarkers removes a first token <s> and a last token </s>. What is left ends at the offset end.
func trimMarkers(text string) (inner string, end int) {
	for text != "" && byteClasses[text[len(text)-1]] == blankByte {
		text = text[:len(text)-1]
	}
	if rest, ok := strings.CutSuffix(text, sentenceEnd); ok && (rest == "" || byteClasses[rest[len(rest)-1]] == blankByte) {
		text = rest
	}
	if first, _, rest := nextField(text); first == sentenceStart {
		return rest, len(text)
	}
	return text, len(text)
}

// AppendFields appends the tokens of s to dst as they are written: text split
// at ASCII blanks, less a surrounding <s> … </s>, or the words of a tree, less
// its empty elements.
func AppendFields(dst []Token, s Sentence) []Token {
	if s.Tree != nil {
		start := 0
		eachWord(s.Tree, func(word string) { dst, start = append(dst, newToken(word, word, start)), start+len(word)+1 })
		return dst
	}
	dst = growFor(dst, s.Text)
	text, end := trimMarkers(s.Text)
	for field, _, rest := nextField(text); field != ""; field, _, rest = nextField(rest) {
		dst = append(dst, newToken(field, field, end-len(rest)-len(field)))
	}
	return dst
}
