package kneserney

import (
	"cmp"
	"context"
	"slices"

	"github.com/chartlm/chartlm/ngram/internal/spill"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// A counted is an n-gram, known by its last word.
type counted struct {
	word     uint32
	tokens   uint32
	adjusted uint32
	prob     float64 // of the n-gram without its first word, until it is interpolated
}

// In a stream of counts, each context is its words, its n-grams at countedCells each, and then endOfGroup.
const (
	countedCells = 3 + probCells
	endOfGroup   = vocab.MaxWords
)

// A histogram has the number of n-grams with each adjusted count; the last stands for all higher ones.
type histogram [6]int

// A counter turns the sorted tokens of one pass into a stream of counts.
type counter struct {
	*estimator
	out       *spill.Stream
	histogram histogram
	words     []uint32 // of the current n-gram
	gram      counted
	number    uint32 // of the current n-gram, from 1
	nextWord  uint32 // the first whose unigram has not been written
}

func (e *estimator) count(ctx context.Context, order int, out *spill.Stream) (histogram, error) {
	clear(e.lastBefore)
	c := counter{estimator: e, out: out, words: make([]uint32, order)}
	err := e.tokens.Merge(func(tokens []uint32) error {
		c.add(tokens)
		return cmp.Or(ctx.Err(), out.Err())
	})
	if err != nil {
		return histogram{}, err
	}
	if c.number > 0 {
		c.endGram()
		c.writeUnseenWords(uint32(e.Vocab.Len()))
		out.Append(endOfGroup)
	}
	return c.histogram, out.Err()
}

// add counts tokens that share their first word.
func (c *counter) add(tokens []uint32) {
	width, first := c.width(), c.Order-len(c.words)
	keepsRawCount := first == 0 || tokens[first] == vocab.Start
	for ; len(tokens) > 0; tokens = tokens[width:] {
		if words := tokens[first:c.Order]; c.number == 0 || !slices.Equal(words, c.words) {
			c.startGram(words, probOf(tokens[c.Order:]))
		}
		c.gram.tokens++
		if keepsRawCount {
			c.gram.adjusted++
			continue
		}
		last := &c.lastBefore[tokens[first-1]]
		c.gram.adjusted += min(c.number-*last, 1)
		*last = c.number
	}
}

func (c *counter) startGram(words []uint32, prob float64) {
	last := len(words) - 1
	if c.number == 0 {
		c.out.Append(words[:last]...)
	} else {
		c.endGram()
		if !slices.Equal(words[:last], c.words[:last]) {
			c.out.Append(endOfGroup)
			c.out.Append(words[:last]...)
		}
	}
	copy(c.words, words)
	c.gram = counted{word: words[last], prob: prob}
	c.number++
	c.writeUnseenWords(c.gram.word)
}

func (c *counter) endGram() {
	c.histogram[min(int(c.gram.adjusted), len(c.histogram)-1)]++
	c.write(c.gram)
}

// writeUnseenWords lists the unigrams before end that have no tokens, since every word has a unigram.
func (c *counter) writeUnseenWords(end uint32) {
	if len(c.words) > 1 {
		return
	}
	for word := c.nextWord; word < end; word++ {
		c.write(counted{word: word, prob: c.gram.prob}) // all unigrams interpolate with the same probability
	}
	c.nextWord = end + 1
}

func (c *counter) write(g counted) {
	cells := [countedCells]uint32{g.word, g.tokens, g.adjusted}
	putProb(cells[3:], g.prob)
	c.out.Append(cells[:]...)
}

// readGroup reads a context into words, and appends its n-grams to grams.
func readGroup(r *spill.Reader, words []uint32, grams []counted) []counted {
	copy(words, r.Next(len(words)))
	for word := r.Next(1)[0]; word != endOfGroup && r.Err() == nil; word = r.Next(1)[0] {
		cells := r.Next(countedCells - 1)
		grams = append(grams, counted{word, cells[0], cells[1], probOf(cells[2:])})
	}
	return grams
}
