// Package sentencepiece splits text into the pieces of a SentencePiece model, unigram or BPE, as the sentencepiece library does.
//
// read.go reads the file. normalize.go rewrites a text by the model's rules, and encoder.go cuts the result into words that no
// piece spans. Most words are in a cache; unigram.go or bpe.go splits the others. Inside the package "▁" is a plain space.
package sentencepiece

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/freelist"
	"github.com/chartlm/chartlm/internal/textio"
)

// Space is how pieces spell a space.
const Space = "▁"

// Model is a SentencePiece model. It never changes and is safe for concurrent use.
type Model struct {
	normalizer
	pieces []piece
	// trie holds the pieces that text can match, and scores has each piece's score.
	trie   trie
	scores []float32
	isBPE  bool
	// unknownScore is that of a character with no piece. No score is larger in size than largestScore.
	unknownScore, largestScore float32
	// byteIDs has the piece for each byte of such a character, or is nil.
	byteIDs []int32
	// joins marks the bytes after which a space may be inside a piece.
	joins [256]bool

	fingerprint uint64
	encoders    freelist.List[encoder]
}

// Open reads a .model file, which may be compressed.
func Open(path string) (*Model, error) {
	file, err := textio.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return nil, textio.PathError(path, err)
	}
	m, err := parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// Fingerprint returns a digest of the model's file.
func (m *Model) Fingerprint() uint64 { return m.fingerprint }

// Suits is false of a vocabulary of words: one that lacks every piece with a space, though each text has such a piece.
func (m *Model) Suits(knows func(word string) bool) bool {
	return !m.addsSpace ||
		slices.ContainsFunc(m.pieces, func(p piece) bool { return strings.Contains(p.text, Space) && knows(p.text) })
}

// AppendPieces appends the pieces of text. A run of characters that the model lacks is one piece, or else a piece for each byte.
func (m *Model) AppendPieces(dst []string, text string) []string {
	e := m.encoder()
	defer m.encoders.Put(e)
	for _, id := range e.encode(text, false) {
		dst = append(dst, e.spell(id))
	}
	return dst
}

// AppendTokens appends the words that an n-gram over pieces sees in text. They are the pieces as they
// would be read back from a file, so a piece that holds a tab or a line break is split there.
func (m *Model) AppendTokens(dst []corpus.Token, text string) []corpus.Token {
	e := m.encoder()
	defer m.encoders.Put(e)
	start, width := 0, 0
	for _, id := range e.encode(text, true) {
		width += e.width(id)
		end := int(e.ends[width-1])
		typed := strings.TrimLeftFunc(text[start:end], isBlank)
		token := corpus.Token{Start: int32(end - len(typed))}
		token.End = token.Start + int32(len(strings.TrimRightFunc(typed, isBlank)))
		for word := range strings.FieldsFuncSeq(e.spell(id), isBlank) {
			token.Text, token.Word = word, word
			dst = append(dst, token)
		}
		start = end
	}
	return dst
}

func isBlank(r rune) bool { return r == ' ' || r >= '\t' && r <= '\r' }

// A Numbering gives the words of AppendTokens as the ids of another vocabulary, many times faster. It is safe for concurrent use.
type Numbering[ID ~uint32] struct {
	model  *Model
	lookup func(word string) ID
	ids    []ID // for each piece
}

// spelledOut stands for the id of a piece that is not one word.
const spelledOut = 1<<32 - 1

// Number looks up each of m's pieces. Characters that m lacks are looked up as they are met.
func Number[ID ~uint32](m *Model, lookup func(word string) ID) *Numbering[ID] {
	n := &Numbering[ID]{model: m, lookup: lookup, ids: make([]ID, len(m.pieces))}
	for id, p := range m.pieces {
		if n.ids[id] = spelledOut; !strings.ContainsFunc(p.text, isBlank) {
			n.ids[id] = lookup(p.text)
		}
	}
	return n
}

// AppendIDs appends to ids those of the words of all the texts, and to ends the index in ids at which each text ends.
func (n *Numbering[ID]) AppendIDs(ids []ID, ends []int, texts []string) ([]ID, []int) {
	e := n.model.encoder()
	defer n.model.encoders.Put(e)
	for _, text := range texts {
		ids = n.appendText(ids, e, text)
		ends = append(ends, len(ids))
	}
	return ids, ends
}

func (n *Numbering[ID]) appendText(dst []ID, e *encoder, text string) []ID {
	pieces, ids := e.encode(text, false), n.ids
	dst = slices.Grow(dst, len(pieces))
	for _, id := range pieces {
		if uint(id) < uint(len(ids)) && ids[id] != spelledOut {
			dst = append(dst, ids[id])
			continue
		}
		for word := range strings.FieldsFuncSeq(e.spell(id), isBlank) {
			dst = append(dst, n.lookup(word))
		}
	}
	return dst
}
