package ngram

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/ngram/internal/spill"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

const (
	// maxTokens keeps counts in 32 bits.
	maxTokens = math.MaxInt32
	// caseSampleTokens is how much of the text is searched for words that the vocabulary has in another case.
	caseSampleTokens = 1 << 20

	memoryOption     = option.Name("ngram.Options.Memory")
	vocabularyOption = option.Name("ngram.Options.Vocabulary")
)

// Options adjusts an estimate. The zero value gives the defaults.
type Options struct {
	// Memory is the most bytes that estimation holds; the rest goes to temporary files. It is at least 16 MiB,
	// and 0 means half of the process's limit (see debug.SetMemoryLimit) or of the machine's memory.
	// The model does not depend on it. Garbage that awaits collection is not counted.
	Memory int64
	// TempDir is the folder for those files; empty means the system's.
	TempDir string
	// Vocabulary, if not empty, lists the model's words. Any other word in the text counts as "<unk>",
	// but a list that misses nearly all of the text is refused.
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
	capped    bool // the budget was asked for
	store     *spill.Store

	vocab       *vocab.Table
	closedVocab bool
	text        *spill.Stream // word ids, with </s> after each sentence
	sentence    []uint32      // scratch

	sentences, markers int // the markers were inside sentences
	// These count the words that a closed vocabulary has, lacks, and has in another case.
	known, unknown, otherCase int
}

// NewCounter returns a Counter for a model of the given order. It must be closed.
func NewCounter(order int, opts Options) (*Counter, error) {
	if order < 1 || order > MaxOrder {
		return nil, fmt.Errorf("the order must be from 1 to %d, not %d", MaxOrder, order)
	}
	if opts.Memory < 0 {
		return nil, option.Errorf("%s must not be negative", memoryOption)
	}
	minCounts, err := expandMinCounts(opts.MinCounts, order)
	if err != nil {
		return nil, err
	}
	c := &Counter{order: order, minCounts: minCounts, vocab: vocab.New()}
	c.budget, c.capped = newMemoryBudget(opts.Memory), opts.Memory > 0
	c.store = spill.NewStore(opts.TempDir)
	c.text = c.store.NewStream()
	if c.capped || opts.TempDir != "" { // now, and not after an hour's work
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
		return nil, option.Errorf("%s takes at most a number for each order, starting with 1 and never falling, such as 1,1,2",
			option.Name("ngram.Options.MinCounts"))
	}
	counts := make([]uint32, order)
	for k := range counts {
		counts[k] = uint32(min(given[min(k, len(given)-1)], maxTokens))
	}
	return counts, nil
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
		if c.closedVocab {
			c.tally(word, id, known)
		} else if !known {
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
	c.sentences, c.markers = c.sentences+1, c.markers+markers
	c.text.Append(c.sentence...)
	return c.text.Err()
}

// tally notes how well the closed vocabulary fits a word.
func (c *Counter) tally(word string, id uint32, known bool) {
	has := func(word string) bool {
		_, found := c.vocab.Lookup(word)
		return found
	}
	if id >= vocab.FirstWord {
		c.known++
	} else if !known {
		c.unknown++
		if c.text.Len() < caseSampleTokens && (has(strings.ToLower(word)) || has(strings.ToUpper(word))) {
			c.otherCase++
		}
	}
}

// checkText refuses a text whose model would mean nothing.
func (c *Counter) checkText() error {
	const leastKnown, mostMarkers = 0.1, 0.01 // for each word, and for each sentence
	words := c.known + c.unknown
	switch {
	case c.sentences == 0:
		return errors.New("there is no sentence to estimate from; give some text")
	case 2*c.otherCase > min(words, caseSampleTokens):
		return option.Errorf("%s has most of the text's words only in another letter case, so they would count as <unk>; "+
			"put both in one case", vocabularyOption)
	case float64(c.known) < leastKnown*float64(words):
		return option.Errorf("%s has only %d of the text's %d running words, so nearly all would count as <unk>; "+
			"check that it lists this text's words, one a line", vocabularyOption, c.known, words)
	case float64(c.markers) > 1+mostMarkers*float64(c.sentences):
		return fmt.Errorf("<s> or </s> occurs %d times inside %d sentences; "+
			"put each sentence on its own line, with one marker at each end or none", c.markers, c.sentences)
	}
	return nil
}

// Close releases the text and its temporary file. Models and Listings that were made stay usable.
func (c *Counter) Close() {
	if c != nil && c.text != nil {
		c.text.Close()
		c.sentences = 0
	}
}
