package train

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm/internal/heads"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/ngram"
)

// The defaults of Options: those of the paper.
const (
	DefaultOrder     = 3
	DefaultVocabSize = 10000
)

// The range of Options.Effort.
const (
	MinEffort = 0.01
	MaxEffort = 100
)

// minTrainingMemory is what the buffers take.
const minTrainingMemory = 16 << 20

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
	Text       *corpus.Reader
	Tokenized  bool
	SelfTrain  bool
	Parsed     *corpus.Reader
	Effort     float64
	Memory     int64
	Checkpoint string
	Workers    int
	Progress   func(done, total int)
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

// resolve checks the options, and fills in the defaults that do not depend on the data.
func (o *Options) resolve(kinds model.Table, hasTreebank bool) error {
	if err := o.check(hasTreebank); err != nil {
		return err
	}
	possible := kinds.Filter(func(kind *model.Kind) bool { return hasTreebank || !kind.Parses() }).Names()
	for _, kind := range kinds.Only(o.Models) {
		if kind.Parses() && !hasTreebank {
			return fmt.Errorf("%s learns from trees; give a treebank, or choose among %s", kind.Name, model.JoinNames(possible))
		}
	}
	names, err := kinds.Choose(o.Models, possible)
	if err != nil {
		return err
	}
	o.Models = names
	o.Order = cmp.Or(o.Order, DefaultOrder)
	o.Effort = cmp.Or(o.Effort, 1)
	if _, err := ngram.NewCounter(o.Order); err != nil {
		return err
	}
	return checkHeadRules(o.HeadRules)
}

func (o *Options) check(hasTreebank bool) error {
	switch {
	case !hasTreebank && (o.SelfTrain || o.Parsed != nil):
		return errors.New("lm.TrainOptions.SelfTrain and lm.TrainOptions.Parsed add to a treebank; give one")
	case !hasTreebank && o.Text == nil:
		return errors.New("there is nothing to learn from; give a treebank or lm.TrainOptions.Text")
	case o.SelfTrain && o.Text == nil && o.Parsed == nil:
		return errors.New("lm.TrainOptions.SelfTrain needs text to parse; give lm.TrainOptions.Text")
	case o.VocabSize < 0:
		return errors.New("the vocabulary size must be positive")
	case o.Vocab != nil && o.VocabSize != 0:
		return errors.New("lm.TrainOptions.Vocab fixes the vocabulary; leave out lm.TrainOptions.VocabSize")
	case o.Effort != 0 && !(o.Effort >= MinEffort && o.Effort <= MaxEffort):
		return fmt.Errorf("lm.TrainOptions.Effort must be from %v to %v", MinEffort, MaxEffort)
	case o.Memory != 0 && o.Memory < minTrainingMemory:
		return fmt.Errorf("lm.TrainOptions.Memory must be at least %d MiB", minTrainingMemory>>20)
	}
	return nil
}

// checkHeadRules shows a fault now, as each model reads the file only when its turn comes.
func checkHeadRules(path string) error {
	if path == "" {
		return nil
	}
	if stat, err := os.Stat(path); err == nil && !stat.Mode().IsRegular() || path == textio.Stdio {
		return fmt.Errorf("%s: head rules must be in a plain file", path)
	}
	_, err := heads.For(path, nil)
	return err
}
