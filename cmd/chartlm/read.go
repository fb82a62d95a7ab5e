package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/textio"
)

// inputFlags are the flags of the commands that read running text.
type inputFlags struct{ prose bool }

func (f *inputFlags) register(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.prose, "prose", false, "the text is paragraphs: split them into sentences")
}

// open returns a reader of the inputs that says on stderr what it had to guess.
func (f *inputFlags) open(app *app, inputs []string) *corpus.Reader {
	reader := f.openQuietly(inputs)
	reader.OnWarning(func(message string) { app.warn(message) })
	return reader
}

func (f *inputFlags) openQuietly(inputs []string) *corpus.Reader {
	reader := corpus.NewReader(inputs...)
	if f.prose {
		reader.SplitProse()
	}
	return reader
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
	for {
		sentence, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if err := visit(sentence); err != nil {
			return err
		}
	}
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
	opts := corpus.TreeOptions{OnWarning: func(message string) { app.warn(message) }}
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
