package incremental

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm/internal/heads"
	"github.com/chartlm/chartlm/lm/internal/leftcorner"
	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/nn"
	"github.com/chartlm/chartlm/lm/internal/training"
)

// Options adjusts Train.
type Options struct {
	// HeadRules is a file of head rules to use instead of those for Penn labels.
	HeadRules string
	// Workers is the number of cores to use; 0 means all. It does not change the model.
	Workers int
}

// Train estimates a model and its encoder from train, and weighs the two on dev, which may
// be empty. The trees are clean, share a root label, and use only words of vocab.
func Train(ctx context.Context, train, dev []*corpus.Tree, vocab *corpus.Vocabulary, opts Options) (*Model, error) {
	if _, err := leftcorner.New(train, vocab.Len()); err != nil {
		return nil, err
	}
	run := training.Options{Workers: opts.Workers}
	encoder, err := trainEncoder(ctx, train, vocab, run)
	if err != nil {
		return nil, err
	}
	data := Data{Gold: train, Dev: idsOf(dev, vocab), Vocab: vocab, Encoder: encoder, HeadRules: opts.HeadRules}
	return TrainFrom(ctx, data, run)
}

// Retrain returns a model of trees with the weighing that m fitted. It serves
// when the dev trees were held out of the treebank, and are now to be counted.
func (m *Model) Retrain(ctx context.Context, trees []*corpus.Tree, opts Options) (*Model, error) {
	next, err := Train(ctx, trees, nil, m.lexicon.vocab, opts)
	if err == nil && m.encoder != nil {
		next.classExponents, next.wordExponents = m.classExponents, m.wordExponents
	}
	return next, err
}

func idsOf(trees []*corpus.Tree, vocab *corpus.Vocabulary) [][]int32 {
	sentences := make([][]int32, len(trees))
	for i, tree := range trees {
		for _, word := range tree.Words() {
			id, _ := vocab.ID(word)
			sentences[i] = append(sentences[i], id)
		}
	}
	return sentences
}

func trainEncoder(
	ctx context.Context, trees []*corpus.Tree, vocab *corpus.Vocabulary, opts training.Options,
) (*lstm.Network, error) {
	text, err := training.NewText(idsOf(trees, vocab))
	if err != nil {
		return nil, err
	}
	encoder, err := lstm.Train(ctx, text, nil, vocab.Len(), lstm.PlanFor(text.Tokens(), vocab.Len(), opts), opts)
	return encoder, errors.Join(err, text.Close())
}

// Data is what package lm trains a model from. All its words are in Vocab.
type Data struct {
	Gold []*corpus.Tree
	// Dev is sentences of vocabulary ids.
	Dev [][]int32
	// Parsed, if set, yields trees that a parser made. Those with a label that Gold lacks are left out.
	Parsed    iter.Seq2[*corpus.Tree, error]
	Vocab     *corpus.Vocabulary
	Encoder   *lstm.Network
	HeadRules string
}

// TrainFrom is Train with an encoder that has read all the text, and with parsed trees beside the gold ones.
func TrainFrom(ctx context.Context, data Data, opts training.Options) (m *Model, err error) {
	m = newModel(defaultSettings())
	m.system, err = leftcorner.New(data.Gold, data.Vocab.Len())
	if err != nil {
		return nil, err
	}
	if err := m.useEncoder(data.Vocab, data.Encoder); err != nil {
		return nil, err
	}
	derivations, words, err := m.derive(ctx, data)
	defer func() { err = errors.Join(err, derivations.Close()) }()
	if err != nil {
		return nil, err
	}
	m.fitTablesTo(words)
	p := planFor(words, opts)
	l, parameters := newLearner(m, p, nn.NewTeam(m.loops, dense.Mixed, pipeline.WorkerCount(opts.Workers)))
	run := nn.Run{
		Stage: "incremental", Schedule: p.Schedule, Text: derivations,
		Parameters: parameters, Learner: l, Team: l.team, Settings: fmt.Sprint(p, m.settings, data.Encoder.Shape),
	}
	if err := run.Train(ctx, opts); err != nil {
		return nil, err
	}
	parameters.Freeze(m.loops)
	return m, m.fitExponents(ctx, data.Dev)
}

// useEncoder gives m the encoder's classes, less the last, which is the sentence's end.
func (m *Model) useEncoder(vocab *corpus.Vocabulary, encoder *lstm.Network) error {
	if encoder == nil || int(encoder.End()) != vocab.Len() {
		return errors.New("the model needs an encoder of its own vocabulary")
	}
	classes, err := nn.NewClasses(encoder.Classes.OfID[:vocab.Len()])
	if err != nil {
		return err
	}
	m.encoder, m.lexicon = encoder, newLexicon(vocab, classes, m.frequentWords)
	return nil
}

// goldWeight is how many times a gold tree is learnt from for each time that a parsed one is.
const goldWeight = 2

// derive returns the trees' derivations, which the caller closes even after an error, and the number of words in
// them. It gives m its actions, its words' tags and its unigrams.
func (m *Model) derive(ctx context.Context, data Data) (derivations *training.Text, words int, err error) {
	d := deriver{m: m, tags: make([]tagCounts, data.Vocab.Len()), counts: make([]float64, data.Vocab.Len())}
	err = d.addAll(ctx, data)
	if err == nil {
		m.lexicon.setTags(d.tags)
		m.words.classUnigrams, m.words.wordUnigrams = m.lexicon.Unigrams(d.counts)
	}
	return d.writer.Finish(), d.words, err
}

// A deriver collects derivations, and counts what is in them.
type deriver struct {
	m      *Model
	rules  *heads.Rules
	writer training.TextWriter
	tags   []tagCounts // by word
	counts []float64
	words  int
}

func (d *deriver) addAll(ctx context.Context, data Data) (err error) {
	d.rules, err = heads.For(data.HeadRules, data.Gold)
	if err != nil {
		return err
	}
	passes := 1
	if data.Parsed != nil {
		for tree, err := range data.Parsed {
			if err != nil {
				return err
			}
			if err := errors.Join(ctx.Err(), d.add(tree, true)); err != nil {
				return err
			}
			passes = goldWeight
		}
	}
	for pass := range passes {
		for _, tree := range data.Gold {
			if err := errors.Join(ctx.Err(), d.add(tree, pass == 0)); err != nil {
				return err
			}
		}
	}
	return nil
}

// add stores a tree's derivation, and counts it if it is new.
func (d *deriver) add(tree *corpus.Tree, isNew bool) error {
	derivation := d.m.system.Learn(tree, d.m.lexicon.word, d.rules)
	if derivation == nil {
		return nil
	}
	if isNew {
		events, _ := d.m.system.AppendEvents(nil, nil, derivation)
		for _, e := range events {
			word := e.Finished.HeadWord
			if d.tags[word] == nil {
				d.tags[word] = tagCounts{}
			}
			d.tags[word][e.Finished.Label]++
			d.counts[word]++
		}
		d.words += len(events)
	}
	return d.writer.Add(derivation)
}
