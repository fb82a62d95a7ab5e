// Package kenlm scores from KenLM's binary files, version 5, as they lie in memory.
//
// A file has a header, a vocabulary of hashes, the n-grams, and usually the words' text. The n-grams are in hash
// tables ("probing") or a bit-packed trie. Both run backwards: an n-gram is reached from its last word, through
// each longer suffix, and every suffix of an n-gram is there.
//
// The format has no checksums. Load checks that the parts fill the file exactly as the header says, in a time that
// grows only with the vocabulary. Scoring checks each pointer that it follows and bounds each search, so no
// content can make it crash or hang. Verify reads everything.
package kenlm

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/ngram/internal/trie"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

const (
	versionLine    = textio.KenLMMagic + "://kheafield.com/code format version "
	incompleteLine = textio.KenLMMagic + "://kheafield.com/code incomplete"
	// signature has the floats 0, 1 and -0.5 and some integers, which show the builder's byte order and padding.
	signature = versionLine + "5\n\x00\x00\x00\x00\x00" + "\x00\x00\x00\x00\x00\x00\x80\x3f\x00\x00\x00\xbf" +
		"\x01\x00\x00\x00\xff\xff\xff\xff\x00\x00\x00\x00" + "\x01\x00\x00\x00\x00\x00\x00\x00"
)

// The header's numbers for the structures. A trie's is plainTrie plus its options.
const (
	plainProbing = 0
	restProbing  = 1
	plainTrie    = 2
	quantized    = 1
	compressed   = 2
	lastType     = plainTrie + quantized + compressed
)

// Model is a binary file. It numbers the words as package vocab does, and is safe for concurrent use.
type Model struct {
	// Exact, if set before the first lookup, finds a word only by its own bytes, and not by its composed form too.
	Exact bool

	data     []byte
	counts   []int
	vocab    vocabulary
	grams    structure
	sample   uint64
	composed func() map[uint64]uint32
	damage   atomic.Pointer[error]
}

// A structure holds the n-grams.
type structure interface {
	// unigrams fills in the match at each position of the window's list.
	unigrams(w *window)
	// extend looks for the n-grams of an order that end at those positions, and leaves listed the ones that it finds.
	extend(w *window, order int) error
	verify() error
	String() string
}

// IsBinary reports whether data starts as a binary file does.
func IsBinary(data []byte) bool { return bytes.HasPrefix(data, []byte(textio.KenLMMagic)) }

// Load returns the Model that lies in data, which must not change afterwards.
func Load(data []byte) (*Model, error) {
	if err := checkSignature(data); err != nil {
		return nil, err
	}
	r := &reader{data: data, offset: len(signature)}
	order, multiplier, kind, hasWords, version := int(r.uint32()&0xFF), r.uint32(), r.uint32(), r.uint32()&0xFF, r.uint32()
	switch {
	case r.err != nil:
		return nil, damaged(r.err)
	case kind > lastType || version != min(kind/plainTrie, 1):
		return nil, foreign(fmt.Sprintf("has a structure that is not known (type %d, version %d)", kind, version))
	case order > trie.MaxOrder:
		return nil, fmt.Errorf("the KenLM binary has order %d; the limit is %d", order, trie.MaxOrder)
	case order < 2 || hasWords > 1:
		return nil, damaged(errHeader)
	}
	m := &Model{data: data, counts: make([]int, order), sample: sample(data)}
	for k := range m.counts {
		m.counts[k] = r.count()
	}
	r.take(-r.offset & 7)
	if r.err == nil && m.counts[0] >= vocab.MaxWords-int(vocab.FirstWord) {
		return nil, vocab.ErrFull
	}
	if kind < plainTrie {
		m.vocab.readTable(r, m.counts[0], math.Float32frombits(multiplier))
		m.grams = readProbing(r, m.counts, math.Float32frombits(multiplier), kind == restProbing)
	} else {
		m.vocab.readSorted(r, m.counts[0])
		m.grams = readTrie(r, m.counts, kind-plainTrie, m.vocab.size)
	}
	m.vocab.readWords(r, hasWords == 1)
	if r.err == nil {
		r.err = m.vocab.findMarkers()
	}
	if r.err != nil {
		return nil, damaged(r.err)
	}
	m.composed = sync.OnceValue(m.vocab.composedForms)
	return m, nil
}

func checkSignature(data []byte) error {
	common := min(len(data), len(signature))
	version, hasVersion := bytes.CutPrefix(data[:common], []byte(versionLine))
	version, _, _ = bytes.Cut(version, []byte("\n"))
	switch {
	case string(data[:common]) == signature[:common]:
		if common < len(signature) {
			return damaged(errCut)
		}
		return nil
	case bytes.HasPrefix(data, []byte(incompleteLine)):
		return foreign("is incomplete, since build_binary did not finish")
	case !hasVersion || string(version) == "5\r":
		return damaged(errHeader)
	case string(version) != "5":
		return foreign(fmt.Sprintf("is of version %.8q, and only 5 is read", version))
	}
	return foreign("is from a big-endian or an old 32-bit machine, or its header is damaged")
}

var (
	errCut    = errors.New("it is cut off: its header asks for more than it holds")
	errHeader = errors.New("its header is malformed")
	errValue  = errors.New("a value is not a number")
)

func damaged(cause error) error {
	return fmt.Errorf("the KenLM binary is damaged (%w); copy or build it again", cause)
}

func foreign(cause string) error {
	return fmt.Errorf("the KenLM binary %s; give the ARPA file that it came from, or build it again", cause)
}

// Order returns the length of the longest n-gram.
func (m *Model) Order() int { return len(m.counts) }

// Counts returns the header's number of n-grams of each order, from 1.
func (m *Model) Counts() []int { return slices.Clone(m.counts) }

// Structure names the form of the n-grams, such as "probing".
func (m *Model) Structure() string { return m.grams.String() }

// HasEnd is true: in a file without "</s>", the end is scored as an unknown word.
func (m *Model) HasEnd() bool { return true }

// LacksUnknown reports whether <unk> has the probability that the builder gives it when the ARPA file has none.
func (m *Model) LacksUnknown() bool {
	score, _ := m.Next(new(trie.State), vocab.Unknown)
	return score == trie.MissingUnknown
}

// Err returns the first damage that was met, or nil.
func (m *Model) Err() error {
	if err := m.damage.Load(); err != nil {
		return *err
	}
	return nil
}

func (m *Model) fail(cause error) {
	if cause != nil {
		err := damaged(cause)
		m.damage.CompareAndSwap(nil, &err)
	}
}

// Verify checks that every word and n-gram is well formed and in its place.
func (m *Model) Verify() error {
	m.fail(m.vocab.verify())
	m.fail(m.grams.verify())
	return m.Err()
}

// Matches reports whether the file seems to be as it was at Load.
func (m *Model) Matches() bool { return sample(m.data) == m.sample }

// stretchBytes is over 100 entries. In a table that is a quarter full, so many are never all free.
const stretchBytes = 2048

// stretches yields a few evenly spread parts of data.
func stretches(data []byte) iter.Seq[[]byte] {
	const count = 16
	return func(yield func([]byte) bool) {
		for i := range count {
			if rest := data[len(data)/count*i:]; !yield(rest[:min(stretchBytes, len(rest))]) {
				return
			}
		}
	}
}

// sample hashes enough of data to tell one model from another.
func sample(data []byte) uint64 {
	sum := xxhash.New()
	for stretch := range stretches(data) {
		_, _ = sum.Write(stretch) // it never fails
	}
	return sum.Sum64()
}

// requireFilled looks in a dense table for the large gaps that an unfinished download in several parts leaves.
func (r *reader) requireFilled(table []byte) {
	for stretch := range stretches(table) {
		r.require(bytes.Count(stretch, []byte{0}) < stretchBytes, errors.New("a part of it is all zeros"))
	}
}

// A reader cuts a file into its parts. After an error it gives zeros and empty parts.
type reader struct {
	data   []byte
	offset int
	err    error
}

func (r *reader) require(ok bool, err error) {
	if !ok && r.err == nil {
		r.err = err
	}
}

func (r *reader) take(size int) []byte {
	if r.require(size >= 0 && size <= len(r.data)-r.offset, errCut); r.err != nil {
		return nil
	}
	r.offset += size
	return r.data[r.offset-size : r.offset : r.offset]
}

// field is take for a few bytes, which are there even after an error.
func (r *reader) field(size int) (field [8]byte) {
	copy(field[:], r.take(size))
	return field
}

func (r *reader) uint32() uint32 {
	field := r.field(4)
	return binary.LittleEndian.Uint32(field[:])
}

// count reads a number of entries. Each takes at least a bit, so no product with a width can overflow.
func (r *reader) count() int {
	field := r.field(8)
	count := binary.LittleEndian.Uint64(field[:])
	if r.require(count/8 <= uint64(len(r.data)), errCut); r.err != nil {
		return 0
	}
	return int(count)
}

func load32(data []byte, offset int) uint32 {
	return binary.LittleEndian.Uint32(data[offset : offset+4])
}
func load64(data []byte, offset int) uint64 {
	return binary.LittleEndian.Uint64(data[offset : offset+8])
}

// bit compiles to no branch.
func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
