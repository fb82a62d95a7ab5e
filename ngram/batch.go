package ngram

import (
	"unsafe"

	"github.com/chartlm/chartlm/ngram/internal/trie"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// A Batch holds the scores of several sentences. The zero value is ready, and one Batch can be used again and again.
type Batch struct {
	splitter vocab.Splitter
	ids      []uint32 // each sentence between its markers
	logProbs []float64
	starts   []int // of each sentence in ids, and then their end
}

// ScoreLines scores sentences that are split into words as by corpus.AppendFields.
// It is the fastest way to score much text; some 16 KB at a time is enough.
func (m *Model) ScoreLines(b *Batch, lines []string) {
	words, ends := m.split(&b.splitter, lines)
	m.scoreBatch(b, words, ends)
}

// ScoreIDs is ScoreLines for words that ID has numbered. Ends has the index in words at which each sentence ends.
func (m *Model) ScoreIDs(b *Batch, words []WordID, ends []int) {
	m.scoreBatch(b, unsafe.Slice((*uint32)(unsafe.SliceData(words)), len(words)), ends)
}

func (m *Model) scoreBatch(b *Batch, words []uint32, ends []int) {
	b.ids, b.starts = b.ids[:0], append(b.starts[:0], 0)
	start := 0
	for _, end := range ends {
		b.add(words[start:end])
		start = end
	}
	b.logProbs = m.score(b.logProbs, b.ids)
}

// add appends a sentence that may have markers of its own.
func (b *Batch) add(words []uint32) {
	if len(words) > 0 && words[0] == vocab.Start {
		words = words[1:]
	}
	if len(words) > 0 && words[len(words)-1] == vocab.End {
		words = words[:len(words)-1]
	}
	for i, word := range words {
		if word == vocab.Start || word == vocab.End {
			words[i] = vocab.Unknown
		}
	}
	b.ids = append(b.ids, trie.Boundary)
	b.ids = append(b.ids, words...)
	b.ids = append(b.ids, vocab.End)
	b.starts = append(b.starts, len(b.ids))
}

// Sentence returns what ID and AppendLogProbs give for line i. The id of "<unk>" is 0.
// The slices are valid until the Batch is used again.
func (b *Batch) Sentence(i int) (words []WordID, logProbs []float64) {
	first, end := b.starts[i]+1, b.starts[i+1]
	return unsafe.Slice((*WordID)(&b.ids[first]), end-first-1), b.logProbs[first:end:end]
}
