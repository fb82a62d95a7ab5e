package corpus

// Text becomes words in one pass. Each stage has a file, and hands its result to the next:
//
//  1. fields.go splits the text at ASCII blanks, once package markup has undone Moses's escapes.
//  2. typography.go cleans a field, and splits it into chunks at other spaces.
//  3. tokenize.go finds where the tokens of a chunk end, by the rules from learn.go.
//  4. normalize.go writes each token as a word, or drops it.
//
// Text that is tokenised already, and the words of a tree, skip stages 2 and 3.
// Stage 1 notes which kinds of byte a field has, so that a plain word skips them too.

import (
	"iter"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/markup"
	"github.com/chartlm/chartlm/internal/textio"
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
	// Start and End are its byte offsets in Sentence.Text. Those bytes are Text,
	// but for what tokenising sees through: escapes, ligatures and invisible characters.
	Start, End int32
}

func newToken(text, word string, start int) Token {
	return Token{text, word, int32(start), int32(start + len(text))}
}

// Normalizer turns text and trees into the words that a model was trained on.
// It is immutable and safe for concurrent use.
type Normalizer struct {
	typography   typography
	tokenizer    tokenizer
	words        wordStyle
	keepsEscapes bool
}

// NewNormalizer returns a Normalizer that tokenises text the way the raw
// training trees are tokenised. With no trees it follows the Penn Treebank.
func NewNormalizer(style Style, training []*Tree) *Normalizer {
	sentences := make([][]string, len(training))
	for i, tree := range training {
		eachWord(tree, func(word string) { sentences[i] = append(sentences[i], word) })
	}
	return learnNormalizer(style, sentences)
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
	return learnNormalizer(style, trees)
}

// Style returns the style that n was made with.
func (n *Normalizer) Style() Style { return n.words.style }

// KeepingEscapes returns n for a model that has Moses's escapes, such as &apos;, among its words.
func (n Normalizer) KeepingEscapes() *Normalizer {
	n.keepsEscapes = true
	return &n
}

// AppendTokens appends the tokens of s to dst, less those that normalising
// removes and a surrounding <s> … </s>. A tree gives its words. Text is split
// at ASCII blanks if it is tokenized already, and otherwise as in training.
// A nil Normalizer gives what AppendFields does.
func (n *Normalizer) AppendTokens(dst []Token, s Sentence, tokenized bool) []Token {
	first := len(dst)
	switch {
	case n == nil:
		return AppendFields(dst, s)
	case s.Tree != nil:
		for _, token := range AppendFields(dst, s)[first:] { // dst never overtakes the token being read
			dst = n.words.appendToken(dst, token.Text, int(token.Start), classesOf(token.Text))
		}
		return dst
	}
	plain := n.unescape(s.Text, tokenized)
	dst = growFor(dst, plain.Text)
	text, end := trimMarkers(plain.Text)
	for field, classes, rest := nextField(text); field != ""; field, classes, rest = nextField(rest) {
		switch start := end - len(rest) - len(field); {
		case classes == lowerByte && (tokenized || fusedCut(field) == 0):
			dst = append(dst, newToken(field, field, start))
		case tokenized:
			dst = n.words.appendToken(dst, field, start, classes)
		case classes&(wideByte|oddByte) == 0:
			dst = n.appendChunk(dst, field, start, classes)
		default:
			dst = n.appendTypeset(dst, field, start)
		}
	}
	if len(plain.Text) != len(s.Text) {
		traceBack(dst[first:], plain, 0)
	}
	return dst
}

func (n *Normalizer) unescape(text string, tokenized bool) textio.Respelled {
	if tokenized || n.keepsEscapes {
		return textio.Respelled{Text: text}
	}
	return markup.Unescaped(text)
}

// traceBack turns offsets in a respelled text into those of the text as typed, which starts at offset.
func traceBack(tokens []Token, text textio.Respelled, offset int32) {
	for i := range tokens {
		start, end := text.Origin(tokens[i].Start, tokens[i].End)
		tokens[i].Start, tokens[i].End = offset+start, offset+end
	}
}

// appendTypeset takes a field with more than printable ASCII through stages 2 to 4.
func (n *Normalizer) appendTypeset(dst []Token, field string, offset int) []Token {
	first, clean := len(dst), n.typography.clean(field)
	for start, chunk := range parts(clean.Text, isWordBreak) {
		dst = n.appendChunk(dst, chunk, start, classesOf(chunk))
	}
	traceBack(dst[first:], clean, int32(offset))
	return dst
}

// appendChunk takes a chunk through stages 3 and 4.
func (n *Normalizer) appendChunk(dst []Token, chunk string, offset int, classes byteClass) []Token {
	if isOneToken(chunk, classes) {
		return n.words.appendToken(dst, chunk, offset, classes)
	}
	var buffer [16]int
	return n.words.appendChunk(dst, chunk, offset, n.tokenizer.tokenEnds(buffer[:], chunk))
}

// TypedWords returns the words of s as a reader sees them, between blanks and with their punctuation, or the words
// of its tree. Each token of AppendTokens lies within one. In running text any space parts words, the no-break space too.
func (n *Normalizer) TypedWords(s Sentence, tokenized bool) (words []Token) {
	if n == nil || tokenized || s.Tree != nil {
		return AppendFields(nil, s)
	}
	plain := n.unescape(s.Text, tokenized)
	text, end := trimMarkers(plain.Text)
	for start, word := range parts(text, unicode.IsSpace) {
		words = append(words, newToken(word, word, end-len(text)+start))
	}
	traceBack(words, plain, 0)
	return words
}

// parts yields the runs of text between breaks, each with its offset.
func parts(text string, isBreak func(rune) bool) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		start := 0
		for part := range strings.FieldsFuncSeq(text, isBreak) {
			start += strings.Index(text[start:], part)
			if !yield(start, part) {
				return
			}
			start += len(part)
		}
	}
}
