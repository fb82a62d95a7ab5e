package incremental

import (
	"context"
	"errors"
	"fmt"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm/incremental/internal/leftcorner"
	"github.com/chartlm/chartlm/lm/internal/heads"
	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/nn"
	"github.com/chartlm/chartlm/lm/internal/training"
)

// train estimates a model from trees that are clean and share a root label, and weighs it against the encoder on the
// dev text, which may be empty. Parsed trees with a label that the treebank lacks are left out.
func train(ctx context.Context, in *model.Input) (m *Model, err error) {
	m = newModel(defaultSettings())
	m.system, err = leftcorner.New(in.Trees, in.Vocab.Len())
	if err != nil {
		return nil, err
	}
	encoder, err := m.useEncoder(in.Shared)
	if err != nil {
		return nil, err
	}
	derivations := new(training.Text)
	defer func() { err = errors.Join(err, derivations.Close()) }()
	words, err := m.derive(ctx, in, derivations)
	if err != nil {
		return nil, err
	}
	m.fitTablesTo(words)
	p := planFor(words, in.Options)
	l, parameters := newLearner(m, encoder.Network, p, nn.NewTeam(m.loops, dense.Mixed, pipeline.WorkerCount(in.Workers)))
	run := nn.Run{
		Stage: "incremental", Schedule: p.Schedule, Text: derivations,
		Parameters: parameters, Learner: l, Team: l.team, Settings: fmt.Sprint(p, m.settings, encoder.Shape),
	}
	if err := run.Train(ctx, in.Options); err != nil {
		return nil, err
	}
	parameters.Freeze(m.loops)
	return m, encoder.fitExponents(ctx, m, in.DevText)
}

// useEncoder gives m the encoder, and its classes less the last, which is the sentence's end.
func (m *Model) useEncoder(shared model.Shared) (*encoder, error) {
	e := &encoder{Network: lstm.Needed(shared)}
	classes, err := nn.NewClasses(e.Classes.OfID[:shared.Vocab.Len()])
	if err != nil {
		return nil, err
	}
	m.partner, m.lexicon = e, newLexicon(shared.Vocab, classes, m.frequentWords)
	return e, nil
}

// goldWeight is how many times a gold tree is learnt from for each time that a parsed one is.
const goldWeight = 2

// derive adds the trees' derivations to a text, and returns the number of words in them.
// It gives m its actions, its words' tags and its unigrams.
func (m *Model) derive(ctx context.Context, in *model.Input, derivations *training.Text) (words int, err error) {
	d := deriver{m: m, rules: in.Heads.Covering(in.Trees), derivations: derivations}
	d.tags, d.counts = make([]tagCounts, in.Vocab.Len()), make([]float64, in.Vocab.Len())
	if err := d.addAll(ctx, in); err != nil {
		return 0, err
	}
	m.lexicon.setTags(d.tags)
	m.words.classUnigrams, m.words.wordUnigrams = m.lexicon.Unigrams(d.counts)
	return d.words, nil
}

// A deriver collects derivations, and counts what is in them.
type deriver struct {
	m           *Model
	rules       *heads.Rules
	derivations *training.Text
	tags        []tagCounts // by word
	counts      []float64
	words       int
}

func (d *deriver) addAll(ctx context.Context, in *model.Input) error {
	passes := 1
	if in.Parsed != nil {
		for tree, err := range in.Parsed {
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
		for _, tree := range in.Trees {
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
	return d.derivations.Add(derivation)
}
