package train

import (
	"cmp"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/ngram"
)

// DefaultOrder is the paper's.
const DefaultOrder = 3

const (
	minEffort, maxEffort = 0.01, 100
	// minMemory is what the buffers take.
	minMemory = 16 << 20
)

// field names one of the options in an error.
func field(name string) option.Name { return option.Name("lm.TrainOptions." + name) }

// Options has the fields of lm.TrainOptions, which documents them.
type Options struct {
	Dev        []*corpus.Tree
	DevText    *corpus.Reader
	Models     []model.Name
	Order      int
	VocabSize  int
	Vocab      *corpus.Vocabulary
	OpenVocab  bool
	Verbatim   bool
	HeadRules  string
	Encoding   string
	Text       *corpus.Reader
	Tokenized  bool
	SelfTrain  bool
	Parsed     *corpus.Reader
	Effort     float64
	Memory     int64
	Checkpoint string
	Workers    int
	Status     func(Status)
	Note       func(message string)
}

// Status says how far training is.
type Status struct {
	// Stage says what is under way. It is number Step, from 1, of Steps; both are 0 while the input is read.
	Stage       string
	Step, Steps int
	// StageDone is the share of the stage that is done, and Done an estimate of the share of the whole.
	StageDone, Done float64
	// DevPerplexity is the latest that the stage has measured, or 0.
	DevPerplexity float64
}

// Resolve checks the options, and fills in the defaults that do not depend on the data.
func (o *Options) Resolve(kinds model.Table, hasTreebank bool) (err error) {
	o.Order, o.Effort = cmp.Or(o.Order, DefaultOrder), cmp.Or(o.Effort, 1)
	o.OpenVocab = o.OpenVocab || o.Vocab == nil && o.VocabSize == 0
	canTrain := func(kind *model.Kind) bool { return kind.Train != nil && (hasTreebank || !kind.Parses()) }
	impossible := slices.DeleteFunc(kinds.Only(o.Models), canTrain)
	switch {
	case len(impossible) > 0 && impossible[0].Train == nil:
		return option.Errorf("%s is read from a file, not trained; leave it out of %s", impossible[0].Name, field("Models"))
	case !hasTreebank && (o.SelfTrain || o.Parsed != nil):
		return option.Errorf("%s and %s add to a treebank; give one", field("SelfTrain"), field("Parsed"))
	case !hasTreebank && o.Text == nil:
		return option.Errorf("there is nothing to learn from; give a treebank, or plain text with %s", field("Text"))
	case len(impossible) > 0:
		return option.Errorf("%s learns from trees; give a treebank, or leave it out of %s", impossible[0].Name, field("Models"))
	case o.SelfTrain && o.Text == nil && o.Parsed == nil:
		return option.Errorf("%s needs text to parse; give it with %s", field("SelfTrain"), field("Text"))
	case o.VocabSize < 0:
		return option.Errorf("%s must be at least 1", field("VocabSize"))
	case o.Vocab != nil && o.VocabSize != 0:
		return option.Errorf("%s fixes the vocabulary; leave out %s", field("Vocab"), field("VocabSize"))
	case o.Order < 1 || o.Order > ngram.MaxOrder:
		return option.Errorf("%s must be from 1 to %d", field("Order"), ngram.MaxOrder)
	case !(o.Effort >= minEffort && o.Effort <= maxEffort):
		return option.Errorf("%s must be from %v to %v", field("Effort"), minEffort, maxEffort)
	case o.Memory != 0 && o.Memory < minMemory:
		return option.Errorf("%s must be at least %d MiB", field("Memory"), minMemory>>20)
	}
	o.Models, err = kinds.Choose(o.Models, kinds.Filter(canTrain).Names())
	return err
}
