package incremental

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/incremental/internal/leftcorner"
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
	if err := m.useEncoder(in.Shared); err != nil {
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
	l, parameters := newLearner(m, p, nn.NewTeam(m.loops, dense.Mixed, in.Workers))
	run := nn.Run{Schedule: p.Schedule, Text: derivations, Parameters: parameters, AddGradient: l.addGradient}
	if err := run.Train(ctx, in.Options); err != nil {
		return nil, err
	}
	parameters.Freeze()
	return m, m.encoder.fitExponents(ctx, m, in.DevText)
}

// useEncoder gives m the encoder, and its classes less the last, which is the sentence's end.
func (m *Model) useEncoder(shared model.Shared) error {
	m.encoder = &encoder{Network: lstm.Needed(shared)}
	classes, err := nn.NewClasses(m.encoder.Classes.OfID[:shared.Vocab.Len()])
	if err == nil {
		m.lexicon = newLexicon(shared.Vocab, classes, m.frequentWords)
	}
	return err
}

// goldWeight is how many times a gold tree is learnt from for each time that a parsed one is.
const goldWeight = 2

// derive adds the trees' derivations to a text, and returns the number of words in them.
// It gives m its actions, its words' tags and its unigrams.
func (m *Model) derive(ctx context.Context, in *model.Input, derivations *training.Text) (words int, err error) {
	rules, tags, counts := in.Heads.Covering(in.Trees), make([]tagCounts, in.Vocab.Len()), make([]float64, in.Vocab.Len())
	for word := range tags {
		tags[word] = tagCounts{}
	}
	// add stores a tree's derivation, and counts it if it is new.
	add := func(tree *corpus.Tree, isNew bool) error {
		derivation := m.system.Learn(tree, m.lexicon.Number, rules)
		if derivation == nil {
			return ctx.Err()
		}
		if isNew {
			events, _ := m.system.AppendEvents(nil, nil, derivation)
			for _, e := range events {
				tags[e.Finished.HeadWord][e.Finished.Label]++
				counts[e.Finished.HeadWord]++
			}
			words += len(events)
		}
		return cmp.Or(ctx.Err(), derivations.Add(derivation))
	}
	passes := 1
	if in.Parsed != nil {
		for tree, err := range in.Parsed {
			if err := cmp.Or(err, add(tree, true)); err != nil {
				return 0, err
			}
			passes = goldWeight
		}
	}
	for i, tree := range slices.Repeat(in.Trees, passes) {
		if err := add(tree, i < len(in.Trees)); err != nil {
			return 0, err
		}
	}
	m.lexicon.setTags(tags)
	m.words.classUnigrams, m.words.wordUnigrams = m.lexicon.Unigrams(counts)
	return words, nil
}
