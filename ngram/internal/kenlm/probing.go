package kenlm

// The probing structure has an array of unigrams, and a hash table for each other order. An entry has a hash of its
// words in place of the words, so the n-grams cannot be listed. Below the top order, a probability has lost its
// sign if the n-gram is the suffix of another.

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/chartlm/chartlm/internal/kernel/prefetch"
)

const (
	keyBytes = 8
	// maxProbes bounds a search. A sound table has no such run of entries unless it is over 99% full.
	maxProbes = 1 << 20
	// roundProbes is how many entries a search reads before it waits for more to be fetched.
	roundProbes = 4
)

var errFull = errors.New("a hash table has no room to spare")

// A hashTable has linear probing. Each entry starts with its key, and a key of 0 marks a free one.
type hashTable struct {
	entries []byte
	offset  int // in the file
	width   int // of an entry
	buckets uint64
	count   int // that the header claims
}

func readHashTable(r *reader, count, width int, multiplier float32) hashTable {
	scaled := float32(multiplier * float32(count))
	r.require(multiplier >= 1, errHeader)
	r.require(scaled <= float32(len(r.data)), errCut)
	buckets, offset := max(count+1, int(scaled)), r.offset
	entries := r.take(buckets * width)
	if buckets <= 4*count {
		r.requireFilled(entries)
	}
	return hashTable{entries, offset, width, uint64(buckets), count}
}

// home returns the offset in entries at which the search for a key starts.
func (t *hashTable) home(key uint64) int { return int(key%t.buckets) * t.width }

// find returns the offset of the entry that ends a search: the key's, or a free one. It returns -1 if there is neither.
func (t *hashTable) find(key uint64, offset int) int {
	for range min(t.buckets, maxProbes) {
		if endsSearch(t.entries, offset, key) != 0 {
			return offset
		}
		if offset += t.width; offset == len(t.entries) {
			offset = 0
		}
	}
	return -1
}

// verify checks that a search would find each entry, and that the first floats of each are logarithms.
// It returns the number of entries.
func (t *hashTable) verify(floats int) (used int, err error) {
	buckets, run := int(t.buckets), 0 // entries since the last free one, round the end
	for run < buckets && load64(t.entries, (buckets-1-run)*t.width) != 0 {
		run++
	}
	longest, misplaced, logs := run, 0, 1
	for i := range buckets {
		entry := t.entries[i*t.width:]
		key := load64(entry, 0)
		taken, distance := bit(key != 0), i-int(key%t.buckets)
		distance += buckets & (distance >> 63)
		misplaced |= taken & bit(distance > run)
		logs &= bit(floats < 1 || isLog(load32(entry, keyBytes))) & bit(floats < 2 || isLog(load32(entry, keyBytes+4)))
		used, run = used+taken, (run+1)&-taken
		longest = max(longest, run)
	}
	switch {
	case longest >= min(buckets, maxProbes):
		return 0, errFull
	case misplaced != 0:
		return 0, errors.New("an entry of a hash table is out of place")
	case logs == 0:
		return 0, errValue
	}
	return used, nil
}

type probing struct {
	file    []byte
	weights []byte // of the unigrams
	width   int    // of a unigram
	tables  []hashTable
}

// readProbing skips rest costs, which are a third float after a probability and a back-off.
func readProbing(r *reader, counts []int, multiplier float32, rest bool) *probing {
	p := &probing{file: r.data, width: 8 + 4*bit(rest)}
	p.weights = r.take((counts[0] + 1) * p.width) // with room for an <unk> that the ARPA file lacked
	for _, count := range counts[1 : len(counts)-1] {
		p.tables = append(p.tables, readHashTable(r, count, keyBytes+p.width, multiplier))
	}
	p.tables = append(p.tables, readHashTable(r, counts[len(counts)-1], keyBytes+4, multiplier))
	return p
}

func (p *probing) String() string { return "probing" }

func (p *probing) unigrams(w *window) {
	for i, position := range w.list {
		w.lines[i] = w.matches[position].word
	}
	prefetch.Rows(p.weights, p.width, w.lines[:len(w.list)])
	for _, position := range w.list {
		at := &w.matches[position]
		at.node = uint64(at.word)
		at.setFlagged(load64(p.weights, int(at.word)*p.width))
	}
}

// setFlagged takes a probability, whose sign is a flag, and a back-off.
func (m *match) setFlagged(pair uint64) {
	m.prob, m.backoff, m.extendsLeft = uint32(pair)|signBit, uint32(pair>>32), pair&signBit == 0
}

func (p *probing) extend(w *window, order int) error {
	t, top := &p.tables[order-2], order-1 == len(p.tables)
	list, count := w.list, 0
	for i, position := range list {
		at, earlier := &w.matches[position], w.matches[int(position)-order+1].word
		at.node = at.node*8978948897894561157 ^ uint64(earlier+1)*17894857484156487943
		w.searches[i].probe, w.pending[i] = t.home(at.node), uint32(i)
	}
	pending := w.pending[:len(list)]
	for probes := uint64(0); len(pending) > 0; probes += roundProbes {
		if probes >= min(t.buckets, maxProbes) {
			return errFull
		}
		pending = p.probe(w, t, pending)
	}
	for i, position := range list {
		// The values of a free entry are never used, since its position leaves the list.
		at, offset := &w.matches[position], w.searches[i].probe
		if top {
			at.prob = load32(t.entries, offset+keyBytes)
		} else {
			at.setFlagged(load64(t.entries, offset+keyBytes))
		}
		list[count] = position
		count += bit(load64(t.entries, offset) != 0)
	}
	w.list = list[:count]
	return nil
}

// probe moves each pending search past a few entries, or to the one that ends it, and returns those that go on.
// No branch depends on an entry.
func (p *probing) probe(w *window, t *hashTable, pending []uint32) []uint32 {
	entries, width, count := t.entries, t.width, 0
	for k, i := range pending {
		start := t.offset + w.searches[i%windowWords].probe
		w.lines[2*k], w.lines[2*k+1] = lineOf(start), lineOf(start+roundProbes*width-1)
	}
	fetch(p.file, w.lines[:2*len(pending)])
	for _, i := range pending {
		s, key := &w.searches[i%windowWords], w.matches[w.list[i]%windowWords].node
		offset, ends := s.probe, 1<<roundProbes
		if offset+roundProbes*width >= len(entries) { // so the search may wrap round
			for n := 0; n < roundProbes && ends != 0; n++ {
				if endsSearch(entries, offset, key) != 0 {
					ends = 0
				} else {
					offset = (offset + width) % len(entries)
				}
			}
		} else {
			ends |= endsSearch(entries, offset, key) | endsSearch(entries, offset+width, key)<<1 |
				endsSearch(entries, offset+2*width, key)<<2 | endsSearch(entries, offset+3*width, key)<<3
			offset += bits.TrailingZeros(uint(ends)) * width
		}
		s.probe, pending[count] = offset, i
		count += bit(ends == 1<<roundProbes)
	}
	return pending[:count]
}

// endsSearch is 1 if the entry at an offset has the key, or is free.
func endsSearch(entries []byte, offset int, key uint64) int {
	met := load64(entries, offset)
	return bit(met == 0) | bit(met == key)
}

func (p *probing) verify() error {
	if err := verifyUnigrams(p.weights, p.width); err != nil {
		return err
	}
	for k := range p.tables {
		t := &p.tables[k]
		used, err := t.verify(1 + bit(k+1 < len(p.tables)))
		if err != nil {
			return err
		}
		if used < t.count { // there are more if pruning dropped suffixes, which the builder puts back
			return fmt.Errorf("it has %d of its %d %d-grams", used, t.count, k+2)
		}
	}
	return nil
}

// verifyUnigrams checks entries that start with a probability and a back-off.
func verifyUnigrams(entries []byte, width int) error {
	for offset := 0; offset < len(entries); offset += width {
		if !isLog(load32(entries, offset)) || !isLog(load32(entries, offset+4)) {
			return errValue
		}
	}
	return nil
}
