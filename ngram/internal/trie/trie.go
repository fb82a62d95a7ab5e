// Package trie holds a back-off n-gram model in arrays that are the same in
// memory and on disk.
//
// # Method
//
// Each order has one array of slots, its level. A unigram's slot is its word
// id. The n-grams that share a context have a span of the next level to
// themselves, and the context's slot says where that span starts and how long
// it is. A span is a small hash table, with linear probing, whose key is the
// last word. Words are compared in full, so a hash collision cannot change a score.
//
// # Invariants
//
//   - Every word has a unigram, and every n-gram's context is an n-gram.
//   - Spans follow one another in the lexicographic order of their contexts. So
//     a level can be written from a sorted stream, and read back as one.
//   - A span is ordered as by Amble and Knuth (1974): a search passes only
//     words of lower id than the one it seeks. So it can stop early, the common
//     words, which have low ids, lie where it starts, and the layout does not
//     depend on the order of insertion.
//
// # Cost
//
// A slot takes 16 bytes, or 8 at the top order; quantised, 12 and 4. Spans of
// up to four n-grams are full, and longer ones about 70% full. Scoring a word
// reads one slot for each order, and Score overlaps those reads across words.
package trie

import (
	"math"
	"math/bits"

	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// MaxOrder is the highest order.
const MaxOrder = 32

// Trie is a model. It is safe for concurrent use once built.
type Trie struct {
	vocab  *vocab.Table
	levels []level // of order 1, 2, …
	// noEndSymbol means that no n-gram says anything of </s>, so that a sentence's end is certain.
	noEndSymbol bool
	blocks      *blocks // of the file that the arrays lie in, if any
}

// Order returns the number of levels.
func (t *Trie) Order() int { return len(t.levels) }

// Counts returns the number of n-grams of each order, from 1.
func (t *Trie) Counts() []int {
	counts := make([]int, len(t.levels))
	for k := range counts {
		counts[k] = t.levels[k].count
	}
	return counts
}

// Slots returns a bound on the Slot of the nodes of an order.
func (t *Trie) Slots(order int) int { return t.levels[order-1].slots() }

// HasEnd reports whether the model gives sentence ends a probability. If not, they are certain.
func (t *Trie) HasEnd() bool { return !t.noEndSymbol }

// Quantized reports whether the values above the unigrams are rounded to codebooks.
func (t *Trie) Quantized() bool { return t.levels[len(t.levels)-1].probs != nil }

// A Node is an n-gram, known by its last word.
type Node struct {
	Word uint32
	// Prob and Backoff are in log10, as ARPA has them.
	Prob, Backoff float32
	// Slot tells a Trie's nodes of one order apart.
	Slot     uint32
	children span
}

// Reserve tells Compile how many n-grams have n as their context.
func (n *Node) Reserve(children int) { n.children.class = classFor(children) }

// A span is the part of a level that belongs to one context.
type span struct {
	first uint32
	class uint32 // its length, in seven bits: see size
}

const (
	classBits = 32 - vocab.IDBits
	classMask = 1<<classBits - 1
	// maxFull is the longest span with no free slot: a cache line, which a search may as well read to its end.
	maxFull = 4
	// maxSlots keeps the slots of a level in 32 bits.
	maxSlots = math.MaxUint32 - 1
)

// sizes decodes a class, which is a tiny floating-point number: 0 to 7, then 8, 10, 12, 14, 16, 20, 24, …
var sizes = func() (sizes [classMask + 1]uint32) {
	for class := range uint32(len(sizes)) {
		shift := max(class>>2, 1) - 1
		sizes[class] = (class - shift<<2) << shift
	}
	return sizes
}()

func (s span) size() uint32 { return sizes[s.class&classMask] }

// classFor returns the class of the span for so many n-grams.
func classFor(count int) uint32 {
	if count <= maxFull {
		return uint32(count)
	}
	size := uint32(count + count/3)
	shift := uint32(bits.Len32(size) - 3)
	return shift<<2 + (size+1<<shift-1)>>shift
}

// home returns where in a span of the given size the search for word starts.
func home(word, size uint32) uint32 { return uint32(uint64(word*0x9E3779B1) * uint64(size) >> 32) }

// keyOf returns the first cell of a word's slot, less the class. It falls as the id rises, and 0 marks a free slot.
func keyOf(word uint32) uint32 { return ^word << classBits }

func wordOf(key uint32) uint32 { return ^key >> classBits }

// A layout says what the cells of a slot hold. Its value is their number.
type layout uint32

const (
	quantizedTop   layout = 1 // key with the probability's code in place of the class
	plainTop       layout = 2 // key, probability
	quantizedInner layout = 3 // key with class, first child, the codes of probability and back-off
	plainInner     layout = 4 // key with class, first child, probability, back-off
)

// plainLayout returns the layout of an order in a model that is not quantised.
func plainLayout(order, top int) layout {
	if order == top && order > 1 {
		return plainTop
	}
	return plainInner
}

// A level holds the n-grams of one order.
type level struct {
	cells           []uint32
	layout          layout
	count           int
	probs, backoffs []float32 // by code, if quantised
	offset          int       // of cells in the file, if any
}

func (l *level) slots() int { return len(l.cells) / int(l.layout) }

func (l *level) slot(i uint32) []uint32 { return l.cells[int(i)*int(l.layout):][:l.layout] }

// holds reports whether a span lies inside the level, as it does in any file that this package wrote.
func (l *level) holds(s span) bool {
	return (uint64(s.first)+uint64(s.size()))*uint64(l.layout) <= uint64(len(l.cells))
}

// node decodes a slot.
func (l *level) node(i uint32) Node {
	backoff, children := float32(0), span{}
	if l.layout >= quantizedInner {
		backoff, children = l.backoff(i), l.children(i)
	}
	return Node{Word: wordOf(l.cells[uint(i)*uint(l.layout)]), Prob: l.prob(i), Backoff: backoff, Slot: i, children: children}
}

func (l *level) prob(i uint32) float32 {
	start := uint(i) * uint(l.layout)
	if l.probs == nil {
		return math.Float32frombits(l.cells[start+uint(l.layout)/2])
	}
	return l.probs[l.cells[start+uint(l.layout)-1]&uint32(len(l.probs)-1)]
}

// backoff and children are only for the inner layouts.
func (l *level) backoff(i uint32) float32 {
	last := l.cells[(uint(i)+1)*uint(l.layout)-1]
	if l.backoffs == nil {
		return math.Float32frombits(last)
	}
	return l.backoffs[last>>16%innerCodes]
}

func (l *level) children(i uint32) span {
	start := uint(i) * uint(l.layout)
	return span{l.cells[start+1], l.cells[start] & classMask}
}

// cellsOf encodes a node in a plain layout.
func (l *level) cellsOf(n Node) [plainInner]uint32 {
	if l.layout == plainTop {
		return [plainInner]uint32{keyOf(n.Word), math.Float32bits(n.Prob)}
	}
	return [...]uint32{keyOf(n.Word) | n.children.class, n.children.first, math.Float32bits(n.Prob), math.Float32bits(n.Backoff)}
}

// set overwrites the slot of a node.
func (l *level) set(n Node) {
	cells := l.cellsOf(n)
	copy(l.slot(n.Slot), cells[:])
}

// find returns the slot of word in a span.
func (l *level) find(s span, word uint32) (uint32, bool) {
	size, key := s.size(), keyOf(word)
	i := home(word, size)
	for range size {
		if met := l.cells[int(s.first+i)*int(l.layout)] &^ classMask; met <= key {
			return s.first + i, met == key
		}
		i++
		if i == size {
			i = 0
		}
	}
	return 0, false
}

// insert puts a node in a span that has room for it. It returns the cells of the one with the same word, or zeros.
func (l *level) insert(s span, n Node) (replaced [plainInner]uint32) {
	size, carried := s.size(), l.cellsOf(n)
	for i := home(n.Word, size); ; {
		slot := l.slot(s.first + i)
		if met, key := slot[0]&^classMask, carried[0]&^classMask; met <= key {
			for c := range slot {
				slot[c], carried[c] = carried[c], slot[c]
			}
			if met == 0 || met == key {
				return carried
			}
		}
		i++
		if i == size {
			i = 0
		}
	}
}
