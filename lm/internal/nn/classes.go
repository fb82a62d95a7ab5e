package nn

import (
	"errors"
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus"
)

// Classes numbers the words class by class, so that a class's rows lie together
// in a table. A network knows words by these numbers, not by their ids.
type Classes struct {
	// OfID gives each vocabulary id's class. The other fields follow from it.
	OfID []int32
	// Word gives each id's number, and ID each number's id.
	Word, ID []int32
	// Of gives each word's class.
	Of    []int32
	start []int32
}

// NewClasses indexes a partition of the ids, whose classes run from 0 with none empty.
func NewClasses(ofID []int32) (*Classes, error) {
	c := &Classes{OfID: ofID}
	return c, c.Index()
}

// Index sets the other fields from OfID.
func (c *Classes) Index() error {
	ofID, size := c.OfID, len(c.OfID)
	if size == 0 || slices.Min(ofID) < 0 || int(slices.Max(ofID)) >= size {
		return errors.New("a word's class is out of range")
	}
	c.Word, c.ID, c.Of = make([]int32, size), make([]int32, size), make([]int32, size)
	c.start = make([]int32, slices.Max(ofID)+2)
	for _, class := range ofID {
		c.start[class+1]++
	}
	for class := range c.Len() {
		if c.start[class+1] == 0 {
			return errors.New("a class has no word")
		}
		c.start[class+1] += c.start[class]
	}
	next := slices.Clone(c.start)
	for id, class := range ofID {
		word := next[class]
		next[class]++
		c.Word[id], c.ID[word], c.Of[word] = word, int32(id), class
	}
	return nil
}

// Len returns the number of classes.
func (c *Classes) Len() int { return len(c.start) - 1 }

// Span returns the number of a class's first word, and the number after its last.
func (c *Classes) Span(class int32) (first, end int) {
	return int(c.start[class]), int(c.start[class+1])
}

// Unigrams returns, given each word's count, each class's log probability and each word's within its class.
// A softmax adds them to its scores, so that rare words need no training to be rare.
func (c *Classes) Unigrams(counts []float64) (classes, words []float32) {
	const pseudocount = 0.5
	totals, total := make([]float64, c.Len()), 0.0
	for word, count := range counts {
		totals[c.Of[word]] += count + pseudocount
		total += count + pseudocount
	}
	classes, words = make([]float32, Padded(c.Len())), make([]float32, len(counts))
	for class, count := range totals {
		classes[class] = float32(math.Log(count / total))
	}
	for word, count := range counts {
		words[word] = float32(math.Log((count + pseudocount) / totals[c.Of[word]]))
	}
	return classes, words
}

// A Lexicon numbers a vocabulary's words by their classes.
type Lexicon struct {
	Vocab *corpus.Vocabulary
	*Classes
}

// Number returns the number of a word; one outside the vocabulary is "<unk>".
func (l Lexicon) Number(word string) int32 {
	id, _ := l.Vocab.ID(word)
	return l.Word[id]
}

// Numbers returns the Number of each word.
func (l Lexicon) Numbers(words []string) []int32 {
	numbers := make([]int32, len(words))
	for i, word := range words {
		numbers[i] = l.Number(word)
	}
	return numbers
}

// LogsByID takes a probability for each number, and returns a natural log for each id.
func (l Lexicon) LogsByID(probs []float64) []float64 {
	logProbs := make([]float64, len(probs))
	for word, prob := range probs {
		logProbs[l.ID[word]] = math.Log(prob)
	}
	return logProbs
}
