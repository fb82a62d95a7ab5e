package kenlm

import (
	"errors"
	"math/bits"

	"github.com/chartlm/chartlm/internal/kernel/prefetch"
)

const (
	// unigramBytes hold a probability, a back-off and a pointer.
	unigramBytes = 16
	// interpolations is how many probes of a search guess from the ids, which follow hashes and so are spread
	// evenly. Later ones halve the range, so that no content makes a search slow.
	interpolations = 10
)

// A packedTrie has an array of unigrams, and a level for each other order.
type packedTrie struct {
	file    []byte
	weights []byte // of the unigrams
	words   uint32
	levels  []level
	options uint32
}

// A search is for a word among the records from first up to end, whose words are from low up to high.
type search struct {
	first, end, probe int
	word, low, high   uint32
	found             bool
}

func readTrie(r *reader, counts []int, options, words uint32) *packedTrie {
	t := &packedTrie{file: r.data, words: words, levels: make([]level, len(counts)-1), options: options}
	top := len(t.levels) - 1
	if options&quantized != 0 {
		settings := r.field(8)
		r.require(settings[0] == 2, errors.New("its quantisation is of an unknown version"))
		for k := range t.levels {
			if t.levels[k].prob.readCodes(r, settings[1]); k < top {
				t.levels[k].backoff.readCodes(r, settings[2])
			}
		}
	}
	t.weights = r.take((counts[0] + 2) * unigramBytes) // with room for <unk>, and the last pointer
	for k := range t.levels {
		l := &t.levels[k]
		l.count = counts[k+1]
		l.add(&l.word, bits.Len(uint(counts[0])))
		l.addValues(k == top)
		if k < top && options&compressed != 0 {
			l.add(&l.pointer, l.readHighs(r, counts[k+2]))
		} else if k < top {
			l.add(&l.pointer, bits.Len(uint(counts[k+2])))
		}
		l.readRecords(r)
	}
	// The last pointers show that each order ends where the header says.
	for k := 1; k <= top && r.err == nil; k++ {
		if last := counts[k] - 1; last >= 0 {
			_, end := t.children(k+1, last, 0)
			r.require(end == counts[k+1], errPointer)
		}
	}
	return t
}

func (t *packedTrie) String() string {
	return [...]string{"trie", "quantised trie", "compressed trie", "quantised, compressed trie"}[t.options]
}

// children returns the range of the n-grams that extend one of an order. Its bounds are not checked.
func (t *packedTrie) children(order, index, high int) (first, end int) {
	if order == 1 {
		return int(load64(t.weights, index*unigramBytes+8)), int(load64(t.weights, (index+1)*unigramBytes+8))
	}
	return t.levels[order-2].children(index, high)
}

func (l *level) holds(first, end int) bool { return 0 <= first && first <= end && end <= l.count }

func (t *packedTrie) unigrams(w *window) {
	for i, position := range w.list {
		w.lines[i] = w.matches[position].word
	}
	prefetch.Rows(t.weights, unigramBytes, w.lines[:len(w.list)])
	for _, position := range w.list {
		at := &w.matches[position]
		pair := load64(t.weights, int(at.word)*unigramBytes)
		at.node, at.prob, at.backoff, at.extendsLeft = uint64(at.word), uint32(pair), uint32(pair>>32), true
	}
}

func (t *packedTrie) extend(w *window, order int) error {
	l, list := &t.levels[order-2], w.list
	searches, pending := w.searches[:len(list)], 0
	for i, position := range list {
		searches[i] = search{first: int(w.matches[position].node), word: w.matches[int(position)-order+1].word, high: t.words}
	}
	if order > 2 {
		t.levels[order-3].findHighs(searches)
	}
	for i := range searches {
		s := &searches[i]
		if s.first, s.end = t.children(order-1, s.first, s.end); !l.holds(s.first, s.end) || s.end-s.first > int(t.words) {
			return errPointer
		}
		w.pending[pending] = uint32(i)
		pending += bit(s.first < s.end)
	}
	for round := 0; pending > 0; round++ {
		pending = t.probe(w, l, w.pending[:pending], round < interpolations)
	}
	count := 0
	for i, position := range list {
		w.matches[position].node = uint64(searches[i].probe)
		list[count], w.lines[count] = position, l.line(&l.pointer, searches[i].probe+1)
		count += bit(searches[i].found)
	}
	w.list = list[:count]
	fetch(t.file, w.lines[:count])
	for _, position := range w.list {
		at := &w.matches[position]
		at.prob, at.backoff = l.values(int(at.node))
	}
	return nil
}

// probe reads one record for each pending search, and returns how many are still pending. No branch depends on a record.
func (t *packedTrie) probe(w *window, l *level, pending []uint32, interpolate bool) (count int) {
	for k, i := range pending {
		s := &w.searches[i%windowWords]
		s.probe = (s.first + s.end) >> 1
		if interpolate { // low <= word < high, whatever the records hold
			s.probe = s.first + int(uint64(2*(s.word-s.low)+1)*uint64(s.end-s.first)/uint64(2*(s.high-s.low)))
		}
		w.lines[k] = l.line(&l.word, s.probe)
	}
	fetch(t.file, w.lines[:len(pending)])
	for _, i := range pending {
		s := &w.searches[i%windowWords]
		met := uint32(l.get(&l.word, s.probe))
		below, above := -bit(met < s.word), -bit(met > s.word)
		s.first += (s.probe + 1 - s.first) & below
		s.low += (met + 1 - s.low) & uint32(below)
		s.end += (s.probe - s.end) & above
		s.high += (min(met, s.high) - s.high) & uint32(above)
		s.found = met == s.word
		pending[count] = i
		count += bit(!s.found) & bit(s.first < s.end)
	}
	return count
}

func (t *packedTrie) verify() error {
	if err := verifyUnigrams(t.weights, unigramBytes); err != nil {
		return err
	}
	parents := int(t.words)
	for k := range t.levels {
		l, high, done := &t.levels[k], 0, 0
		for parent := range parents {
			if k > 0 {
				high = t.levels[k-1].raise(high, parent)
			}
			first, end := t.children(k+1, parent, high)
			if first != done || !l.holds(first, end) {
				return errPointer
			}
			if err := l.verify(first, end, t.words); err != nil {
				return err
			}
			done = end
		}
		if parents = l.count; done != l.count {
			return errPointer
		}
	}
	return nil
}

// verify checks the children of one n-gram.
func (l *level) verify(first, end int, words uint32) error {
	least := uint64(0)
	for record := first; record < end; record++ {
		word := l.get(&l.word, record)
		if word < least || word >= uint64(words) {
			return errors.New("the words of its trie are out of order")
		}
		if prob, backoff := l.values(record); !isLog(prob) || !isLog(backoff) {
			return errValue
		}
		least = word + 1
	}
	return nil
}
