package spans

import (
	"context"
	"errors"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/nn"
	"github.com/chartlm/chartlm/lm/internal/training"
)

// Use says what a parser is trained for.
type Use int

// The uses. A parser for labelling can rescore and propose too.
const (
	Rescoring Use = iota
	Labelling
)

// A plan says how large the network is, and how it is trained.
type plan struct {
	lstm.Plan
	hidden int
}

// FullSizeWords is the size of treebank from which the network is of full size, and good enough to narrow a search.
const FullSizeWords = 50_000

// planFor returns the plan for a treebank with the given number of words.
func planFor(words int, use Use, opts training.Options) plan {
	p, epochs := plan{hidden: 128}, opts.EffortFactor()*nn.TreebankEpochs(words, 6)
	p.Shape = lstm.Shape{Width: 128, Cells: 128, Layers: 4}
	p.Classes, p.Dropout, p.Decay = 256, 0.15, 0.1
	if words < FullSizeWords { // too few to fit more
		p.Shape, p.hidden = lstm.Shape{Width: 64, Cells: 64, Layers: 2}, 64
		if use == Labelling { // which gains from a longer run, where rescoring does not
			epochs, p.Dropout = 2.5*epochs, 0.3
		}
	}
	p.Schedule = nn.TreebankSchedule(words, epochs, 0.005)
	return p
}

// maxTrainingWords cuts short the longest sentences, whose spans would outnumber all others in their batch.
const maxTrainingWords = 250

// Train returns a parser of trees, which are clean, share a root label, and use only words of vocab.
// Word classes are learnt from text, so a word that the trees lack is still parsed as its like are.
func Train(
	ctx context.Context, trees []*corpus.Tree, text *training.Text, vocab *corpus.Vocabulary, use Use, opts training.Options,
) (_ *Parser, err error) {
	if len(trees) == 0 {
		return nil, errors.New("there are no trees to learn from")
	}
	p := &Parser{labels: newLabels(trees), loops: dense.Fastest()}
	var examples [][]int32
	counts, words := make([]int, vocab.Len()), 0
	for _, tree := range trees {
		e := p.exampleOf(tree, vocab)
		examples, words = append(examples, e), words+len(e.words())
		for _, id := range e.words() {
			counts[id]++
		}
	}
	plan := planFor(words, use, opts)
	classes, err := lstm.Cluster(ctx, text, vocab.Len(), plan.Classes)
	if err != nil {
		return nil, err
	}
	classes, err = p.numberWords(classes, counts)
	if err != nil {
		return nil, err
	}
	stored, err := training.NewText(examples)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, stored.Close()) }()
	l, parameters := newLearner(p, classes, plan, nn.NewTeam(p.loops, dense.Mixed, opts.Workers))
	run := nn.Run{Schedule: plan.Schedule, Text: stored, Parameters: parameters, AddGradient: l.addGradient}
	if err := run.Train(ctx, opts); err != nil {
		return nil, err
	}
	parameters.Freeze()
	return p, nil
}

func (p *Parser) exampleOf(tree *corpus.Tree, vocab *corpus.Vocabulary) example {
	tags, constituents := flatten(tree)
	tags = tags[:min(len(tags), maxTrainingWords)]
	e := example{int32(len(tags))}
	for _, word := range tree.Words()[:len(tags)] {
		id, _ := vocab.ID(word)
		e = append(e, id)
	}
	for _, tag := range tags {
		id, _ := p.tags.Lookup(tag)
		e = append(e, id)
	}
	for _, c := range constituents {
		if c.end <= len(tags) {
			e = append(e, int32(c.start), int32(c.end), p.chainID(c.chain))
		}
	}
	return e
}

// numberWords sets p.inputs, given the vocabulary's classes and its counts in the treebank, and returns the inputs' classes.
func (p *Parser) numberWords(classes *nn.Classes, counts []int) (*nn.Classes, error) {
	const leastOwnCount = 2
	var classOfInput []int32
	shared := slices.Repeat([]int32{-1}, classes.Len()) // by class, the input of its rare words
	for id, count := range counts {
		class, input := classes.OfID[id], int32(len(classOfInput))
		switch {
		case count >= leastOwnCount:
		case shared[class] < 0:
			shared[class] = input
		default:
			p.inputs = append(p.inputs, shared[class])
			continue
		}
		p.inputs, classOfInput = append(p.inputs, input), append(classOfInput, class)
	}
	return nn.NewClasses(append(classOfInput, classes.OfID[len(counts)]))
}
