package kenlm

// In a large model nearly every search misses the cache. So Score takes a window of words one order at a time, and
// the structures fetch the memory of many searches together. An n-gram is looked for if its suffix and its context
// were both found. Then one pass over the words makes their scores. As in KenLM, that pass carries on only the longest
// context that is not marked as a dead end, and uses no n-gram that needs more.

import (
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/chartlm/chartlm/internal/kernel/prefetch"
	"github.com/chartlm/chartlm/ngram/internal/trie"
)

const (
	windowWords = 1024
	lineBytes   = 64

	// noWord is an id outside any vocabulary, which ends a context.
	noWord = math.MaxUint32

	signBit = 1 << 31
	// deadEnd is the back-off -0, of an n-gram that is the context of nothing.
	deadEnd = signBit
)

// A match is the longest n-gram found so far that ends at some position.
type match struct {
	node        uint64 // its key, or its index in its order
	values             // which may be anything once the position has left the list
	word        uint32 // the file's id
	contexts    uint32 // a bit for each order, from 1, whose n-gram is no dead end
	order       int32
	extendsLeft bool // false if it is known to be the suffix of nothing
}

// values has the bits of two floats.
type values struct{ prob, backoff uint32 }

// A window is the working memory of Score.
type window struct {
	matches [windowWords]match
	found   [trie.MaxOrder][windowWords]values // by order, from 1
	list    []uint32                           // positions, in order

	positions [windowWords]uint32
	searches  [windowWords]search
	pending   [windowWords]uint32
	lines     [2 * windowWords]uint32
}

var windows = sync.Pool{New: func() any { return new(window) }}

// Score is that of trie.Trie.
func (m *Model) Score(words []uint32, scores []float64) {
	w := windows.Get().(*window)
	defer windows.Put(w)
	for done, context := 0, 0; done < len(words); {
		end := min(done-context+windowWords, len(words))
		if context, _ = m.scoreWindow(w, words[done-context:end], scores[done:end]); m.Err() != nil {
			for i := range scores {
				scores[i] = math.NaN()
			}
			return
		}
		done = end
	}
}

// Next is that of trie.Trie. A state has the ids of the words that still matter, plus one.
func (m *Model) Next(state *trie.State, word uint32) (score float64, order int) {
	var buffer [trie.MaxOrder]uint32
	if word == trie.Boundary {
		word = noWord
	}
	words := append(m.appendContext(buffer[:0], state), word)
	w := windows.Get().(*window)
	defer windows.Put(w)
	var scores [1]float64
	context, order := m.scoreWindow(w, words, scores[:])
	if m.Err() != nil {
		return math.NaN(), 0
	}
	*state = trie.State{}
	for i, kept := range words[len(words)-context:] {
		state[i] = kept + 1
	}
	return scores[0], order
}

func (m *Model) appendContext(words []uint32, state *trie.State) []uint32 {
	for i := 0; i < m.Order()-1 && state[i] != 0; i++ {
		words = append(words, state[i]-1)
	}
	return words
}

// NextAll returns, by id, what Next gives for every word. The n-grams run backwards, so it must search for each.
func (m *Model) NextAll(state *trie.State) []float64 {
	w := windows.Get().(*window)
	defer windows.Put(w)
	one := append(m.appendContext([]uint32{noWord}, state), noWord)
	words, all := slices.Repeat(one, windowWords/len(one)), make([]float64, m.vocab.known)
	for first := 0; first < len(all); first += len(words) / len(one) {
		scores := all[first:min(first+len(words)/len(one), len(all))]
		for i := range scores {
			words[(i+1)*len(one)-1] = uint32(first + i)
		}
		m.search(w, words)
		for i := range scores {
			if scores[i], _ = w.score((i+1)*len(one)-1, len(one)-2); m.check(scores[i]) != nil {
				scores[i] = math.NaN()
			}
		}
	}
	return all
}

// scoreWindow scores the last of words, after a context that is the others. It returns the length of the context
// that they leave, and of the last one's n-gram.
func (m *Model) scoreWindow(w *window, words []uint32, scores []float64) (context, order int) {
	m.search(w, words)
	first, total := len(words)-len(scores), 0.0
	context = first
	for i := first; i < len(words); i++ {
		scores[i-first], order = w.score(i, context)
		total += scores[i-first]
		context = bits.Len32(w.matches[i].contexts & (1<<min(order, m.Order()-1) - 1))
	}
	_ = m.check(total) // Err has it
	return context, order
}

// check returns Err, once it has made sure that a score, or a sum of them, is a logarithm.
func (m *Model) check(score float64) error {
	if !(score <= math.MaxFloat64) {
		m.fail(errValue)
	}
	return m.Err()
}

// search finds the n-grams that end at each position.
func (m *Model) search(w *window, words []uint32) {
	count := 0
	for i, word := range words {
		id, known := m.vocab.fileID(word)
		w.matches[i], w.positions[count] = match{word: id}, uint32(i)
		count += bit(known)
	}
	w.list = w.positions[:count]
	m.grams.unigrams(w)
	for i, word := range words {
		if word == trie.Boundary {
			w.matches[i].extendsLeft, w.matches[i].contexts = false, 1
		}
	}
	for order := 1; len(w.list) > 0 && m.Err() == nil; order++ {
		if w.record(order); order == m.Order() {
			break
		}
		m.fail(m.grams.extend(w, order+1))
	}
}

// record keeps the listed matches, and leaves listed the positions where a longer one may end.
func (w *window) record(order int) {
	list, found, count, expected := w.list, &w.found[order-1], 0, uint32(noWord)
	for _, position := range list {
		at := &w.matches[position%windowWords]
		found[position%windowWords], at.order = at.values, int32(order)
		at.contexts |= uint32(bit(at.backoff != deadEnd)) << (uint(order-1) % 32)
		list[count] = position
		count += bit(at.extendsLeft) & bit(position == expected)
		expected = position + 1
	}
	w.list = list[:count]
}

// score returns that of the word at a position after a context of some length, and the order of its n-gram.
func (w *window) score(position, context int) (score float64, order int) {
	if order = min(int(w.matches[position].order), context+1); order == 0 {
		return math.Inf(-1), 0
	}
	score = float64(math.Float32frombits(w.found[order-1][position].prob))
	for k := order; k <= context && k <= int(w.matches[position-1].order); k++ {
		score += float64(math.Float32frombits(w.found[k-1][position-1].backoff))
	}
	return score, order
}

// fetch starts loading some cache lines of a file.
func fetch(file []byte, lines []uint32) { prefetch.Rows(file, lineBytes, lines) }

// lineOf may wrap around in a huge file, which costs only time.
func lineOf(offset int) uint32 { return uint32(uint(offset) / lineBytes) }

// isLog reports whether a float's bits are those of a logarithm: not NaN or +Inf.
func isLog(value uint32) bool { return math.Float32frombits(value) <= math.MaxFloat32 }
