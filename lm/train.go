package lm

import (
	"context"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/train"
)

// The defaults of TrainOptions: those of the paper.
const (
	DefaultOrder     = train.DefaultOrder
	DefaultVocabSize = train.DefaultVocabSize
)

// The range of TrainOptions.Effort.
const (
	MinEffort = train.MinEffort
	MaxEffort = train.MaxEffort
)

// TrainOptions adjusts Train. The zero value trains every model on speechified text.
type TrainOptions struct {
	// Dev holds trees on which smoothing and weights are fitted; they never enter
	// the counts. Without any, part of the treebank is held out to fit on, and
	// then counted with the rest by all but the networks.
	Dev []*corpus.Tree
	// DevText, if set, supplies the sentences on which the mixture's weights are fitted and networks are judged,
	// in place of Dev's. Without a treebank or dev data, part of Text is held out.
	DevText *corpus.Reader
	// Models lists the models to train; empty means all, or without a treebank all that need none.
	Models []Name
	// Order is the order of the n-gram; 0 means DefaultOrder.
	Order int

	// VocabSize is the size of the vocabulary, "<unk>" included; 0 means
	// DefaultVocabSize, or every training word with OpenVocab. Where every model
	// learns from Text, the default grows beyond a million words of it.
	VocabSize int
	// Vocab, if set, is the vocabulary exactly, in place of the most frequent words.
	Vocab *corpus.Vocabulary
	// OpenVocab gives each unknown word its own probability, from its ending,
	// shape and spelling, where otherwise all of them are the one word "<unk>".
	OpenVocab bool
	// Verbatim keeps letter case, numbers and punctuation instead of speechifying.
	Verbatim bool
	// HeadRules is a file of head rules to use instead of those for Penn labels.
	HeadRules string

	// Text, if set, supplies more sentences. Beside a treebank they go to the vocabulary and the
	// n-gram alone, unless there is SelfTrain or Parsed. It is read once, into a temporary file.
	Text *corpus.Reader
	// Tokenized says that Text and DevText are already split into tokens.
	Tokenized bool
	// SelfTrain makes every model learn from Text: a parser trained on the treebank
	// parses a share of it, and the grammar models learn from those trees too.
	SelfTrain bool
	// Parsed, if set, supplies a parser's trees, which take the place of those that SelfTrain
	// would make. Their sentences also count as text, unless Text has them.
	Parsed *corpus.Reader

	// Effort multiplies the work of training networks and of self-training; 0 means 1.
	Effort float64
	// Memory, if set, is the number of bytes that training plans to hold at once. It can make models smaller.
	// Garbage that awaits collection is not counted; debug.SetMemoryLimit bounds that.
	Memory int64
	// Checkpoint, if set, is a folder in which training keeps its progress. A later call with
	// the same input and options resumes from it, and gives the same model.
	Checkpoint string
	// Workers is the number of cores to use; 0 means all. It does not change the model.
	Workers int

	// Progress, if set, is told how many of the steps are done. Calls do not overlap.
	Progress func(done, total int)
	// Status, if set, is told more, and more often. Calls do not overlap.
	Status func(TrainStatus)
	// Note, if set, is told what training chose by itself, such as how much of the text it parsed.
	Note func(message string)
}

// TrainStatus says how far training is.
type TrainStatus = train.Status

// Train builds a Model from treebank trees, as corpus.ReadTrees returns them, from
// opts.Text, or from both. It does not change the trees. The same input gives the same model.
func Train(ctx context.Context, treebank []*corpus.Tree, opts TrainOptions) (*Model, error) {
	return trainKinds(ctx, builtinKinds(), treebank, opts)
}

func trainKinds(ctx context.Context, kinds model.Table, treebank []*corpus.Tree, opts TrainOptions) (*Model, error) {
	b, err := train.Run(ctx, kinds, treebank, train.Options(opts))
	if err != nil {
		return nil, err
	}
	m := &Model{
		kinds: kinds, lexicon: b.Lexicon, spans: b.Spans, heldOut: b.HeldOut, info: b.Info, warnings: b.Warnings,
		storage: new(storage),
	}
	m.setMembers(b.Info.Models, b.Models)
	m.configure(Options{})
	return m, nil
}
