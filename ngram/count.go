package ngram

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/chartlm/chartlm/internal/symbol"
)

const (
	// maxTokens keeps positions in 32 bits. Estimation takes about 20 bytes a token beside the model.
	maxTokens = math.MaxInt32
	// maxGrams keeps nodes in 32 bits, and leaves half the labels of states unused.
	maxGrams = math.MaxInt32
)

// Counter collects sentences for estimation, in memory. It is not safe for concurrent use.
type Counter struct {
	order    int
	vocab    *symbol.Table
	text     tape     // each sentence between its markers
	sentence []WordID // scratch
	markers  int      // found inside sentences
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
	if err := checkWords(word); err != nil {
		return err
	}
	c.vocab.Intern(word)
	return nil
}

// checkWords refuses words that an ARPA file cannot hold.
func checkWords(words ...string) error {
	for _, word := range words {
		if word == "" || strings.ContainsAny(word, " \t\r\n\x00") {
			return fmt.Errorf("the word %.40q is empty or has a blank or a zero byte in it; split the text into words first", word)
		}
	}
	return nil
}

// Add counts a sentence, given without markers. "<unk>" counts as a word, and a
// marker counts as "<unk>". A sentence that is refused leaves no trace.
func (c *Counter) Add(words []string) error {
	if c.text.length+len(words)+2 > maxTokens {
		return errors.New("the text is over 2,147 million tokens, the limit for estimation; use less of it")
	}
	ids, markers, checked := append(c.sentence[:0], startID), 0, false
	for i, word := range words {
		id, known := c.vocab.Lookup(word)
		if !known {
			if !checked { // all the rest, before any joins the vocabulary
				if err := checkWords(words[i:]...); err != nil {
					return err
				}
			}
			id, checked = c.vocab.Intern(word), true
		}
		if WordID(id) == startID || WordID(id) == endID {
			id = int32(unknownID)
			markers++
		}
		ids = append(ids, WordID(id))
	}
	c.sentence, c.markers = append(ids, endID), c.markers+markers
	c.text.append(c.sentence)
	return nil
}

// reelSize is small enough not to burden a tiny text, and large enough that the list of reels stays in the cache.
const reelSize = 1 << 14

// A tape is a list of words that grows without being copied.
type tape struct {
	reels  []*[reelSize]WordID
	length int
}

func (t *tape) append(words []WordID) {
	for len(words) > 0 {
		if t.length == len(t.reels)*reelSize {
			t.reels = append(t.reels, new([reelSize]WordID))
		}
		n := copy(t.reels[t.length/reelSize][t.length%reelSize:], words)
		t.length, words = t.length+n, words[n:]
	}
}

func (t *tape) at(position uint32) WordID { return t.reels[position/reelSize][position%reelSize] }
