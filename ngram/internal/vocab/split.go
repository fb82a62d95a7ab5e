package vocab

// Splitting a byte at a time mispredicts a branch at the end of every word, and
// looking a word up mispredicts another on its length. A Splitter avoids both.
// It copies the lines to a padded buffer, finds the blanks of 64 bytes at a time
// as a bit mask, and reads each key with two loads and two masks. Then it fetches
// the slots of many words together.

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/chartlm/chartlm/internal/kernel/prefetch"
)

const (
	maskBytes = 64
	// LookupBatch is how many words' slots are fetched together.
	LookupBatch = 256
)

// A Splitter splits lines at ASCII blanks and looks the words up. The zero value is ready.
type Splitter struct {
	text  []byte
	edges []int // the start and end of each word in text
	ids   []uint32
	ends  []int

	// These are for one batch.
	keys      [LookupBatch]key
	homes     [LookupBatch]uint32
	unsettled [LookupBatch]uint8
}

// Split returns what Lookup gives for the words of all the lines, and where
// each line ends among them. The slices are reused by the next call.
func (s *Splitter) Split(t *Table, lines []string) (ids []uint32, ends []int) {
	return s.SplitWith(lines, func(_ []byte, edges []int, ids []uint32) { s.lookUpAll(t, edges, ids) })
}

// SplitWith is Split for another kind of vocabulary. It calls lookUp to fill in the ids of up to LookupBatch words,
// each of which is a pair of edges in the padded text.
func (s *Splitter) SplitWith(lines []string, lookUp func(text []byte, edges []int, ids []uint32)) (ids []uint32, ends []int) {
	s.text, s.ends = s.text[:0], s.ends[:0]
	for _, line := range lines {
		s.text = append(s.text, line...)
		s.text = append(s.text, ' ')
		s.ends = append(s.ends, len(s.text))
	}
	s.findEdges()
	words := len(s.edges) / 2
	s.ids = slices.Grow(s.ids[:0], words)[:words]
	for first := 0; first < words; first += LookupBatch {
		end := min(first+LookupBatch, words)
		lookUp(s.text, s.edges[2*first:2*end], s.ids[first:end])
	}
	word := 0
	for i, end := range s.ends {
		for word < words && s.edges[2*word] < end {
			word++
		}
		s.ends[i] = word
	}
	return s.ids, s.ends
}

// findEdges pads the text, and lists the places where it changes between blanks and words.
func (s *Splitter) findEdges() {
	length := len(s.text)
	for range maskBytes / 8 {
		s.text = append(s.text, "        "...)
	}
	edges, afterBlank := s.edges[:0], uint64(1)
	for base := 0; base < length; base += maskBytes {
		blanks := blankMask((*[maskBytes]byte)(s.text[base:]))
		for changes := blanks ^ (blanks<<1 | afterBlank); changes != 0; changes &= changes - 1 {
			edges = append(edges, base+bits.TrailingZeros64(changes))
		}
		afterBlank = blanks >> 63
	}
	s.edges = edges
}

// IsBlank reports whether r parts words.
func IsBlank(r rune) bool { return r == ' ' || r >= '\t' && r <= '\r' }

// blankMask has a bit for each byte that IsBlank.
func blankMask(text *[maskBytes]byte) (mask uint64) {
	const ones, highs, gather = 0x0101010101010101, 0x8080808080808080, 0x0002040810204081
	for i := 0; i <= maskBytes-8; i += 8 {
		bytes := binary.LittleEndian.Uint64(text[i:])
		low := bytes &^ highs // so that no sum carries into the next byte
		control := (low + (0x80-'\t')*ones) &^ (low + (0x7F-'\r')*ones)
		notSpace := (low ^ ' '*ones) + 0x7F*ones
		blank := (control | ^notSpace) &^ bytes & highs
		mask = mask>>8 | blank*gather&(0xFF<<56)
	}
	return mask
}

// lookUpAll looks up at most a batch of words, each followed in text by at least inlineBytes.
func (s *Splitter) lookUpAll(t *Table, edges []int, ids []uint32) {
	s.readKeys(edges)
	mask := uint32(len(t.Slots) - 2)
	for i, k := range s.keys[:len(ids)] {
		s.homes[i] = k.hash() & mask
	}
	prefetch.Elements(t.Slots, s.homes[:len(ids)])
	unsettled := s.readHomes(t.Slots, ids)
	all := unsafe.String(unsafe.SliceData(s.text), len(s.text))
	for j, i := range unsettled {
		s.homes[j] = uint32(t.home(s.keys[i], all[edges[2*int(i)]:edges[2*int(i)+1]]))
	}
	prefetch.Elements(t.Slots, s.homes[:len(unsettled)])
	for j, i := range unsettled {
		ids[i], _ = t.find(s.keys[i], int(s.homes[j]), all[edges[2*int(i)]:edges[2*int(i)+1]])
	}
}

// readKeys stores what keyOf gives for each word.
func (s *Splitter) readKeys(edges []int) {
	text := s.text
	for i := 1; i < len(edges); i += 2 {
		start := edges[i-1]
		length := uint64(min(edges[i]-start, maxLength))
		beyond := uint64(inlineBytes) - length // min would be a branch, since its result makes an address
		bytes, masks := (*[inlineBytes]byte)(text[start:start+inlineBytes]), &keyMasks[length+beyond&-(beyond>>63)]
		head, rest := binary.LittleEndian.Uint64(bytes[:]), binary.LittleEndian.Uint64(bytes[4:])
		s.keys[uint(i)/2%LookupBatch] = key{head & masks.head, rest&masks.tail | length<<IDBits}
	}
}

// readHomes ends the searches whose first slot has their word, or has zeros, which are the id of Unknown.
// It returns the others, and those for long words, whose key is not enough.
func (s *Splitter) readHomes(slots []uint64, ids []uint32) (unsettled []uint8) {
	count := uint(0)
	for i, home := range s.homes[:len(ids)] {
		k, tail, head := &s.keys[i], slots[home|1], slots[home]
		ids[i] = uint32(tail & idMask)
		differences := (head ^ k.head) | (tail&^idMask ^ k.tail)
		s.unsettled[count%LookupBatch] = uint8(i)
		long := (uint64(uint32(k.tail)) + (maxLength-inlineBytes)<<IDBits) >> 32
		if min(differences, tail)|long != 0 {
			count++
		}
	}
	return s.unsettled[:count]
}

// keyMasks keeps the bytes of a key that a word of each length fills.
var keyMasks = [inlineBytes + 1]key{
	{}, {1<<8 - 1, 0}, {1<<16 - 1, 0}, {1<<24 - 1, 0}, {1<<32 - 1, 0}, {1<<40 - 1, 0}, {1<<48 - 1, 0}, {1<<56 - 1, 0},
	{1<<64 - 1, 0}, {1<<64 - 1, 0xFF << 32}, {1<<64 - 1, 0xFFFF << 32}, {1<<64 - 1, 0xFFFFFF << 32},
	{1<<64 - 1, 0xFFFFFFFF << 32},
}
