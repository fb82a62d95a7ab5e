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
part of the input. Unknown words are scored by their spelling, unless --vocab or
--vocab-size closes the vocabulary.`,
		Example: `  chartlm train treebank/train --dev treebank/dev -o model.clm
  chartlm train --text books --prose -o books.clm
  chartlm train treebank --text books --prose --self-train --checkpoint work -o model.clm
  chartlm train treebank --models ngram,trihead --normalize none -o cased.clm`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(cmd); err != nil {
				return err
			}
			return f.run(cmd.Context(), app, args)
		},
	}
	flags := cmd.Flags()
	requireOutput(cmd, &f.output, "model `FILE` to write")
	flags.StringArrayVar(&f.dev, "dev", nil, "`PATH` of trees to tune on, or of text if there is no treebank; not counted")
	flags.StringArrayVar(&f.devText, "dev-text", nil, "`PATH` of text on which to fit the mixture and judge the networks")
	addModelList(cmd, &f.options.Models, "models to train, of "+joinModels(lm.TrainedNames())+" (default: all)",
		lm.TrainedNames())
	flags.IntVar(&f.options.Order, "order", lm.DefaultOrder, "order of the n-gram")
	flags.StringArrayVar(&f.text, "text", nil, "`PATH` of plain text, a sentence a line")
	flags.BoolVar(&f.options.SelfTrain, "self-train", false, "let every model learn from --text, by parsing a share of it")
	flags.StringArrayVar(&f.parsed, "parsed", nil, "`PATH` of trees from chartlm parse, to self-train on")
	flags.Var((*oneFile)(&f.vocab), "vocab", "`FILE` of words, one a line, at which to close the vocabulary")
	flags.Float64Var(&f.options.Effort, "effort", 1, "work on the networks and on self-training, as a multiple of the default")
	flags.StringVar(&f.options.Checkpoint, "checkpoint", "", "folder `DIR` that keeps progress; the same command resumes from it")
	flags.BoolVar(&f.options.Tokenized, "tokenized", false, "--text is already split into tokens by blanks")
	flags.IntVar(&f.options.VocabSize, "vocab-size", 0, "close the vocabulary at this many of the commonest words")
	flags.BoolVar(&f.options.OpenVocab, "open-vocab", false, "keep the vocabulary open beside --vocab or --vocab-size")
	flags.StringVar(&f.options.HeadRules, "head-rules", "", "`FILE` of head rules (default: Penn's, and learnt for other labels)")
	addChoice(cmd, &f.normalize, "normalize", "speechify the words, or keep case, numbers and punctuation", "speech", "none")
	flags.Var(&f.memory, "memory", "cap on peak memory, such as 500M or 4G")
	f.register(cmd)
	f.input.register(cmd)
	return cmd
}

// check refuses what the library cannot see, such as a value that to it means the default.
func (f *trainFlags) check(cmd *cobra.Command) error {
	for name, zero := range map[string]string{"vocab-size": "0", "order": "0", "effort": "0", "vocab": "", "checkpoint": ""} {
		if flag := cmd.Flag(name); flag.Changed && flag.Value.String() == zero {
			return usagef("--%s cannot be %q; give another value, or leave it out", name, zero)
		}
	}
	for _, name := range []string{"prose", "ids", "column", "plain"} {
		if cmd.Flag(name).Changed && len(f.text)+len(f.devText) == 0 {
			return usagef("--%s applies to --text; give some", name)
		}
	}
	return nil
}

// checkOutputs finds an output that cannot be written before the long work begins.
func (f *trainFlags) checkOutputs(output atomicfile.Output, inputs []string) error {
	if folder := f.options.Checkpoint; folder != "" {
		if err := os.MkdirAll(folder, 0o700); err != nil {
			return textio.PathError(folder, err)
		}
		// Inside an input folder, it would be read as text when the run resumes.
		if err := (atomicfile.Output{Path: filepath.Join(folder, "run.txt"), Force: true}).Check(inputs...); err != nil {
			return err
		}
	}
	return output.Check(inputs...)
}

func (f *trainFlags) run(ctx context.Context, app *app, treebank []string) (err error) {
	inputs := slices.Concat(treebank, f.dev, f.devText, f.text, f.parsed, []string{f.options.HeadRules, f.vocab})
	inputs = slices.DeleteFunc(inputs, func(path string) bool { return path == "" })
	if err := checkOneStdin(inputs); err != nil {
		return err
	}
	for _, paths := range []*[]string{&treebank, &f.text, &f.parsed} {
		if *paths, err = corpus.FilesExcept(*paths, slices.Concat(f.dev, f.devText)); err != nil {
			return err
		}
	}
	if len(treebank) == 0 {
		f.dev, f.devText = nil, slices.Concat(f.dev, f.devText)
	}
	opts := f.options
	opts.Verbatim, opts.Workers, opts.Encoding = f.normalize == "none", app.workers, app.encoding
	text, parsed := f.input.options(app), corpus.ReadOptions{Encoding: app.encoding}
	opts.Note = func(message string) { app.notef("%s", message) }
	text.Warn = opts.Note
	opts.Text, opts.DevText, opts.Parsed = openAny(text, f.text), openAny(text, f.devText), openAny(parsed, f.parsed)
	defer func() { _ = errors.Join(opts.Text.Close(), opts.DevText.Close(), opts.Parsed.Close()) }()
	if f.vocab != "" {
		if opts.Vocab, err = corpus.ReadVocabulary(f.vocab, app.encoding); err != nil {
			return err
		}
	}
	if err := opts.Check(len(treebank) > 0); err != nil {
		return usageError{err}
	}
	output := app.output(f.output, textio.Model)
	if err := f.checkOutputs(output, inputs); err != nil {
		return err
	}
	model, err := f.train(ctx, app, treebank, opts)
	if err != nil {
		return err
	}
	defer func() { _ = model.Close() }()
	if err := output.Write(model.Write); err != nil {
		return err
	}
	app.notef("wrote %s (%s) from %s", f.output, listNames(model.Names()), describeInput(model.Info()))
	return nil
}

// train reads the trees and trains, and shows how far it is.
func (f *trainFlags) train(ctx context.Context, app *app, treebank []string, opts lm.TrainOptions) (_ *lm.Model, err error) {
	opts.Memory = f.memory.apply(app)
	meter := progress.StartStages(app.stderr, opts.Note)
	defer meter.Stop()
	opts.Status = func(status lm.TrainStatus) { meter.Update(progress.Status(status)) }
	var trees []*corpus.Tree
	if len(treebank) > 0 {
		trees, err = f.read(ctx, app, treebank)
	}
	if err == nil && len(f.dev) > 0 {
		opts.Dev, err = f.read(ctx, app, f.dev)
	}
	if err != nil {
		return nil, err
	}
	return lm.Train(ctx, trees, opts)
}

// openAny returns nil if there are no paths.
func openAny(opts corpus.ReadOptions, paths []string) *corpus.Reader {
	if len(paths) == 0 {
		return nil
	}
	return opts.NewReader(paths...)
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
