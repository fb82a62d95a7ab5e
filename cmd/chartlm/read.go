package main

import (
	"context"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/textio"
)

// inputFlags are the flags of the commands that read running text.
type inputFlags struct {
	prose, ids, plain bool
	column            string
	by                []string
	// These are set by the command, for models that take any text and for those that take tokens as written.
	paragraphs, tokenized bool
}

func (f *inputFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.prose, "prose", false, "the text is paragraphs: split them into sentences")
	flags.BoolVar(&f.ids, "ids", false, "each line starts with an utterance id, as in Kaldi text")
	flags.StringVar(&f.column, "column", "", "the input is CSV, TSV or JSON, with the text in the column `NAME`")
	flags.StringSliceVar(&f.by, "by", nil, "rows are words or regions, and those that agree in these `COLUMNS` are one sentence")
	flags.BoolVar(&f.plain, "plain", false, "each line or cell really is one sentence, whatever it looks like")
	cmd.MarkFlagsMutuallyExclusive("ids", "prose")
	cmd.MarkFlagsMutuallyExclusive("ids", "column")
}

// options returns those of a reader that says nothing.
func (f *inputFlags) options(app *app) corpus.ReadOptions {
	return corpus.ReadOptions{
		Encoding: app.encoding, Prose: f.prose, IDs: f.ids, Column: f.column, Plain: f.plain, Paragraphs: f.paragraphs,
		By: f.by, Tokenized: f.tokenized,
	}
}

// withNotes returns those of a reader that says on stderr what it leaves out.
func (f *inputFlags) withNotes(app *app) corpus.ReadOptions {
	opts := f.options(app)
	opts.Warn = func(message string) { app.notef("%s", message) }
	return opts
}

func (f *inputFlags) open(app *app, inputs []string) *corpus.Reader {
	return f.withNotes(app).NewReader(inputs...)
}

// each calls visit for each sentence of the inputs, in order.
func (f *inputFlags) each(ctx context.Context, app *app, inputs []string, visit func(corpus.Sentence) error) error {
	return drain(ctx, f.open(app, inputs), visit)
}

// readAll returns the sentences of the inputs.
func (f *inputFlags) readAll(ctx context.Context, app *app, inputs []string) (sentences []corpus.Sentence, err error) {
	err = f.each(ctx, app, inputs, func(sentence corpus.Sentence) error {
		sentences = append(sentences, sentence)
		return nil
	})
	return sentences, err
}

// drain calls visit for each sentence of reader, and closes it.
func drain(ctx context.Context, reader *corpus.Reader, visit func(corpus.Sentence) error) error {
	defer func() { _ = reader.Close() }()
	return reader.Each(ctx, visit)
}

// storedFiles returns the files of the inputs, or nil unless all can be read a second time.
func storedFiles(inputs []string) []string {
	files, err := textio.Expand(inputs)
	if err != nil || slices.Contains(files, textio.Stdio) {
		return nil
	}
	for _, file := range files {
		if stat, err := os.Stat(file); err != nil || !stat.Mode().IsRegular() {
			return nil
		}
	}
	return files
}

// treebankFlags are the flags of the commands that learn from trees.
type treebankFlags struct{ skipBad bool }

func (f *treebankFlags) register(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.skipBad, "skip-bad", false, "skip malformed trees instead of stopping")
}

func (f *treebankFlags) read(ctx context.Context, app *app, paths []string) ([]*corpus.Tree, error) {
	opts := corpus.TreeOptions{Encoding: app.encoding}
	skipped := 0
	if f.skipBad {
		opts.OnBad = func(err error) {
			skipped++
			app.warnRepeated(err.Error())
		}
	}
	trees, err := corpus.ReadTrees(ctx, paths, opts)
	if skipped > 0 {
		app.notef("skipped %s", report.Plural(skipped, "bad tree"))
	}
	return trees, err
}

func checkOneStdin(paths []string) error {
	if first := slices.Index(paths, textio.Stdio); first >= 0 && slices.Contains(paths[first+1:], textio.Stdio) {
		return usagef("only one file can come from standard input")
	}
	return nil
}
