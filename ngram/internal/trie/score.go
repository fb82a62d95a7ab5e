package trie

// A word's score starts as its unigram's. Then, for each longer context that
// the model lists, it becomes the probability of the word after that context if
// there is one, and otherwise gains the context's back-off weight.
//
// In a large model nearly every search misses the cache, and whether it hits,
// fails or must go on cannot be predicted. So Score takes a window of words one
// order at a time, and an order one probe at a time. The slots of a round are
// fetched together, and no branch depends on them: each result is stored at the
// end of every list, and only the right list grows.

import (
	"math"
	"sync"

	"github.com/chartlm/chartlm/internal/kernel/prefetch"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

const (
	// Boundary opens a sentence in the input of Score. It is <s> as a context, and has no score.
	Boundary = vocab.MaxWords
	// Window is how many words are scored together. Their cache lines fit in the second-level cache,
	// and they share the wait for the last rounds, which have few searches left.
	Window = 2048
)

// A search is for a word among the slots from first up to end. It starts at home, and fails if it comes round to it.
type search struct{ key, first, end, home uint32 }

// A list pairs positions in a window with slots of a level.
type list struct{ positions, slots [Window]uint32 }

func (l *list) set(i, position, slot uint32) {
	l.positions[i%Window], l.slots[i%Window] = position, slot
}

// A window is the working memory of Score. Indexes are taken modulo Window only to spare checks of bounds.
type window struct {
	// The words end with a Boundary, so that every context has a word after it. No search finds one.
	words    [Window]uint32
	scores   [Window]float64
	searches [Window]search
	// found has the n-grams of one order that end at each position, and pending the slots to read next.
	found, pending list
}

var windows = sync.Pool{New: func() any { return new(window) }}

// Score stores the log10 probability of each word, given those before it back
// to a Boundary. A word outside the vocabulary has probability zero. Once
// damage to the file has been met, the scores are NaN, and Err says why.
func (t *Trie) Score(words []uint32, scores []float64) {
	w := windows.Get().(*window)
	defer windows.Put(w)
	for done := 0; done < len(words); {
		first := max(0, done-(t.Order()-1)) // go back for the context of the next word
		end := min(first+Window-1, len(words))
		if t.Err() != nil || t.scoreWindow(w, words[first:end]) != nil {
			for i := range scores {
				scores[i] = math.NaN()
			}
			return
		}
		done += copy(scores[done:end], w.scores[done-first:])
	}
}

func (t *Trie) scoreWindow(w *window, words []uint32) error {
	found := w.start(words, uint32(t.vocab.Len()))
	if err := t.fetch(&t.levels[0], w.found.slots[:found]); err != nil {
		return err
	}
	for k := 0; ; k++ {
		if w.predict(&t.levels[k], found); k+1 == len(t.levels) || found == 0 {
			return nil
		}
		l := &t.levels[k+1]
		pending, highest := w.extend(&t.levels[k], found)
		if highest > uint64(l.slots()) {
			return t.blocks.fail(errSpan)
		}
		for found = 0; pending > 0; pending, found = w.probe(l, pending, found) {
			if err := t.fetch(l, w.pending.slots[:pending]); err != nil {
				return err
			}
		}
	}
}

// fetch brings slots into the cache, and makes sure that they are sound.
func (t *Trie) fetch(l *level, slots []uint32) error {
	prefetch.Rows(l.cells, int(l.layout), slots)
	for i := 0; i < len(slots) && !t.blocks.allChecked(); i++ {
		if err := t.checkSlots(l, slots[i], 1); err != nil {
			return err
		}
	}
	return nil
}

// start finds the unigrams, and returns their number.
func (w *window) start(words []uint32, known uint32) (found uint32) {
	for i, word := range words {
		w.words[uint(i)%Window], w.scores[uint(i)%Window] = min(word, Boundary), math.Inf(-1)
		word -= (Boundary - vocab.Start) & -bit(word == Boundary)
		w.found.set(found, uint32(i), word)
		found += bit(word < known)
	}
	w.words[len(words)] = Boundary
	return found
}

// predict gives each n-gram that was found in l as the score of its last word.
func (w *window) predict(l *level, found uint32) {
	for i, slot := range w.found.slots[:found] {
		w.scores[w.found.positions[i]%Window] = float64(l.prob(slot))
	}
}

// extend takes those n-grams as contexts. It charges the word after each for backing off, which predict undoes
// if the search for it succeeds, and starts that search. It returns their number, and the end of the highest span.
func (w *window) extend(l *level, found uint32) (pending uint32, highest uint64) {
	for i, slot := range w.found.slots[:found] {
		next := (w.found.positions[i] + 1) % Window
		w.scores[next] += float64(l.backoff(slot))
		word, children := w.words[next], l.children(slot)
		size := children.size()
		start := children.first + home(word, size)
		w.searches[next] = search{keyOf(word), children.first, children.first + size, start}
		highest = max(highest, uint64(children.first)+uint64(size))
		w.pending.set(pending, next, start)
		pending += bit(size != 0)
	}
	return pending, highest
}

// probe reads one slot for each pending search, as level.find would, and returns the new lengths of the lists.
func (w *window) probe(l *level, pending, found uint32) (stillPending, nowFound uint32) {
	cells, stride := l.cells, uint(l.layout)
	for i, slot := range w.pending.slots[:pending] {
		position := w.pending.positions[i]
		s := w.searches[position%Window]
		met := cells[uint(slot)*stride] &^ classMask
		w.found.set(found, position, slot)
		found += bit(met == s.key)
		if slot++; slot == s.end {
			slot = s.first
		}
		if slot == s.home {
			met = 0
		}
		w.pending.set(stillPending, position, slot)
		stillPending += bit(met > s.key)
	}
	return stillPending, found
}

// bit compiles to no branch.
func bit(b bool) uint32 {
	if b {
		return 1
	}
	return 0
}
