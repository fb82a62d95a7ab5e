package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
)

type trainFlags struct {
	treebankFlags
	memory                     memoryFlag
	input                      inputFlags
	options                    lm.TrainOptions
	output, vocab, normalize   string
	dev, devText, text, parsed []string
}

func newTrainCommand(app *app) *cobra.Command {
	f := trainFlags{normalize: "speech"}
	cmd := &cobra.Command{
		Use:   "train [TREEBANK...] [--text PATH] -o MODEL",
		Short: "Train language models on a treebank, plain text or both",
		Long: `Train language models on trees in Penn brackets, on plain text or on both, from
files or folders, and write them to one model file.

  a treebank                 trains every model
  --text alone               trains ngram and recurrent, in any language
  a treebank and --text      gives the text to the n-gram only
  ... with --self-train      parses the text, so that every model learns from it

Smoothing and mixture weights are fitted on --dev, or without it on a held-out
part of the input.`,
		Example: `  chartlm train treebank/train --dev treebank/dev -o model.clm
  chartlm train --text books --prose --open-vocab -o books.clm
  chartlm train treebank --text books --prose --self-train --checkpoint work -o model.clm
  chartlm train treebank --models ngram,trihead --normalize none -o cased.clm`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(cmd, args); err != nil {
				return err
			}
			return f.run(cmd.Context(), app, args)
		},
	}
	flags := cmd.Flags()
	requireOutput(cmd, &f.output, "model `FILE` to write")
	flags.StringArrayVar(&f.dev, "dev", nil, "`PATH` of trees to tune on, or of text if there is no treebank; not counted")
	flags.StringArrayVar(&f.devText, "dev-text", nil, "`PATH` of text on which to fit the mixture and judge the networks")
	addModelList(cmd, &f.options.Models, "models to train, of "+allModels()+" (default: all)")
	flags.IntVar(&f.options.Order, "order", lm.DefaultOrder, "order of the n-gram")
	flags.StringArrayVar(&f.text, "text", nil, "`PATH` of plain text, a sentence a line")
	flags.BoolVar(&f.options.SelfTrain, "self-train", false, "let every model learn from --text, by parsing a share of it")
	flags.StringArrayVar(&f.parsed, "parsed", nil, "`PATH` of trees from chartlm parse, to self-train on")
	flags.Var((*oneFile)(&f.vocab), "vocab", "`FILE` that lists the vocabulary, a word a line")
	flags.Float64Var(&f.options.Effort, "effort", 1, "work on the networks and on self-training, as a multiple of the default")
	flags.StringVar(&f.options.Checkpoint, "checkpoint", "", "folder `DIR` that keeps progress; the same command resumes from it")
	flags.BoolVar(&f.options.Tokenized, "tokenized", false, "--text is already split into tokens by blanks")
	flags.IntVar(&f.options.VocabSize, "vocab-size", 0,
		"words in the vocabulary (default 10000, or more for a large text; --open-vocab scores the rest by their spelling)")
	flags.BoolVar(&f.options.OpenVocab, "open-vocab", false, "score unknown words by their ending, shape and spelling")
	flags.StringVar(&f.options.HeadRules, "head-rules", "", "`FILE` of head rules (default: Penn's, and learnt for other labels)")
	addChoice(cmd, &f.normalize, "normalize", "speechify the words, or keep case, numbers and punctuation", "speech", "none")
	flags.Var(&f.memory, "memory", "cap on peak memory, such as 500M or 4G")
	f.register(cmd)
	f.input.register(cmd)
	return cmd
}

// check refuses flags that do not go together.
func (f *trainFlags) check(cmd *cobra.Command, treebank []string) error {
	flags := cmd.Flags()
	needsTrees := slices.IndexFunc(f.options.Models, lm.Name.Parses)
	switch {
	case len(treebank) == 0 && (f.options.SelfTrain || len(f.parsed) > 0):
		return usagef("--self-train and --parsed add to a treebank; give one")
	case len(treebank) == 0 && len(f.text) == 0:
		return usagef("give a treebank, or plain text with --text")
	case len(treebank) == 0 && needsTrees >= 0:
		return usagef("%s learns from trees; give a treebank, or leave it out of --models", f.options.Models[needsTrees])
	case f.options.SelfTrain && len(f.text)+len(f.parsed) == 0:
		return usagef("--self-train needs text to parse; give it with --text")
	case f.input.prose && len(f.text)+len(f.devText) == 0:
		return usagef("--prose applies to --text; give some")
	case flags.Changed("vocab-size") && f.options.VocabSize < 1:
		return usagef("--vocab-size must be at least 1")
	case flags.Changed("vocab") && flags.Changed("vocab-size"):
		return usagef("--vocab fixes the vocabulary; leave out --vocab-size")
	case flags.Changed("vocab") && f.vocab == "", flags.Changed("checkpoint") && f.options.Checkpoint == "":
		return usagef("--vocab and --checkpoint need a name, and one is empty")
	case !(f.options.Effort >= lm.MinEffort && f.options.Effort <= lm.MaxEffort):
		return usagef("--effort must be from %v to %v", lm.MinEffort, lm.MaxEffort)
	}
	return checkOrder(f.options.Order)
}

// checkFiles finds a missing input or an unwritable output before the long work begins.
func (f *trainFlags) checkFiles(treebank []string) error {
	inputs := slices.Concat(treebank, f.dev, f.devText, f.text, f.parsed)
	for _, path := range []string{f.options.HeadRules, f.vocab} {
		if path != "" {
			inputs = append(inputs, path)
		}
	}
	if err := checkOneStdin(inputs); err != nil {
		return err
	}
	if _, err := textio.Expand(inputs); err != nil {
		return err
	}
	if folder := f.options.Checkpoint; folder != "" {
		if err := os.MkdirAll(folder, 0o777); err != nil {
			return textio.PathError(folder, err)
		}
		// Inside an input folder, it would be read as text when the run resumes.
		if err := atomicfile.CheckOutput(filepath.Join(folder, "run.txt"), inputs...); err != nil {
			return err
		}
	}
	return atomicfile.CheckOutput(f.output, inputs...)
}

func (f *trainFlags) run(ctx context.Context, app *app, treebank []string) error {
	if err := f.checkFiles(treebank); err != nil {
		return err
	}
	opts := f.options
	opts.Verbatim, opts.Workers = f.normalize == "none", app.workers
	opts.Memory = f.memory.apply(app)
	meter := progress.StartStages(app.stderr, func(line string) { app.notef("%s", line) })
	defer meter.Stop()
	opts.Status = func(status lm.TrainStatus) { meter.Update(progress.Status(status)) }
	opts.Note = func(message string) { app.notef("%s", message) }
	trees, err := f.readWhole(ctx, app, treebank, &opts)
	if err != nil {
		return err
	}
	devText := f.devText
	if len(treebank) == 0 {
		devText = slices.Concat(f.dev, f.devText)
	}
	opts.Text, opts.DevText = f.openText(app, f.text), f.openText(app, devText)
	if len(f.parsed) > 0 {
		opts.Parsed = corpus.NewReader(f.parsed...)
	}
	defer func() { _ = errors.Join(opts.Text.Close(), opts.DevText.Close(), opts.Parsed.Close()) }()
	model, err := lm.Train(ctx, trees, opts)
	if err != nil {
		return err
	}
	defer func() { _ = model.Close() }()
	meter.Stop()
	if err := model.Save(f.output); err != nil {
		return err
	}
	app.warn(model.Warnings()...)
	app.notef("wrote %s (%s) from %s", f.output, listNames(model.Names()), describeInput(model.Info()))
	return nil
}

// readWhole reads the inputs that are not streamed: the treebank, which it returns, and the dev trees and vocabulary.
func (f *trainFlags) readWhole(
	ctx context.Context, app *app, treebank []string, opts *lm.TrainOptions,
) (trees []*corpus.Tree, err error) {
	if f.vocab != "" {
		opts.Vocab, err = corpus.ReadVocabulary(f.vocab)
	}
	if err != nil || len(treebank) == 0 {
		return nil, err
	}
	trees, err = f.read(ctx, app, treebank)
	if err == nil && len(f.dev) > 0 {
		opts.Dev, err = f.read(ctx, app, f.dev)
	}
	return trees, err
}

// openText returns nil if there are no paths.
func (f *trainFlags) openText(app *app, paths []string) *corpus.Reader {
	if len(paths) == 0 {
		return nil
	}
	reader := f.input.open(app, paths)
	checkOpenings(reader, paths, func(opening []corpus.Sentence) {
		warnOfLayout(app, opening)
		if !f.options.Tokenized {
			warnOfLearningEscapes(app, opening)
		}
	})
	return reader
}

func describeInput(info lm.Info) string {
	text := report.Plural(info.TextWords, "word") + " of text"
	if info.Sentences == 0 {
		return text
	}
	trees := report.Plural(info.Sentences, "tree") + ", " + report.Plural(info.Words, "word")
	if info.TextWords == 0 {
		return trees
	}
	return trees + ", and " + text
}
