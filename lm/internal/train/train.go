// Package train builds the models of package lm.
//
// Training runs in stages, one at a time, so that peak memory is that of the largest:
//
//  1. Read and normalise the input, and choose the vocabulary (read.go, vocab.go).
//  2. Set dev data aside if none was given (split.go).
//  3. Train the span parser on the treebank and, to self-train, parse a share of the text with it (self.go).
//  4. Train each model, after those that it needs.
//  5. Score the dev data with every model, for the mixture's weights (heldout.go).
//  6. If dev data was set aside, let the count-based models count it too.
//
// From step 3 on, the result of each stage is kept in the checkpoint folder, if there is one (checkpoint.go).
package train

import (
	"context"
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/checkpoint"
	"github.com/chartlm/chartlm/lm/internal/mix"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/modelfile"
	"github.com/chartlm/chartlm/lm/internal/spans"
	"github.com/chartlm/chartlm/lm/internal/spelling"
	"github.com/chartlm/chartlm/lm/internal/training"
)

// trainer carries one call of Train.
type trainer struct {
	Options
	kinds   model.Table
	lexicon *model.Lexicon
	data    trainingData
	split   dataSplit

	checkpoint      *checkpoint.Folder
	temporary       []io.Closer
	models          model.Set
	spans           *spans.Parser
	heldOut         mix.HeldOut
	notes, warnings []string
	// modelWarnings holds, by name, those of each model's latest stage.
	modelWarnings map[string][]string
}

// Run trains the kinds that opts asks for.
func Run(ctx context.Context, kinds model.Table, treebank []*corpus.Tree, opts Options) (*model.Bundle, error) {
	if err := opts.resolve(kinds, len(treebank) > 0); err != nil {
		return nil, err
	}
	run := &trainer{Options: opts, kinds: kinds, modelWarnings: map[string][]string{}}
	defer run.removeTemporary()
	if err := run.prepare(ctx, treebank); err != nil {
		return nil, err
	}
	if err := run.runStages(ctx, run.plan()); err != nil {
		for _, trained := range run.models.ByName {
			_ = model.Release(trained) // the first error says more
		}
		return nil, err
	}
	return run.result(), nil
}

func (t *trainer) removeTemporary() {
	for _, file := range t.temporary {
		_ = file.Close() // nothing more is read from it
	}
}

// prepare does all that comes before the first model.
func (t *trainer) prepare(ctx context.Context, treebank []*corpus.Tree) error {
	if err := t.read(ctx, treebank); err != nil {
		return err
	}
	if err := t.checkMemory(); err != nil {
		return err
	}
	t.chooseVocabulary()
	if err := t.openCheckpoint(); err != nil {
		return err
	}
	return t.splitData(ctx)
}

// plan lists the stages.
func (t *trainer) plan() (stages []stage) {
	kinds := t.trainingOrder()
	if t.labelsText() || t.kinds.Only(t.Models).Rescores() {
		stages = append(stages, stage{title: "training the span parser", cost: spansCost, run: t.trainSpans})
	}
	if t.labelsText() {
		stages = append(stages, stage{title: "parsing the text", cost: labellingCost, run: t.labelText})
	}
	for _, kind := range kinds {
		stages = append(stages, t.modelStage(kind))
	}
	stages = append(stages, stage{title: "fitting the mixture", cost: 1, run: t.fitMixture})
	for _, kind := range kinds {
		if t.split.isHeldOut() && kind.Recount != nil {
			stages = append(stages, t.recountStage(kind))
		}
	}
	return stages
}

// trainingOrder lists the kinds that were asked for, each after those that it needs.
// The n-gram comes last, as it is the largest to keep in memory while others train.
func (t *trainer) trainingOrder() (order model.Table) {
	var add func(kind *model.Kind)
	add = func(kind *model.Kind) {
		if slices.Contains(order, kind) {
			return
		}
		for _, name := range kind.Needs {
			add(t.kinds.Find(model.Name(name)))
		}
		order = append(order, kind)
	}
	for _, kind := range slices.Backward(t.kinds.Only(t.Models)) {
		add(kind)
	}
	return order
}

func (t *trainer) trainsParser() bool {
	return slices.ContainsFunc(t.kinds.Only(t.Models), (*model.Kind).Parses)
}

func (t *trainer) modelStage(kind *model.Kind) stage {
	run := func(ctx context.Context, opts training.Options) error {
		trained, err := t.resumeOrTrain(ctx, kind.Name, kind, t.input(kind, opts), kind.Train)
		t.models.Put(kind.Name, trained)
		return err
	}
	return stage{title: "training " + kind.Name, cost: kind.TrainingCost, run: run}
}

func (t *trainer) recountStage(kind *model.Kind) stage {
	recount := func(ctx context.Context, in *model.Input) (model.Model, error) {
		fitted := t.models.Get(kind.Name)
		t.models.Put(kind.Name, nil) // so that it can go as soon as Recount is done with it
		if spilled, ok := fitted.(model.Spilled); ok {
			defer func() { _ = spilled.Release() }() // nothing more is read from it
		}
		return kind.Recount(ctx, fitted, in)
	}
	run := func(ctx context.Context, opts training.Options) error {
		in := t.input(kind, opts)
		t.addHeldOut(in)
		trained, err := t.resumeOrTrain(ctx, kind.Name+"-recounted", kind, in, recount)
		t.models.Put(kind.Name, trained)
		return err
	}
	return stage{title: "recounting " + kind.Name, cost: kind.TrainingCost / 2, run: run}
}

// input returns what a kind learns from.
func (t *trainer) input(kind *model.Kind, opts training.Options) *model.Input {
	in := &model.Input{
		Shared:  t.models.Shared(t.lexicon.Vocab, kind.Needs),
		Options: opts, Order: t.Order, HeadRules: t.HeadRules, Earlier: t.models.Get,
		Trees: t.split.trees, Dev: t.split.devTrees,
		Text: t.split.text, DevText: t.split.devText, ExtraText: t.extraText(false),
	}
	if t.data.parsed != nil {
		in.Parsed = t.data.parsed.Spread()
	}
	if t.selfTrains() {
		in.Unparsed = t.unparsedText()
	}
	in.ParsedToCount = func(maxWords, bytesPerWord int) iter.Seq2[*corpus.Tree, error] {
		return t.parsedToCount(kind, maxWords, bytesPerWord)
	}
	return in
}

// fitMixture scores the dev data.
func (t *trainer) fitMixture(ctx context.Context, _ training.Options) error {
	const name = "held-out"
	found, err := t.checkpoint.Load(name, 1, func(s []modelfile.Section) error { return t.heldOut.UnmarshalBinary(s[0].Data) })
	if found || err != nil {
		return err
	}
	t.heldOut, err = t.scoreHeldOut(ctx)
	if err != nil {
		return err
	}
	data, err := t.heldOut.MarshalBinary()
	if err != nil {
		return err
	}
	return t.checkpoint.Save(name, modelfile.Section{Name: name, Version: 1, Data: data})
}

func (t *trainer) notef(format string, args ...any) {
	note := fmt.Sprintf(format, args...)
	if t.Note != nil && !slices.Contains(t.notes, note) { // a recount repeats its model's choices
		t.notes = append(t.notes, note)
		t.Note(note)
	}
}

func (t *trainer) warnf(format string, args ...any) {
	t.warnings = append(t.warnings, fmt.Sprintf(format, args...))
}

func (t *trainer) describe() model.Info {
	d := &t.data
	info := model.Info{
		Models: t.Models, Sentences: len(d.trees), Words: d.treeWords, TextWords: d.text.Words(), SelfTrained: t.selfTrains(),
		VocabSize: t.lexicon.Vocab.Len(), Order: t.Order, Verbatim: t.Verbatim, OpenVocab: t.OpenVocab,
	}
	if t.OpenVocab {
		info.VocabSize = 1 + t.lexicon.Spelling.Remembered() + len(slices.DeleteFunc(t.lexicon.Words(), spelling.IsClass))
	}
	if d.parsed != nil {
		info.ParsedSentences, info.ParsedWords = d.parsed.Trees(), d.parsed.Words()
	}
	return info
}

func (t *trainer) result() *model.Bundle {
	b := &model.Bundle{Models: t.models.ByName, Lexicon: t.lexicon, Info: t.describe(), HeldOut: t.heldOut}
	if t.kinds.Only(t.Models).Rescores() {
		b.Spans = t.spans
	}
	for _, name := range t.Models {
		b.Warnings = append(b.Warnings, t.modelWarnings[string(name)]...)
	}
	b.Warnings = append(b.Warnings, t.warnings...)
	return b
}
