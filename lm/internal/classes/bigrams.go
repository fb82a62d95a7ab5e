package classes

import "math"

// maxTokens keeps every sum of counts within an int32. More text would hardly move a word.
const maxTokens = math.MaxInt32 / 4

// Bigrams counts adjacent words as text streams by. It takes about 40 bytes for
// each distinct bigram, however long the text.
type Bigrams struct {
	words  int
	tokens int
	counts map[uint64]int32 // by first word << 32 | second
}

// NewBigrams returns empty counts for words numbered from 0 to words−1.
func NewBigrams(words int) *Bigrams { return &Bigrams{words: words, counts: map[uint64]int32{}} }

// Add counts one sentence, and does not keep it. Text beyond 500 million tokens is ignored.
func (b *Bigrams) Add(sentence []int32) {
	if b.tokens+len(sentence) >= maxTokens {
		return
	}
	b.tokens += len(sentence) + 1
	boundary := uint64(b.words)
	previous := boundary
	for _, word := range sentence {
		b.counts[previous<<32|uint64(word)]++
		previous = uint64(word)
	}
	b.counts[previous<<32|boundary]++
}
