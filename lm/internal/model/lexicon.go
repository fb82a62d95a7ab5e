package model

import (
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/spelling"
)

// Lexicon turns input into the words that a trained model knows.
type Lexicon struct {
	Normalizer *corpus.Normalizer
	Vocab      *corpus.Vocabulary
	Spelling   *spelling.Model // nil if the vocabulary is closed
}

// An Entry is what the lexicon makes of a normalised token.
type Entry struct {
	ID  int32 // in the vocabulary
	OOV bool
	// Spelled is the token's log probability within its class, or 0 for a vocabulary word.
	Spelled float64
}

// Lookup finds a normalised token.
func (l *Lexicon) Lookup(word string) Entry {
	id, ok := l.Vocab.ID(word)
	if l.Spelling == nil || ok && !spelling.IsClass(word) {
		return Entry{ID: id, OOV: !ok}
	}
	class, spelled, remembered := l.Spelling.Lookup(word)
	id, _ = l.Vocab.ID(class)
	return Entry{ID: id, OOV: !remembered || word == corpus.Unknown, Spelled: spelled}
}

// MapTree replaces each word of a normalised tree by its vocabulary word.
func (l *Lexicon) MapTree(tree *corpus.Tree) {
	for _, leaf := range tree.Leaves() {
		leaf.Word = l.Vocab.Word(l.Lookup(leaf.Word).ID)
	}
}

// Words lists the vocabulary in id order.
func (l *Lexicon) Words() []string {
	words := make([]string, l.Vocab.Len())
	for id := range words {
		words[id] = l.Vocab.Word(int32(id))
	}
	return words
}

// WordsOf returns the vocabulary's word for each id.
func (l *Lexicon) WordsOf(ids []int32) []string {
	words := make([]string, len(ids))
	for k, id := range ids {
		words[k] = l.Vocab.Word(id)
	}
	return words
}
