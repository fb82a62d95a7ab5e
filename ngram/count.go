package ngram

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/chartlm/chartlm/internal/symbol"
)

// maxTokens keeps positions in 32 bits. Estimation takes 20 bytes a token beside the model.
const maxTokens = math.MaxInt32

// Counter collects sentences for estimation, in memory.
type Counter struct {
	order   int
	vocab   *symbol.Table
	text    []WordID // each sentence between its markers
	markers int      // found inside sentences
}

// NewCounter returns a Counter for a model of the given order.
func NewCounter(order int) (*Counter, error) {
	if order < 1 || order > MaxOrder {
		return nil, fmt.Errorf("the order must be from 1 to %d, not %d", MaxOrder, order)
	}
	return &Counter{order: order, vocab: newVocabulary()}, nil
}

// AddWord puts word in the vocabulary, so that it has a probability even if no sentence has it.
func (c *Counter) AddWord(word string) error {
	_, err := c.intern(word)
	return err
}

func (c *Counter) intern(word string) (WordID, error) {
	if id, ok := c.vocab.Lookup(word); ok {
		return WordID(id), nil
	}
	if word == "" || strings.ContainsAny(word, " \t\r\n") {
		return 0, fmt.Errorf("the word %q is empty or has a blank in it; split the text into words first", word)
	}
	return WordID(c.vocab.Intern(word)), nil
}

// Add counts a sentence, given without markers. "<unk>" counts as a word.
func (c *Counter) Add(words []string) error {
	if len(c.text)+len(words)+2 > maxTokens {
		return errors.New("the text is over 2,147 million tokens, the limit for estimation; use less of it")
	}
	text := append(c.text, startID)
	for _, word := range words {
		id, err := c.intern(word)
		if err != nil {
			return err
		}
		if id == startID || id == endID {
			id = unknownID
			c.markers++
		}
		text = append(text, id)
	}
	c.text = append(text, endID)
	return nil
}

// counted holds every n-gram of the text, in the order of a Model's nodes.
type counted struct {
	grams  []gram
	bounds []int
	suffix []uint32 // the node without the first word
	counts []uint32
	opens  []bool // the n-gram starts with <s>
}

// A sorter finds the n-grams order by order. It keeps the positions sorted by
// the n-gram that starts there: a stable counting sort by the preceding word
// then sorts them for the next order, so each order takes linear time.
type sorter struct {
	counted
	text   []WordID
	words  int
	sorted []occurrence
	spare  []occurrence
	nodeAt []uint32 // by position, for the last order
}

type occurrence struct{ position, node uint32 }

func newSorter(text []WordID, words int) *sorter {
	s := &sorter{text: text, words: words, nodeAt: make([]uint32, len(text)), sorted: make([]occurrence, len(text))}
	s.append(gram{}, 0, false)
	for word := range WordID(words) {
		s.append(gram{word: word}, 0, word == startID)
	}
	s.bounds = []int{0, 1, len(s.grams)}
	for p, word := range text {
		s.nodeAt[p] = unigram(word)
		s.counts[unigram(word)]++
	}
	next := s.bucketStarts()
	for p, word := range text {
		s.sorted[next[word]] = occurrence{uint32(p), unigram(word)}
		next[word]++
	}
	return s
}

// bucketStarts gives each word room for all its occurrences. Call it before counts are adjusted.
func (s *sorter) bucketStarts() []uint32 {
	starts := make([]uint32, s.words+1)
	for word := range WordID(s.words) {
		starts[word+1] = starts[word] + s.counts[unigram(word)]
	}
	return starts
}

func (c *counted) append(g gram, suffix uint32, opens bool) {
	c.grams, c.suffix, c.counts, c.opens = append(c.grams, g), append(c.suffix, suffix), append(c.counts, 0), append(c.opens, opens)
}

// extend counts the next order.
func (s *sorter) extend() {
	if s.spare == nil {
		s.spare = make([]occurrence, len(s.text))
	}
	starts, next := s.bucketStarts(), s.bucketStarts()
	for _, o := range s.sorted {
		if !s.opens[o.node] {
			word := s.text[o.position-1]
			s.spare[next[word]] = occurrence{o.position - 1, o.node}
			next[word]++
		}
	}
	s.sorted = s.sorted[:0]
	for first := range WordID(s.words) {
		var suffix uint32
		for _, o := range s.spare[starts[first]:next[first]] {
			if o.node != suffix {
				suffix = o.node
				s.append(gram{context: s.nodeAt[o.position], word: s.grams[suffix].word}, suffix, first == startID)
			}
			node := uint32(len(s.grams) - 1)
			s.counts[node]++
			s.nodeAt[o.position] = node
			s.sorted = append(s.sorted, occurrence{o.position, node})
		}
	}
	s.bounds = append(s.bounds, len(s.grams))
}
