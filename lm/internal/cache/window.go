package cache

import (
	"math"
	"sync"

	"github.com/cespare/xxhash/v2"
)

// MaxTokens is the most that a Window holds, since a word's time grows with it.
const MaxTokens = 10_000

// A Trace is what one model, the guide, made of a sentence's words and its end.
type Trace struct {
	// Surprisals are by Surprisal, and cover the spelling of unknown words.
	Surprisals []float64
	// Keys has the state that predicted each, one after another, and LogProbs the scores that came with them.
	// Both are empty if the guide has no keys.
	Keys     []float32
	LogProbs []float64
}

// A Sentence is safe for concurrent use.
type Sentence struct {
	// spellings end with End. Words are their hashes, which compare faster and need no table.
	spellings []string
	words     []uint64
	// Trace is computed once, by whoever first needs it.
	Trace func() (Trace, error)
}

// End is the word for a sentence's end.
const End = ""

// NewSentence keeps words, of which the last is End.
func NewSentence(words []string, trace func() (Trace, error)) *Sentence {
	s := &Sentence{spellings: words, words: make([]uint64, len(words))}
	for k, word := range words {
		s.words[k] = xxhash.Sum64String(word)
	}
	s.Trace = sync.OnceValues(func() (Trace, error) {
		t, err := trace()
		width := len(t.Keys) / len(s.words)
		for at := 0; at < len(t.Keys) && err == nil; at += width {
			normalize(t.Keys[at : at+width])
		}
		return t, err
	})
	return s
}

func normalize(key []float32) {
	var squares float32
	for _, x := range key {
		squares += float32(x * x)
	}
	scale := float32(1 / math.Sqrt(float64(squares)+1e-12))
	for i := range key {
		key[i] *= scale
	}
}

// A Window is the latest tokens of a document. It never changes.
type Window struct {
	sentences []*Sentence
	// skipped counts the first sentence's tokens that have left the window.
	skipped, tokens int
}

// Add returns the window after s, with at most so many tokens. It may be called once on a Window, whose memory it reuses.
func (w Window) Add(s *Sentence, room int) Window {
	room = min(room, MaxTokens)
	w.sentences, w.tokens = append(w.sentences, s), w.tokens+len(s.words)
	w.skipped, w.tokens = w.skipped+max(0, w.tokens-room), min(w.tokens, room)
	for w.skipped >= len(w.sentences[0].words) {
		w.skipped, w.sentences = w.skipped-len(w.sentences[0].words), w.sentences[1:]
	}
	return w
}

// IsEmpty reports whether there is nothing to copy.
func (w Window) IsEmpty() bool { return w.tokens == 0 }
