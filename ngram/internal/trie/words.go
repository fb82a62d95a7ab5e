package trie

// A file's vocabulary is checked whole once it has been asked for more than a few words. Until then each lookup checks
// only what it reads, so that the first answer does not wait for the rest.

import (
	"errors"
	"strings"

	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// fewWords cost about as much to check singly as a small vocabulary does whole.
const fewWords = 128

// Vocab returns the vocabulary, which must not be changed. If it is damaged it has no words, and Err says why.
func (t *Trie) Vocab() *vocab.Table {
	if t.checkVocab() != nil {
		return vocab.New()
	}
	return t.vocab
}

// Lookup is that of the vocabulary. If it meets damage the word is unknown, and every score from then on is NaN.
func (t *Trie) Lookup(word string) (uint32, bool) {
	if !t.blocks.vocabChecked() && t.checkWord(word) != nil {
		return vocab.Unknown, false
	}
	return t.vocab.Lookup(word)
}

// Split is to Lookup as the Splitter's is to the vocabulary's.
func (t *Trie) Split(s *vocab.Splitter, lines []string) (ids []uint32, ends []int) {
	for i := 0; i < len(lines) && !t.blocks.vocabChecked(); i++ {
		for word := range strings.FieldsFuncSeq(lines[i], vocab.IsBlank) {
			if t.checkWord(word) != nil {
				return s.Split(vocab.New(), lines)
			}
		}
	}
	return s.Split(t.vocab, lines)
}

func (b *blocks) vocabChecked() bool { return b == nil || b.soundVocab.Load() }

// checkWord makes sure that word can be looked up.
func (t *Trie) checkWord(word string) error {
	b := t.blocks
	if b.lookups.Add(1) > fewWords {
		return t.checkVocab()
	}
	err := t.vocab.CheckLookup(word, func(array, start, end int) error {
		return b.check(b.vocabOffsets[array]+start, b.vocabOffsets[array]+end)
	})
	if errors.Is(err, vocab.ErrIndex) {
		return b.fail(err)
	}
	return err
}

// checkVocab makes sure that any word can be looked up or listed.
func (t *Trie) checkVocab() error {
	b := t.blocks
	if b.vocabChecked() {
		return nil
	}
	b.vocabOnce.Do(func() {
		if b.check(0, t.levels[0].offset) != nil {
			return
		}
		if err := t.vocab.CheckBounds(); err != nil {
			_ = b.fail(err) // Err has it
			return
		}
		b.soundVocab.Store(true)
	})
	if !b.soundVocab.Load() {
		return b.fail(vocab.ErrIndex) // which keeps the first cause
	}
	return nil
}
