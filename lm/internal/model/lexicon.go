package model

import (
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/spelling"
)

// Lexicon turns input into the words that a trained model knows. It is the View of such a model.
type Lexicon struct {
	Normalizer *corpus.Normalizer
	Vocab      *corpus.Vocabulary
	Spelling   *spelling.Model // nil if the vocabulary is closed
}

// An Entry is what a view makes of a normalised token.
type Entry struct {
	ID  int32 // in the vocabulary
	OOV bool
	// AsUnk says that the token is scored as "<unk>".
	AsUnk bool
	// Spelled is the token's log probability given the class or "<unk>" that stands for it, or 0 for a vocabulary word.
	Spelled float64
}

// Lookup finds a normalised token.
func (l *Lexicon) Lookup(word string) Entry {
	id, ok := l.Vocab.ID(word)
	if l.Spelling == nil || ok && !spelling.IsClass(word) {
		return Entry{ID: id, OOV: !ok, AsUnk: !ok}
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

// NormalizerForScoring returns the Normalizer, set to leave Moses's escapes if the vocabulary has them as words.
func (l *Lexicon) NormalizerForScoring() *corpus.Normalizer {
	keeping := l.Normalizer.KeepingEscapes()
	probe := corpus.Sentence{Text: "&quot; it &apos;s not , isn &apos;t , l&apos; eau &apos;"}
	for _, token := range keeping.AppendTokens(nil, probe, false) {
		known := !l.Lookup(token.Word).OOV
		if known && (strings.Contains(token.Word, "apos") || strings.Contains(token.Word, "quot")) {
			return keeping
		}
	}
	return l.Normalizer
}
