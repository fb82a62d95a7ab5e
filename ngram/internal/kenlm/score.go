package kenlm

// In a large model nearly every search misses the cache. So Score takes a window of words one order at a time, and
// the structures fetch the memory of many searches together. An n-gram is looked for only if the file's flags say
// that its suffix extends to the left and its context to the right.

import (
	"math"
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
	node          uint64 // its key, or its index in its order
	prob, backoff uint32 // the bits of floats
	order         uint8
	extendsLeft   bool   // false if it is known to be the suffix of nothing
	context       uint8  // the length of the longest match at the position before that is no dead end
	word          uint32 // the file's id
	score         float64
}

// A window is the working memory of Score.
type window struct {
	matches [windowWords + 1]match
	list    []uint32 // positions, in order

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
	for done := 0; done < len(words); {
		first := max(0, done-(m.Order()-1)) // go back for the context of the next word
		end := min(first+windowWords, len(words))
		if !m.scoreWindow(w, words[first:end]) {
			for i := range scores {
				scores[i] = math.NaN()
			}
			return
		}
		for ; done < end; done++ {
			scores[done] = w.matches[done-first].score
		}
	}
}

// Next is that of trie.Trie. A state has the ids of the words that still matter, plus one.
func (m *Model) Next(state *trie.State, word uint32) (score float64, order int) {
	var buffer [trie.MaxOrder]uint32
	if word == trie.Boundary {
		word = noWord
	}
	words := append(m.appendContext(buffer[:0], state), word)
	last := len(words) - 1
	w := windows.Get().(*window)
	defer windows.Put(w)
	if !m.scoreWindow(w, words) {
		return math.NaN(), 0
	}
	*state = trie.State{}
	for i, kept := range words[last+1-int(w.matches[last+1].context) : last+1] {
		state[i] = kept + 1
	}
	return w.matches[last].score, int(w.matches[last].order)
}

func (m *Model) appendContext(words []uint32, state *trie.State) []uint32 {
	for i := 0; i < m.Order()-1 && state[i] != 0; i++ {
		words = append(words, state[i]-1)
	}
	return words
}

// NextAll returns, by id, what Next gives for every word. The n-grams run backwards, so it must search for each.
func (m *Model) NextAll(state *trie.State) []float64 {
	one := append(m.appendContext([]uint32{noWord}, state), noWord)
	words := slices.Repeat(one, windowWords/len(one))
	all, scores := make([]float64, 0, m.vocab.known), make([]float64, len(words))
	for len(all) < cap(all) {
		for i := len(one) - 1; i < len(words); i += len(one) {
			words[i] = uint32(len(all) + i/len(one))
		}
		m.Score(words, scores)
		for i := len(one) - 1; i < len(words) && len(all) < cap(all); i += len(one) {
			all = append(all, scores[i])
		}
	}
	return all
}

// scoreWindow reports whether the scores can be trusted.
func (m *Model) scoreWindow(w *window, words []uint32) bool {
	matches, count := w.matches[:len(words)+1], 0
	for i, word := range words {
		id, known := m.vocab.fileID(word)
		matches[i] = match{word: id, score: math.Inf(-1)}
		w.positions[count] = uint32(i)
		count += bit(known)
	}
	matches[len(words)], w.list = match{}, w.positions[:count]
	m.grams.unigrams(w)
	for i, word := range words {
		if word == trie.Boundary {
			matches[i].extendsLeft = false
		}
	}
	for order := 1; len(w.list) > 0 && m.Err() == nil; order++ {
		if w.predict(order); order == m.Order() {
			break
		}
		w.backOff(order)
		m.fail(m.grams.extend(w, order+1))
	}
	if slices.ContainsFunc(matches[:len(words)], func(at match) bool { return !(at.score <= math.MaxFloat64) }) {
		m.fail(errValue)
	}
	return m.Err() == nil
}

// predict gives each listed match as the score of its last word.
func (w *window) predict(order int) {
	for _, position := range w.list {
		at := &w.matches[position]
		at.score, at.order = float64(math.Float32frombits(at.prob)), uint8(order)
	}
}

// backOff takes those matches as contexts. It charges the word after each, which predict undoes if a longer
// n-gram is found, and leaves listed the positions where one may be.
func (w *window) backOff(order int) {
	list, count := w.list, 0
	for _, position := range list {
		at, next := &w.matches[position], &w.matches[position+1]
		next.score += float64(math.Float32frombits(at.backoff))
		next.context = max(next.context, uint8(order*bit(at.backoff != deadEnd)))
		list[count] = position
		count += bit(at.extendsLeft) & bit(int(at.context) == order)
	}
	w.list = list[:count]
}

// fetch starts loading some cache lines of a file.
func fetch(file []byte, lines []uint32) { prefetch.Rows(file, lineBytes, lines) }

// lineOf may wrap around in a huge file, which costs only time.
func lineOf(offset int) uint32 { return uint32(uint(offset) / lineBytes) }

// isLog reports whether the bits are those of a logarithm: not NaN or +Inf.
func isLog(bits uint32) bool { return math.Float32frombits(bits) <= math.MaxFloat32 }
