package train

// How Options.Memory is shared. Half is for the stage under way. The other half is
// for what lasts: the treebank, the table of distinct words and the models trained so far.
// The shares depend on the input alone, never on measurement, so that the model does too.

import (
	"math"

	"github.com/chartlm/chartlm/internal/option"
)

// These are peaks that were measured, rounded up.
const (
	bytesPerTreebankWord = 400 // the trees as read and as normalised
	bytesPerDistinctWord = 200 // its entries in the tables from which the vocabulary is chosen
	bytesPerCountedWord  = 800 // training a head model
)

// stageMemory returns what one stage may take, or 0 for no limit.
func (t *trainer) stageMemory() int64 { return t.Memory / 2 }

// wordsThatFit returns how many words a stage can hold.
func (t *trainer) wordsThatFit(bytesPerWord int) int {
	if t.Memory == 0 {
		return math.MaxInt
	}
	return int(t.stageMemory() / int64(bytesPerWord))
}

// checkMemory refuses at the start a treebank that cannot fit, as it is not streamed.
func (t *trainer) checkMemory() error {
	perWord := int64(bytesPerTreebankWord)
	if t.trainsParser() {
		perWord += bytesPerCountedWord
	}
	need := perWord * int64(t.data.treeWords)
	if t.Memory > 0 && need > t.Memory {
		return option.Errorf("training on a treebank of %s words takes more memory; raise %s to %dM",
			grouped(t.data.treeWords), field("Memory"), withGarbage(need)>>20+1)
	}
	return nil
}

// checkDistinctWords stops reading a text whose words alone would not fit.
func (t *trainer) checkDistinctWords() error {
	if distinct := t.data.words.Len(); t.Memory > 0 && int64(distinct)*bytesPerDistinctWord > t.Memory {
		return option.Errorf("the text has over %s distinct words, more than fit in memory; raise %s",
			grouped(distinct-1), field("Memory"))
	}
	return nil
}

// withGarbage returns a cap on the whole process that leaves room for so many bytes of live data.
func withGarbage(live int64) int64 { return live/3*4 + 32<<20 }
