// Package spelling opens a vocabulary: it gives every string that the language
// models do not know as a word a class, and a probability within that class.
//
// The models see the class as an ordinary word, so
//
//	p(string | context) = p(class | context) · p(string | class).
//
// A class is a shape (with a digit, a hyphen or a capital) or, for plain words,
// an ending. The models learn where classes occur from the words seen only once
// in training, which therefore reach them as classes. Those words are still
// remembered: they share part of their class's probability. The rest goes to
// new strings, by a letter model divided by its exact mass on the class's new
// strings, so each class sums to one.
package spelling

import (
	"math"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/symbol"
)

// A shape is the highest rank among a word's letters.
type shape uint8

const (
	plain shape = iota
	capital
	hyphen
	digit
	shapes
)

// maxEnding is the longest ending, in letters.
const maxEnding = 3

// Model is immutable and safe for concurrent use.
type Model struct {
	letters letterModel
	// The classes are the shapes, in order, and then the endings.
	endings    symbol.Table
	classWords []string // by class, the word that stands for it in the vocabulary
	// logScales, by class, turns the letter model's log probability of a new string into that within the class.
	logScales []float64

	remembered         symbol.Table
	rememberedLogProbs []float64
}

// IsClass reports whether word has the form of a class. Such a word is never an
// ordinary one: in text, it is a string to be spelled like any other.
func IsClass(word string) bool {
	return strings.HasPrefix(word, "<unk") && strings.HasSuffix(word, ">")
}

// setClasses lays out the shapes and the given endings.
func (m *Model) setClasses(endings []string) {
	m.endings, _ = symbol.Of(endings)
	m.classWords = []string{corpus.Unknown, "<unk:capital>", "<unk:hyphen>", "<unk:digit>"}
	for _, ending := range m.endings.Names() {
		m.classWords = append(m.classWords, "<unk-"+ending+">")
	}
}

// Lookup returns the class of a word outside the models' vocabulary, its log
// probability within that class, and whether it is a remembered training word.
func (m *Model) Lookup(word string) (class string, logProb float64, remembered bool) {
	logProb, shape := m.letters.spell(word)
	c := m.classOf(word, shape)
	if id, ok := m.remembered.Lookup(word); ok {
		return m.classWords[c], m.rememberedLogProbs[id], true
	}
	return m.classWords[c], math.Min(0, logProb+m.logScales[c]), false
}

// Remembered returns the number of training words that are kept here, not in the models.
func (m *Model) Remembered() int { return m.remembered.Len() }

// classOf returns the index of a word's shape or, if that is plain, of its longest listed ending.
func (m *Model) classOf(word string, s shape) int {
	for letters := maxEnding; letters > 0 && s == plain; letters-- {
		if i, ok := m.endings.Lookup(endingOf(word, letters)); ok {
			return int(shapes) + int(i)
		}
	}
	return int(s)
}
