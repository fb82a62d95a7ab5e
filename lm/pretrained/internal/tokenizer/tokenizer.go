// Package tokenizer cuts text into the pieces of a pretrained model's byte-pair
// encoding, with the ids that Hugging Face's tokenizers package gives them.
//
// A text passes through a chain of steps: added tokens, normalisers, the added
// tokens that match normalised text, pre-tokenizers, and the merges. Each step
// cuts or rewrites its text, hands the parts on, and moves the ends of the
// pieces that come back to where they lie in its own text. A piece starts where
// the one before it ends, so the pieces tile the text.
//
// A file's settings for truncation, padding, decoding and trimming offsets are
// not applied: they change no piece, and a scorer must see the whole text.
package tokenizer

import (
	"fmt"
	"math"
	"strings"
)

// A Piece is a token, and the bytes of the text that it came from. It is empty
// if it stands for a blank that the tokenizer added, or for a part of a
// normalised character other than the last.
type Piece struct{ ID, Start, End int32 }

// A Tokenizer is safe for concurrent use.
type Tokenizer struct {
	encode     encoder
	tokens     []string // by id, as the vocabulary spells them
	added      map[int32]addedToken
	byteLevel  bool // tokens are spelt with one character for each byte
	metaspace  bool // tokens spell a blank as ▁
	fallback   bool // tokens such as <0x0A> stand for bytes
	start, end int32
}

// none is the id of a token that is not there.
const none = -1

// A place is where a part lies in the caller's text, which decides whether a tokenizer adds a blank before it.
type place uint8

const (
	inside place = iota
	opening
	// continuing is the start of a text that goes on from another.
	continuing
)

// An encoder appends the pieces of a text that is not empty, and sets their ID and End.
type encoder func(dst []Piece, text string, where place) ([]Piece, error)

// A step puts some work before an encoder.
type step func(next encoder) encoder

// part encodes text[from:to], with ends that count from the start of text.
func (e encoder) part(dst []Piece, text string, from, to int, where place) ([]Piece, error) {
	if from >= to {
		return dst, nil
	}
	if from > 0 {
		where = inside
	}
	n := len(dst)
	dst, err := e(dst, text[from:to], where)
	for i := n; i < len(dst); i++ {
		dst[i].End += int32(from)
	}
	return dst, err
}

// maxText keeps offsets within an int32, although normalising can triple a text.
const maxText = math.MaxInt32 / 4

// AppendPieces appends the pieces of text, with no start or end token. A special
// token that is typed in the text stays text, and bytes that are not UTF-8 are
// encoded as the bytes that they are. After an error, dst is as it was given.
func (t *Tokenizer) AppendPieces(dst []Piece, text string) ([]Piece, error) {
	return t.appendPieces(dst, text, opening)
}

// AppendLaterPieces is AppendPieces for a text that goes on from another, so that no blank is added before it.
func (t *Tokenizer) AppendLaterPieces(dst []Piece, text string) ([]Piece, error) {
	return t.appendPieces(dst, text, continuing)
}

func (t *Tokenizer) appendPieces(dst []Piece, text string, where place) ([]Piece, error) {
	if len(text) > maxText {
		return dst, fmt.Errorf("a text of %d bytes is too long to tokenize; split it into texts of under 512 MB", len(text))
	}
	n := len(dst)
	dst, err := t.encode.part(dst, text, 0, len(text), where)
	if err != nil {
		return dst[:n], err
	}
	var end int32
	for i := n; i < len(dst); i++ {
		// An end can fall back where an added token matches among the blanks that another has taken.
		dst[i].Start, dst[i].End = end, max(end, dst[i].End)
		end = dst[i].End
	}
	return dst, nil
}

// Size returns one more than the highest id.
func (t *Tokenizer) Size() int { return len(t.tokens) }

// Text returns the bytes that a piece stands for, which may be part of a
// character. It returns "" for an id that no token has.
func (t *Tokenizer) Text(id int32) string {
	if id < 0 || int(id) >= len(t.tokens) {
		return ""
	}
	token := t.tokens[id]
	if added, ok := t.added[id]; ok {
		token = added.text
	} else if t.byteLevel {
		token = fromByteLevel(token)
	} else if b, ok := fallbackByte(token); ok && t.fallback {
		return string([]byte{b})
	}
	if t.metaspace {
		return strings.ReplaceAll(token, metaspace, " ")
	}
	return token
}

// IsSpecial reports whether id is a token that marks something, such as the end of a text, and is not text itself.
func (t *Tokenizer) IsSpecial(id int32) bool { return t.added[id].Special }

// Start returns the token that the post-processor puts first, or else tokenizer_config.json's bos_token.
func (t *Tokenizer) Start() (id int32, ok bool) { return t.start, t.start != none }

// End returns tokenizer_config.json's eos_token.
func (t *Tokenizer) End() (id int32, ok bool) { return t.end, t.end != none }
