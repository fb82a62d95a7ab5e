package ngram

import (
	"cmp"
	"math"
	"runtime/debug"

	"github.com/pbnjay/memory"

	"github.com/chartlm/chartlm/internal/option"
)

// A memoryBudget shares a cap, in bytes, among the parts of an estimate: a quarter for sorting and buffers, and the rest
// for the vocabulary and for streams that need not go to disk. The streams take at most a quarter, since the system's
// file cache serves them nearly as well.
type memoryBudget int

const (
	minMemory = 16 << 20
	// bytesPerWord is what the passes hold for each word, beside the vocabulary itself.
	bytesPerWord = 64

	// Short runs are sorted within the cache. Merging many needs a buffer for each, so they grow with the text.
	minRunBytes = 4 << 20
	usualRuns   = 256
)

// newMemoryBudget takes the cap that was given. For none, it takes half of what the process or the machine may have.
func newMemoryBudget(bytes int64) memoryBudget {
	if bytes == 0 {
		machine := cmp.Or(memory.TotalMemory(), math.MaxInt64) // which is 0 where it cannot be told
		bytes = int64(min(uint64(debug.SetMemoryLimit(-1)), machine) / 2)
	}
	return memoryBudget(min(max(bytes, minMemory), math.MaxInt))
}

// fitBudget gives the streams the memory that the vocabulary leaves. Only a cap that was asked for can refuse words.
func (c *Counter) fitBudget() error {
	quarter, needed := int(c.budget)/4, c.vocab.Bytes()+bytesPerWord*c.vocab.Len()
	c.store.SetBudget(max(0, min(quarter, 3*quarter-needed)))
	if c.capped && needed > 3*quarter {
		return option.Errorf("the %d different words so far do not fit under the cap on memory; raise %s, "+
			"or choose the words with %s", c.vocab.Len(), memoryOption, vocabularyOption)
	}
	return nil
}

// runBytes returns the size of a sorted run, given the bytes to be sorted.
func (b memoryBudget) runBytes(total int64) int {
	return int(min(max(total/usualRuns, minRunBytes), total, int64(b)/16))
}
