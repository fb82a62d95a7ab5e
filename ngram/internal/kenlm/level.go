package kenlm

// An order of the trie above the first is an array of bit-packed records: the n-gram's first word, its values, and
// below the top order a pointer. The n-grams that extend record i to the left are those of the next order from
// pointer i up to pointer i+1, sorted by word. One more record holds the last pointer.
//
// Plain values are a probability without its sign, and a back-off. Quantised ones are codes, the back-off's first.
// A compressed pointer keeps only its low bits; a table has the first record for each value of the high ones.

import (
	"errors"
	"math/bits"
	"sort"
)

const maxCodeBits = 25

var errPointer = errors.New("a pointer is out of range")

// A field is some bits of each record.
type field struct {
	shift int
	width int
	codes []byte // if it is quantised, the float for each value
}

type level struct {
	records []byte
	offset  int // of records in the file
	count   int
	width   int // of a record, in bits

	word, prob, backoff, pointer field
	highs                        []byte // for compressed pointers, numbers of 8 bytes
}

// add appends a field to the records.
func (l *level) add(f *field, width int) {
	f.shift, f.width = l.width, width
	l.width += width
}

// readCodes reads the table of a quantised field.
func (f *field) readCodes(r *reader, width uint8) {
	r.require(width >= 1 && width <= maxCodeBits, errHeader)
	f.codes = r.take(4 << min(width, maxCodeBits))
}

func (l *level) addValues(top bool) {
	codeBits := func(f field) int { return bits.Len(uint(len(f.codes) / 8)) }
	if l.prob.codes != nil {
		l.add(&l.backoff, codeBits(l.backoff))
		l.add(&l.prob, codeBits(l.prob))
		return
	}
	l.add(&l.prob, 31)
	l.add(&l.backoff, 32*bit(!top))
}

// highBits returns how many bits of each pointer the builder moved to the table: up to most, the fewest that make
// the order smallest.
func (l *level) highBits(targets, most int) (best int) {
	width := bits.Len(uint(targets))
	size := func(high int) int { return 64*(targets>>(width-high)) - high*(l.count+1) }
	for high := range min(width, most) + 1 {
		if size(high) < size(best) {
			best = high
		}
	}
	return best
}

// readHighs reads the table of compressed pointers, and returns the width of what is left of them.
// Its part of the file has two bytes of settings, and room to align the table to 8.
func (l *level) readHighs(r *reader, targets int) (lowBits int) {
	padding, settings := -r.offset&7, r.field(8)
	r.require(settings[0] == 0, errHeader)
	lowBits = bits.Len(uint(targets)) - l.highBits(targets, int(settings[1]))
	r.take(padding)
	l.highs = r.take(8 * (targets>>lowBits + 1))
	r.take(7 - padding)
	return lowBits
}

// readRecords takes the 8 spare bytes too, which let any field be read with one load.
func (l *level) readRecords(r *reader) {
	l.offset = r.offset
	l.records = r.take(((l.count+1)*l.width+7)/8 + 8)
	r.requireFilled(l.records)
}

func (l *level) get(f *field, record int) uint64 {
	position := uint(record*l.width + f.shift)
	return load64(l.records, int(position/8)) >> (position % 8) & (1<<(uint(f.width)%64) - 1)
}

// line returns the cache line of a record's field.
func (l *level) line(f *field, record int) uint32 {
	return lineOf(l.offset + (record*l.width+f.shift)>>3)
}

// values returns the bits of a record's floats.
func (l *level) values(record int) (prob, backoff uint32) {
	prob, backoff = uint32(l.get(&l.prob, record)), uint32(l.get(&l.backoff, record))
	if l.prob.codes == nil {
		return prob | signBit, backoff
	}
	if l.backoff.codes != nil {
		backoff = load32(l.backoff.codes, 4*int(backoff))
	}
	return load32(l.prob.codes, 4*int(prob)), backoff
}

// children returns a record's pointer and the next one, given the high bits of its own or any lower number.
func (l *level) children(record, high int) (first, end int) {
	high = l.raise(high, record)
	first = high<<l.pointer.width | int(l.get(&l.pointer, record))
	return first, l.raise(high, record+1)<<l.pointer.width | int(l.get(&l.pointer, record+1))
}

// raise returns the high bits of a record's pointer, which are at least high and mostly equal to it.
func (l *level) raise(high, record int) int {
	if 8*high+8 >= len(l.highs) || load64(l.highs, 8*high+8) > uint64(record) {
		return high
	}
	return high + sort.Search(len(l.highs)/8-high-1, func(i int) bool { return load64(l.highs, 8*(high+1+i)) > uint64(record) })
}

// findHighs sets each search's end to the high bits of the pointer of the record that is its first.
// The binary searches go in step, so that none waits for memory or on a branch.
func (l *level) findHighs(searches []search) {
	for size := len(l.highs) / 8; size > 1; size -= size / 2 {
		for i := range searches {
			s := &searches[i]
			s.end += size / 2 & -bit(load64(l.highs, 8*(s.end+size/2)) <= uint64(s.first))
		}
	}
}
