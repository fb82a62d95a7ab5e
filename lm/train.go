package lm

// Training runs in stages, one at a time, so that peak memory is that of the largest:
//
//  1. Read and normalise the input, and choose the vocabulary (train_read.go, train_vocab.go).
//  2. Set dev data aside if none was given (train_split.go).
//  3. Train the span parser on the treebank and, to self-train, parse a share of the text with it (train_self.go).
//  4. Train each model, after those that it needs.
//  5. Score the dev data with every model, for the mixture's weights (heldout.go).
//  6. If dev data was set aside, let the count-based models count it too.
//
// From step 3 on, the result of each stage is kept in the checkpoint folder, if there is one (train_checkpoint.go).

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
	"github.com/chartlm/chartlm/lm/internal/training"
)

// Train builds a Model from treebank trees, as corpus.ReadTrees returns them, from
// opts.Text, or from both. It does not change the trees. The same input gives the same model.
func Train(ctx context.Context, treebank []*corpus.Tree, opts TrainOptions) (*Model, error) {
	return builtinKinds().train(ctx, treebank, opts)
}

// trainer carries one call of Train.
type trainer struct {
	TrainOptions
	kinds   kindTable
	lexicon *lexicon
	data    trainingData
	split   dataSplit

	checkpoint      *checkpoint.Folder
	temporary       []io.Closer
	models          modelSet
	spans           *spans.Parser
	heldOut         mix.HeldOut
	notes, warnings []string
	// modelWarnings holds, by name, those of each model's latest stage.
	modelWarnings map[string][]string
}

func (t kindTable) train(ctx context.Context, treebank []*corpus.Tree, opts TrainOptions) (*Model, error) {
	if err := opts.resolve(t, len(treebank) > 0); err != nil {
		return nil, err
	}
	run := &trainer{TrainOptions: opts, kinds: t, modelWarnings: map[string][]string{}}
	defer run.removeTemporary()
	if err := run.prepare(ctx, treebank); err != nil {
		return nil, err
	}
	if err := run.runStages(ctx, run.plan()); err != nil {
		for _, trained := range run.models.byName {
			_ = release(trained) // the first error says more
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
	if t.labelsText() || t.kinds.only(t.Models).rescores() {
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
func (t *trainer) trainingOrder() (order kindTable) {
	var add func(kind *model.Kind)
	add = func(kind *model.Kind) {
		if slices.Contains(order, kind) {
			return
		}
		for _, name := range kind.Needs {
			add(t.kinds.find(Name(name)))
		}
		order = append(order, kind)
	}
	for _, kind := range slices.Backward(t.kinds.only(t.Models)) {
		add(kind)
	}
	return order
}

func (t *trainer) trainsParser() bool {
	return slices.ContainsFunc(t.kinds.only(t.Models), (*model.Kind).Parses)
}

func (t *trainer) modelStage(kind *model.Kind) stage {
	run := func(ctx context.Context, opts training.Options) error {
		trained, err := t.resumeOrTrain(ctx, kind.Name, kind, t.input(kind, opts), kind.Train)
		t.models.put(kind.Name, trained)
		return err
	}
	return stage{title: "training " + kind.Name, cost: kind.TrainingCost, run: run}
}

func (t *trainer) recountStage(kind *model.Kind) stage {
	recount := func(ctx context.Context, in *model.Input) (model.Model, error) {
		fitted := t.models.get(kind.Name)
		t.models.put(kind.Name, nil) // so that it can go as soon as Recount is done with it
		if spilled, ok := fitted.(model.Spilled); ok {
			defer func() { _ = spilled.Release() }() // nothing more is read from it
		}
		return kind.Recount(ctx, fitted, in)
	}
	run := func(ctx context.Context, opts training.Options) error {
		in := t.input(kind, opts)
		t.addHeldOut(in)
		trained, err := t.resumeOrTrain(ctx, kind.Name+"-recounted", kind, in, recount)
		t.models.put(kind.Name, trained)
		return err
	}
	return stage{title: "recounting " + kind.Name, cost: kind.TrainingCost / 2, run: run}
}

// input returns what a kind learns from.
func (t *trainer) input(kind *model.Kind, opts training.Options) *model.Input {
	in := &model.Input{
		Shared:  t.models.shared(t.lexicon.vocab, kind.Needs),
		Options: opts, Order: t.Order, HeadRules: t.HeadRules, Earlier: t.models.get,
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
	m := &Model{kinds: t.kinds, lexicon: t.lexicon}
	m.setMembers(t.Models, &t.models)
	t.heldOut, err = m.scoreHeldOut(ctx, t.split.devText, t.Workers)
	if err != nil {
		return err
	}
	data, err := t.heldOut.MarshalBinary()
	if err != nil {
		return err
	}
	return t.checkpoint.Save(name, modelfile.Section{Name: name, Version: 1, Data: data})
}

func (t *trainer) result() *Model {
	m := &Model{kinds: t.kinds, lexicon: t.lexicon, info: t.describe(), heldOut: t.heldOut, storage: new(storage)}
	m.setMembers(t.Models, &t.models)
	if m.memberKinds().rescores() {
		m.spans = t.spans
	}
	for _, name := range t.Models {
		m.warnings = append(m.warnings, t.modelWarnings[string(name)]...)
	}
	m.warnings = append(m.warnings, t.warnings...)
	m.configure(Options{})
	return m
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
