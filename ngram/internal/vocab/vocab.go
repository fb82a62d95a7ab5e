// Package vocab numbers the words of an n-gram model, in three flat arrays
// that can be written to a file and used from there.
//
// The index is a hash table with linear probing, at most five eighths full. A
// slot holds a word's id, length and first twelve bytes, so nearly every lookup
// reads one cache line and no text. Longer words are compared in full: a hash
// collision cannot change a result. Words are placed in id order, so the arrays
// depend on the list of words alone.
package vocab

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/corpus"
)

// Every vocabulary starts with these ids.
const (
	Unknown uint32 = iota
	Start
	End
	FirstWord
)

// The sentence markers.
const (
	StartWord = "<s>"
	EndWord   = "</s>"
)

const (
	// IDBits is the width of an id.
	IDBits = 25
	// MaxWords leaves the two highest ids unused, for the trie.
	MaxWords = 1<<IDBits - 2

	idMask      = 1<<IDBits - 1
	inlineBytes = 12
	maxLength   = 1<<(32-IDBits) - 1 // longer words are recorded as this long
	minSlots    = 8
)

// ErrFull is the error for one word too many.
var ErrFull = errors.New("there are over 33 million different words, or 4 GiB of them, the limit; use a smaller vocabulary")

// Table is a vocabulary. Any number of goroutines may look up while none adds.
type Table struct {
	// Slots has two numbers a slot: a key's head, and its tail with the id in the low bits. Zeros mark a free slot.
	Slots []uint64
	// Word i is Text[Offsets[i]:Offsets[i+1]].
	Offsets []uint32
	Text    []byte

	shared bool // a snapshot has Slots too
}

// A key is what a slot holds of a word.
type key struct {
	head uint64 // bytes 0 to 7
	tail uint64 // bytes 8 to 11 in the high half, then the length, then zeros for the id
}

// New returns a Table with "<unk>" and the sentence markers.
func New() *Table {
	t := &Table{Slots: make([]uint64, 2*minSlots), Offsets: []uint32{0}}
	for _, word := range [...]string{corpus.Unknown, StartWord, EndWord} {
		t.add(word)
	}
	return t
}

// CheckWords refuses words that an ARPA file cannot hold.
func CheckWords(words ...string) error {
	for _, word := range words {
		if word == "" || strings.ContainsAny(word, " \t\r\n\x00") {
			return fmt.Errorf("the word %.40q is empty or has a blank or a zero byte in it; split the text into words first",
				word)
		}
	}
	return nil
}

// Len returns the number of words.
func (t *Table) Len() int { return len(t.Offsets) - 1 }

// Bytes returns the memory that t takes.
func (t *Table) Bytes() int { return 8*cap(t.Slots) + 4*cap(t.Offsets) + cap(t.Text) }

// Word returns the text of a word, which the caller must not change.
func (t *Table) Word(id uint32) []byte { return t.Text[t.Offsets[id]:t.Offsets[id+1]] }

// Words returns every word in id order.
func (t *Table) Words() []string {
	text, words := string(t.Text), make([]string, t.Len())
	for id := range words {
		words[id] = text[t.Offsets[id]:t.Offsets[id+1]]
	}
	return words
}

// Join returns the words with blanks between them.
func (t *Table) Join(ids []uint32) string {
	words := make([]string, len(ids))
	for i, id := range ids {
		words[i] = string(t.Word(id))
	}
	return strings.Join(words, " ")
}

// Snapshot returns the words so far, which later additions to t do not change. It must not be added to itself.
func (t *Table) Snapshot() *Table {
	t.shared = true
	return &Table{Slots: t.Slots, Offsets: slices.Clip(t.Offsets), Text: slices.Clip(t.Text)}
}

// Lookup returns the id of word and true, or Unknown and false.
func (t *Table) Lookup(word string) (uint32, bool) {
	k := keyOf(word)
	return t.find(k, t.home(k, word), word)
}

// Intern returns the id of word, adding it if it is new.
func (t *Table) Intern(word string) (uint32, error) {
	if id, ok := t.Lookup(word); ok {
		return id, nil
	}
	if t.Len() == MaxWords || uint64(len(t.Text)+len(word)) > math.MaxUint32 {
		return Unknown, ErrFull
	}
	return t.add(word), nil
}

func (t *Table) add(word string) uint32 {
	if t.shared {
		t.Slots, t.shared = slices.Clone(t.Slots), false
	}
	id := uint32(t.Len())
	t.Text = append(t.Text, word...)
	t.Offsets = append(t.Offsets, uint32(len(t.Text)))
	if 8*t.Len() > 5*t.slotCount() {
		t.Slots = make([]uint64, 2*len(t.Slots))
		for earlier := range id {
			t.place(earlier, string(t.Word(earlier)))
		}
	}
	t.place(id, word)
	return id
}

func (t *Table) slotCount() int { return len(t.Slots) / 2 }

func (t *Table) place(id uint32, word string) {
	k := keyOf(word)
	i := t.home(k, word)
	for t.Slots[i+1] != 0 {
		i = (i + 2) & (len(t.Slots) - 1)
	}
	t.Slots[i], t.Slots[i+1] = k.head, k.tail|uint64(id)
}

// home returns the index in Slots at which the search for a word starts.
func (t *Table) home(k key, word string) int {
	hash := k.hash()
	if len(word) > inlineBytes {
		hash = uint32(xxhash.Sum64String(word) >> 32)
	}
	return int(hash) & (len(t.Slots) - 2)
}

func (k key) hash() uint32 {
	high, low := bits.Mul64(k.head^0x9E3779B97F4A7C15, k.tail^0xD6E8FEB86659FD93)
	return uint32((high ^ low) >> 32)
}

func (t *Table) find(k key, i int, word string) (uint32, bool) {
	for ; t.Slots[i+1] != 0; i = (i + 2) & (len(t.Slots) - 1) {
		id := uint32(t.Slots[i+1] & idMask)
		if t.Slots[i] == k.head && t.Slots[i+1]&^idMask == k.tail && (len(word) <= inlineBytes || string(t.Word(id)) == word) {
			return id, true
		}
	}
	return Unknown, false
}

// keyOf loads the word in pieces that may overlap, which is faster than a loop over its bytes.
func keyOf(word string) key {
	n := len(word)
	k := key{tail: uint64(min(n, maxLength)) << IDBits}
	switch {
	case n >= 8:
		end := min(n, inlineBytes)
		k.head = load32(word) | load32(word[4:])<<32
		k.tail |= load32(word[end-4:]) >> (8 * (inlineBytes - end)) << 32
	case n >= 4:
		k.head = load32(word) | load32(word[n-4:])<<(8*(n-4))
	case n > 0:
		k.head = uint64(word[0]) | uint64(word[n/2])<<(8*(n/2)) | uint64(word[n-1])<<(8*(n-1))
	}
	return k
}

func load32(s string) uint64 {
	_ = s[3]
	return uint64(uint32(s[0]) | uint32(s[1])<<8 | uint32(s[2])<<16 | uint32(s[3])<<24)
}
