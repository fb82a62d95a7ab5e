// Package train builds the models of package lm.
//
// Training runs in stages, one at a time, so that peak memory is that of the largest:
//
//  1. Read and normalise the input, keep the dev data out of it, and choose the vocabulary (read.go, dev.go, vocab.go).
//  2. Set dev data aside if none was given (split.go).
//  3. Train the span parser on the treebank and, to self-train, parse a share of the text with it (self.go).
//  4. Train each model, after those that it needs.
//  5. Score the dev data with every model, for the mixture's weights (heldout.go).
//  6. If dev data was set aside, let the count-based models count it too.
//
// From step 3 on, the result of each stage is kept in the checkpoint folder, if there is one (checkpoint.go).
package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/checkpoint"
	"github.com/chartlm/chartlm/lm/internal/heads"
	"github.com/chartlm/chartlm/lm/internal/mix"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/internal/spans"
	"github.com/chartlm/chartlm/lm/internal/spelling"
	"github.com/chartlm/chartlm/lm/internal/training"
)

// trainer carries one call of Run.
type trainer struct {
	Options
	kinds      model.Table
	lexicon    *model.Lexicon
	heads      *heads.Rules
	heldOut    *mix.HeldOut
	models     model.Set
	data       trainingData
	split      dataSplit
	spans      *spans.Parser
	checkpoint *checkpoint.Folder
	notes      []string
}

// Run trains the kinds that opts asks for.
func Run(ctx context.Context, kinds model.Table, treebank []*corpus.Tree, opts Options) (*model.Bundle, error) {
	if err := opts.Resolve(kinds, len(treebank) > 0); err != nil {
		return nil, err
	}
	t := &trainer{Options: opts, kinds: kinds}
	defer t.close()
	if err := t.prepare(ctx, treebank); err != nil {
		return nil, err
	}
	if err := t.runStages(ctx, t.plan()); err != nil {
		for _, trained := range t.models.ByName {
			_ = model.Release(trained) // the first error says more
		}
		return nil, err
	}
	return t.result(), nil
}

// close drops what nothing reads any more.
func (t *trainer) close() {
	_ = errors.Join(t.data.text.Close(), t.data.parsed.Close(), t.split.text.Close(), t.checkpoint.Close())
}

// prepare does all that comes before the first model.
func (t *trainer) prepare(ctx context.Context, treebank []*corpus.Tree) (err error) {
	if t.heads, err = heads.Read(t.HeadRules, t.Encoding); err != nil {
		return err
	}
	if t.Checkpoint != "" {
		if t.checkpoint, err = checkpoint.Open(t.Checkpoint); err != nil {
			return err
		}
	}
	if err := t.read(ctx, treebank); err != nil {
		return err
	}
	if err := cmp.Or(t.checkMemory(), t.chooseVocabulary()); err != nil {
		return err
	}
	if err := t.claimCheckpoint(); err != nil {
		return err
	}
	return t.splitData(ctx)
}

// plan lists the stages.
func (t *trainer) plan() (stages []stage) {
	kinds := t.trainingOrder()
	if t.labelsText() || t.keepsSpans() {
		stages = append(stages, stage{title: "training the span parser", cost: spansCost, run: t.trainSpans})
	}
	if t.labelsText() {
		stages = append(stages, stage{title: "parsing the text", cost: labellingCost, run: t.labelText})
	}
	for _, kind := range kinds {
		stages = append(stages, t.trainStage(kind))
	}
	stages = append(stages, stage{title: "fitting the mixture", cost: 1, run: t.fitMixture})
	for _, kind := range kinds {
		if len(t.split.heldOut) > 0 && kind.Recount != nil {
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

// proposesSpans reports whether the span parser will narrow a model's search.
func (t *trainer) proposesSpans() bool {
	words := 0
	for i := 0; i < len(t.split.trees) && words < spans.FullSizeWords; i++ {
		words += len(t.split.trees[i].Leaves())
	}
	return words >= spans.FullSizeWords && t.kinds.Only(t.Models).TakesProposals()
}

func (t *trainer) keepsSpans() bool { return t.proposesSpans() || t.kinds.Only(t.Models).Rescores() }

func (t *trainer) trainStage(kind *model.Kind) stage {
	return stage{"training " + kind.Name, kind.TrainingCost, func(ctx context.Context, opts training.Options) error {
		return t.resumeModel(ctx, kind.Name, kind, t.input(kind, opts), kind.Train)
	}}
}

// recountStage gives the held-out data back to the training data.
func (t *trainer) recountStage(kind *model.Kind) stage {
	recount := func(ctx context.Context, in *model.Input) (model.Model, error) {
		fitted := t.models.Get(kind.Name)
		t.models.Put(kind.Name, nil) // so that it can go as soon as Recount is done with it
		if spilled, ok := fitted.(model.Spilled); ok {
			defer func() { _ = spilled.Release() }() // nothing more is read from it
		}
		return kind.Recount(ctx, fitted, in)
	}
	return stage{"recounting " + kind.Name, kind.TrainingCost / 2, func(ctx context.Context, opts training.Options) error {
		in := t.input(kind, opts)
		in.Trees, in.ExtraText, in.Dev, in.DevText = t.data.trees, t.extraText(t.split.heldOut), nil, nil
		return t.resumeModel(ctx, kind.Name+"-recounted", kind, in, recount)
	}}
}

// input returns what a kind learns from.
func (t *trainer) input(kind *model.Kind, opts training.Options) *model.Input {
	in := &model.Input{
		Shared:  t.models.Shared(t.lexicon.Vocab, kind.Needs),
		Options: opts, Order: t.Order, Earlier: t.models.Get, Proposed: t.proposesSpans(),
		Trees: t.split.trees, Dev: t.split.devTrees,
		Text: &t.split.text, DevText: t.split.devText, ExtraText: t.extraText(nil),
	}
	if t.selfTrains() {
		in.Parsed, in.Unparsed = t.data.parsed.Spread(), t.unparsedText()
	}
	in.ParsedToCount = func(maxWords, bytesPerWord int) iter.Seq2[*corpus.Tree, error] {
		return t.parsedToCount(kind, maxWords, bytesPerWord)
	}
	return in
}

func (t *trainer) result() *model.Bundle {
	d, l := &t.data, t.lexicon
	b := &model.Bundle{Models: t.models.ByName, Lexicon: l, HeldOut: *t.heldOut, Info: model.Info{
		Models: t.Models, Sentences: len(d.trees), Words: d.treeWords, TextWords: d.text.Words(),
		SelfTrained: t.selfTrains(), ParsedSentences: d.parsed.Trees(), ParsedWords: d.parsed.Words(),
		VocabSize: l.Vocab.Len(), Order: t.Order, Verbatim: t.Verbatim, OpenVocab: t.OpenVocab,
	}}
	if t.OpenVocab {
		b.Info.VocabSize = 1 + l.Spelling.Remembered() + len(slices.DeleteFunc(l.Words(), spelling.IsClass))
	}
	if t.keepsSpans() {
		b.Spans = t.spans
	}
	return b
}

func (t *trainer) notef(format string, args ...any) {
	note := fmt.Sprintf(format, args...)
	if t.Note != nil && !slices.Contains(t.notes, note) { // a recount repeats its model's choices
		t.notes = append(t.notes, note)
		t.Note(note)
	}
}

func grouped(n int) string { return humanize.Comma(int64(n)) }
