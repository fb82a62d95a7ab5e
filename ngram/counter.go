package ngram

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/chartlm/chartlm/ngram/internal/spill"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// maxTokens keeps counts in 32 bits.
const maxTokens = math.MaxInt32

// Options adjusts an estimate. The zero value gives the defaults.
type Options struct {
	// Memory is the most bytes that estimation holds; the rest goes to temporary files. It is at least
	// 16 MiB, and 0 means no cap. The model does not depend on it. Garbage that awaits collection is not counted.
	Memory int64
	// TempDir is the folder for those files; empty means the system's.
	TempDir string
	// Vocabulary, if not empty, lists the model's words. Any other word in the text counts as "<unk>".
	Vocabulary []string
	// MinCounts has, for each order from 1, how often an n-gram must occur to be kept; the last
	// stands for the higher orders too. The first must be 1, and none may be below the one before.
	MinCounts []int
}

// Counter collects sentences for estimation. It is not safe for concurrent use.
type Counter struct {
	order     int
	minCounts []uint32
	budget    memoryBudget
	store     *spill.Store

	vocab       *vocab.Table
	closedVocab bool
	text        *spill.Stream // word ids, with </s> after each sentence
	sentence    []uint32      // scratch
	markers     int           // found inside sentences
}

// NewCounterWith is about to go; use NewCounter.
func NewCounterWith(order int, opts Options) (*Counter, error) { return NewCounter(order, opts) }

// NewCounter returns a Counter for a model of the given order. It must be closed.
func NewCounter(order int, options ...Options) (*Counter, error) {
	opts := append(options, Options{})[0]
	if order < 1 || order > MaxOrder {
		return nil, fmt.Errorf("the order must be from 1 to %d, not %d", MaxOrder, order)
	}
	if opts.Memory < 0 {
		return nil, errors.New("ngram.Options.Memory must not be negative")
	}
	minCounts, err := expandMinCounts(opts.MinCounts, order)
	if err != nil {
		return nil, err
	}
	c := &Counter{order: order, minCounts: minCounts, budget: newMemoryBudget(opts.Memory), vocab: vocab.New()}
	c.store = spill.NewStore(opts.TempDir)
	c.text = c.store.NewStream()
	if opts.Memory > 0 { // now, and not after an hour's work
		file, err := c.store.NewFile()
		if err != nil {
			return nil, err
		}
		file.Close()
	}
	for _, word := range opts.Vocabulary {
		if err := c.AddWord(word); err != nil {
			return nil, err
		}
	}
	c.closedVocab = len(opts.Vocabulary) > 0
	return c, c.fitBudget()
}

func expandMinCounts(given []int, order int) ([]uint32, error) {
	if len(given) == 0 {
		given = []int{1}
	}
	if len(given) > order || given[0] != 1 || !slices.IsSorted(given) {
		return nil, errors.New("ngram.Options.MinCounts takes at most a number for each order, " +
			"starting with 1 and never falling, such as 1,1,2")
	}
	counts := make([]uint32, order)
	for k := range counts {
		counts[k] = uint32(min(given[min(k, len(given)-1)], maxTokens))
	}
	return counts, nil
}

// fitBudget gives the streams the memory that the vocabulary leaves.
func (c *Counter) fitBudget() error {
	bytes, err := c.budget.forStreams(c.vocab)
	c.store.SetBudget(bytes)
	return err
}

// AddWord puts word in the vocabulary, so that it has a probability even if no sentence has it.
func (c *Counter) AddWord(word string) error {
	if err := vocab.CheckWords(word); err != nil {
		return err
	}
	if _, err := c.vocab.Intern(word); err != nil {
		return err
	}
	return c.fitBudget()
}

// Add counts a sentence, given without markers. "<unk>" counts as a word, and a
// marker counts as "<unk>". A sentence that is refused for its words leaves no trace.
func (c *Counter) Add(words []string) error {
	if c.text.Len()+int64(len(words))+1 > maxTokens {
		return errors.New("the text is over 2,147 million tokens, the limit for estimation; use less of it")
	}
	ids, markers, checked := c.sentence[:0], 0, false
	for i, word := range words {
		id, known := c.vocab.Lookup(word)
		if !known && !checked { // all the rest, before any joins the vocabulary
			if err := vocab.CheckWords(words[i:]...); err != nil {
				return err
			}
			checked = true
		}
		if !known && !c.closedVocab {
			id = uint32(c.vocab.Len())
			if err := c.AddWord(word); err != nil {
				return err
			}
		}
		if id == vocab.Start || id == vocab.End {
			id = vocab.Unknown
			markers++
		}
		ids = append(ids, id)
	}
	c.sentence = append(ids, vocab.End)
	c.markers += markers
	c.text.Append(c.sentence...)
	return c.text.Err()
}

// Close releases the text and its temporary file. Models and Listings that were made stay usable.
func (c *Counter) Close() {
	if c != nil && c.text != nil {
		c.text.Close()
	}
}
