package lm

import (
	"context"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/train"
)

// DefaultOrder is the default order of the n-gram.
const DefaultOrder = train.DefaultOrder

// TrainOptions adjusts Train. The zero value trains every model on speechified text, with an open vocabulary.
type TrainOptions struct {
	// Dev holds trees on which smoothing and weights are fitted; they never enter the counts, and
	// dev data that is mostly in the training data is refused. Without any, part of the treebank
	// is held out to fit on, and then counted with the rest by all but the networks.
	Dev []*corpus.Tree
	// DevText, if set, supplies the sentences on which the mixture's weights are fitted and networks are judged,
	// in place of Dev's. Its files are left out of Text and Parsed. Without a treebank or dev data, part of Text is held out.
	DevText *corpus.Reader
	// Models lists the models to train; empty means all, or without a treebank all that need none.
	Models []Name
	// Order is the order of the n-gram; 0 means DefaultOrder.
	Order int

	// VocabSize, if set, closes the vocabulary at so many of the commonest words: all others are the one word "<unk>",
	// which counts among them. In an open vocabulary each has its own probability, from its ending, shape and spelling.
	VocabSize int
	// Vocab, if set, closes the vocabulary at these words, which are normalised as the text is.
	Vocab *corpus.Vocabulary
	// OpenVocab keeps the vocabulary open beside VocabSize or Vocab.
	OpenVocab bool
	// Verbatim keeps letter case, numbers and punctuation instead of speechifying.
	Verbatim bool
	// HeadRules is a file of head rules to use instead of those for Penn labels.
	HeadRules string
	// Encoding names the encoding of that file, if it is not Unicode.
	Encoding string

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

	// Effort multiplies the work of training networks and of self-training, by 0.01 to 100; 0 means 1.
	Effort float64
	// Memory, if set, is the number of bytes that training plans to hold at once. It can make models smaller.
	// Garbage that awaits collection is not counted; debug.SetMemoryLimit bounds that.
	Memory int64
	// Checkpoint, if set, is a folder in which training keeps its progress. A later call with
	// the same input and options resumes from it, and gives the same model. One call at a time may use it.
	Checkpoint string
	// Workers is the number of cores to use; 0 means all. It does not change the model.
	Workers int

	// Status, if set, is told how far training is. Calls do not overlap.
	Status func(TrainStatus)
	// Note, if set, is told what training chose by itself, such as how much of the text it parsed.
	Note func(message string)
}

// Check returns the error that Train would for options that do not go together. It reads nothing.
func (o TrainOptions) Check(hasTreebank bool) error {
	return (*train.Options)(&o).Resolve(builtinKinds(), hasTreebank)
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
	return fromBundle(kinds, b, b.Info.Models), nil
}
