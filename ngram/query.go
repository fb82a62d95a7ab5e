package ngram

// These take text as KenLM's library does: scores are log10, and "<s>" and "</s>" are words wherever they stand.

import (
	"github.com/chartlm/chartlm/ngram/internal/trie"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// Log10 returns the log10 probability of the words of text, which ASCII blanks part. They follow
// "<s>" if start is true, and "</s>" follows them if end is. It uses b as its working memory.
func (m *Model) Log10(b *Batch, text string, start, end bool) (total float64) {
	words, _ := m.split(&b.splitter, []string{text})
	b.ids, b.starts = b.ids[:0], b.starts[:0]
	if start {
		b.ids = append(b.ids, trie.Boundary)
	}
	first := len(b.ids)
	if b.ids = append(b.ids, words...); end {
		b.ids = append(b.ids, vocab.End)
	}
	b.logProbs = m.scoreLog10(b.logProbs, b.ids)
	for _, log10 := range b.logProbs[first:] {
		total += log10
	}
	return total
}

// A Match is how one word was scored.
type Match struct {
	Log10 float64
	// Length is that of the longest listed n-gram that ends with the word.
	Length  int
	Unknown bool
}

// AppendMatches appends a Match for each word, given the earlier ones and nothing before them.
func (m *Model) AppendMatches(dst []Match, words []string) []Match {
	var state trie.State
	for _, word := range words {
		id := m.lookUp(word)
		log10, length := m.next(&state, id)
		if id == vocab.End && !m.tables().HasEnd() {
			log10 = 0 // as in End
		}
		dst = append(dst, Match{log10, length, id == vocab.Unknown})
	}
	return dst
}
