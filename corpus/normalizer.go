package corpus

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/wire"
)

// Style is a way of turning tokens into words.
type Style int

const (
	// Speech is text as a speech recogniser writes it: lower case, no
	// punctuation, and N for each number or symbol.
	Speech Style = iota
	// Verbatim keeps case and punctuation. Brackets are spelled -LRB-, -RSB- and so on.
	Verbatim
)

// Token is one word of a sentence.
type Token struct {
	Text string // as spelled in the input
	Word string // normalised
}

// Normalizer turns text and trees into the words that a model was trained on.
// It is immutable and safe for concurrent use.
type Normalizer struct {
	style Style
	rules tokenRules
}

// NewNormalizer returns a Normalizer that tokenises text the way the raw
// training trees are tokenised. With no trees it follows the Penn Treebank.
func NewNormalizer(style Style, training []*Tree) *Normalizer {
	sentences := make([][]string, len(training))
	for i, tree := range training {
		eachWord(tree, func(word string) { sentences[i] = append(sentences[i], word) })
	}
	return &Normalizer{style, learnRules(sentences)}
}

// NewTextNormalizer is NewNormalizer for sentences, which may be trees or
// tokenised text. Text with its punctuation still attached teaches nothing.
func NewTextNormalizer(style Style, training []Sentence) *Normalizer {
	var trees, text [][]string
	var tokens []Token
	for _, s := range training {
		tokens = AppendFields(tokens[:0], s)
		words := make([]string, len(tokens))
		for i, token := range tokens {
			words[i] = token.Text
		}
		if s.Tree != nil {
			trees = append(trees, words)
		} else {
			text = append(text, words)
		}
	}
	if isTokenized(text) {
		trees = append(trees, text...)
	}
	return &Normalizer{style, learnRules(trees)}
}

// Style returns the style that n was made with.
func (n *Normalizer) Style() Style { return n.style }

// word normalises one token; "" means that it goes.
func (n *Normalizer) word(token string, classes byteClass) string {
	if n.style == Speech {
		return speechWord(token, classes)
	}
	if isEscape(token) {
		return strings.ToUpper(token)
	}
	return canonical(token, classes)
}

func (n *Normalizer) appendToken(dst []Token, text string, classes byteClass) []Token {
	if word := n.word(text, classes); word != "" {
		return append(dst, Token{text, word})
	}
	return dst
}

// AppendTokens appends the tokens of s to dst, less those that normalising
// removes and a surrounding <s> … </s>. A tree gives its words. Text is split
// at ASCII blanks if it is tokenized already, and otherwise as in training.
func (n *Normalizer) AppendTokens(dst []Token, s Sentence, tokenized bool) []Token {
	if s.Tree != nil {
		eachWord(s.Tree, func(word string) { dst = n.appendToken(dst, word, classesOf(word)) })
		return dst
	}
	dst = growFor(dst, s.Text)
	for field, classes, rest := nextField(trimMarkers(s.Text)); field != ""; field, classes, rest = nextField(rest) {
		switch {
		case classes == lowerByte && (tokenized || fusedCut(field) == 0):
			dst = append(dst, Token{field, field})
		case tokenized:
			dst = n.appendToken(dst, field, classes)
		case classes&wideByte == 0:
			dst = n.appendPieces(dst, field, classes)
		default:
			for chunk := range strings.FieldsFuncSeq(field, isWordBreak) {
				dst = n.appendPieces(dst, chunk, classesOf(chunk))
			}
		}
	}
	return dst
}

func isWordBreak(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

// appendPieces appends the tokens of a chunk of running text that has no blanks.
func (n *Normalizer) appendPieces(dst []Token, chunk string, classes byteClass) []Token {
	if classes&^(lowerByte|upperByte|digitByte) == 0 && fusedCut(chunk) == 0 || chunk == Unknown {
		return n.appendToken(dst, chunk, classes)
	}
	var room [16]int
	start, first := 0, len(dst)
	for _, end := range n.rules.rejoin(chunk, n.rules.cut(room[:0], chunk)) {
		dst = n.appendToken(dst, chunk[start:end], classesOf(chunk[start:end]))
		start = end
	}
	if n.style == Verbatim {
		n.rules.respellQuotes(dst[first:])
	}
	return dst
}

// AppendFields appends the tokens of s to dst as they are written: text split
// at ASCII blanks, less a surrounding <s> … </s>, or the words of a tree, less
// its empty elements.
func AppendFields(dst []Token, s Sentence) []Token {
	if s.Tree != nil {
		eachWord(s.Tree, func(word string) { dst = append(dst, Token{word, word}) })
		return dst
	}
	dst = growFor(dst, s.Text)
	for field, _, rest := nextField(trimMarkers(s.Text)); field != ""; field, _, rest = nextField(rest) {
		dst = append(dst, Token{field, field})
	}
	return dst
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

// trimMarkers removes a first token <s> and a last token </s>.
func trimMarkers(text string) string {
	const start, end = "<s>", "</s>"
	if first, _, rest := nextField(text); first == start {
		text = rest
	}
	for text != "" && byteClasses[text[len(text)-1]] == blankByte {
		text = text[:len(text)-1]
	}
	if rest, ok := strings.CutSuffix(text, end); ok && (rest == "" || byteClasses[rest[len(rest)-1]] == blankByte) {
		return rest
	}
	return text
}

// MarshalBinary encodes n. Equal training gives equal bytes.
func (n *Normalizer) MarshalBinary() ([]byte, error) {
	var w wire.Writer
	w.Int(int(n.style))
	n.rules.write(&w)
	return w.Data(), nil
}

// UnmarshalBinary replaces n by what MarshalBinary encoded.
func (n *Normalizer) UnmarshalBinary(data []byte) error {
	r := wire.NewReader(data)
	style := Style(r.Int(int(Speech), int(Verbatim)))
	rules := readRules(r)
	if err := r.Close(); err != nil {
		return fmt.Errorf("normalizer: %w", err)
	}
	*n = Normalizer{style, rules}
	return nil
}
