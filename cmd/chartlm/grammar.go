package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/internal/textio"
)

func newGrammarCommand(app *app) *cobra.Command {
	return newGroup("grammar", "Induce, check, convert, sample from and re-estimate grammars",
		`  chartlm grammar induce treebank/train -o treebank.pcfg
  chartlm grammar check treebank.pcfg`,
		newInduceCommand(app), newCheckCommand(app), newConvertCommand(app), newSampleCommand(app), newEMCommand(app))
}

// grammarInput is the flags that say how to read a grammar.
type grammarInput struct{ options grammar.ReadOptions }

func (f *grammarInput) register(cmd *cobra.Command) {
	addChoice(cmd, (*string)(&f.options.Format), "grammar-format", "format to read (default: told from the content)",
		grammar.Formats()...)
	cmd.Flags().StringVar(&f.options.Start, "start", "", "start `SYMBOL`")
	cmd.Flags().BoolVar(&f.options.Renormalize, "renormalize", false, "scale the weights to sum to 1 for each left side")
}

// read reads the grammar and shows its warnings.
func (f *grammarInput) read(ctx context.Context, app *app, paths []string) (*grammar.Grammar, error) {
	f.options.Encoding = app.encoding
	g, err := grammar.Read(ctx, paths, f.options)
	if err == nil {
		app.warn(g.Warnings()...)
	}
	return g, err
}

// inGrammar adds the file to an error about the grammar as a whole.
func inGrammar(paths []string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", strings.Join(paths, ", "), err)
}

// grammarOutput is the flags that say where and how to write a grammar.
type grammarOutput struct {
	path, lexicon string
	options       grammar.WriteOptions
	files         []atomicfile.Output // the rules, and then any lexicon
}

func (f *grammarOutput) register(cmd *cobra.Command) {
	requireOutput(cmd, &f.path, "grammar `FILE` to write, or - for standard output")
	addChoice(cmd, (*string)(&f.options.Format), "format", "format to write (default: by the extension of -o, or else nltk)",
		"nltk", "lt", "gr", "bitpar")
	cmd.Flags().StringVar(&f.lexicon, "lexicon", "", "second `FILE` of the bitpar format (default: -o with .lex added)")
	cmd.Flags().BoolVar(&f.options.PlainNames, "plain-names", false,
		"rename the nonterminals that NLTK cannot read, such as PRP$")
}

// prepare settles the format and refuses a bad output before any work is done.
func (f *grammarOutput) prepare(app *app, inputs []string) error {
	extension := filepath.Ext(strings.TrimSuffix(strings.TrimSuffix(f.path, ".gz"), ".zst"))
	named, _ := grammar.ParseFormat(strings.TrimPrefix(extension, ".")) // any other extension leaves it empty
	if f.lexicon != "" {
		named = grammar.BitPar
	} else if named == grammar.Table || named == grammar.Textbook {
		named = ""
	}
	f.options.Format = cmp.Or(f.options.Format, named, grammar.NLTK)
	f.files = []atomicfile.Output{app.output(f.path, textio.Grammar)}
	switch {
	case f.options.Format != grammar.BitPar && f.lexicon != "":
		return usagef("--lexicon applies only to the bitpar format")
	case f.options.Format != grammar.BitPar:
	case f.lexicon == "" && f.path == textio.Stdio, filepath.Clean(f.lexicon) == filepath.Clean(f.path):
		return usagef("the bitpar format needs a second file; name it with --lexicon")
	default:
		f.files = append(f.files, app.output(cmp.Or(f.lexicon, f.path+".lex"), textio.Lexicon))
	}
	// The first lines of gr and bitpar files could be those of a numbered text, so all of the old files are looked at.
	hasPair := grammar.IsWritten(f.path, cmp.Or(f.lexicon, f.path+".lex"))
	for i := range f.files {
		out := &f.files[i]
		out.Force = out.Force || hasPair || i == 0 && grammar.IsWritten(f.path)
		if err := out.Check(inputs...); err != nil {
			return err
		}
		inputs = append([]string{f.path}, inputs...)
	}
	return nil
}

func (f *grammarOutput) write(app *app, g *grammar.Grammar) error {
	var rules, lexicon bytes.Buffer
	f.options.Lexicon = &lexicon
	renamed, err := g.Write(&rules, f.options)
	if err != nil {
		return fmt.Errorf("%s: %w", f.path, err)
	}
	if len(renamed) > 0 {
		var changes []string
		for _, name := range slices.Sorted(maps.Keys(renamed)) {
			changes = append(changes, name+" as "+renamed[name])
		}
		app.notef("renamed %s to suit the format: %s", report.Plural(len(renamed), "nonterminal"), cfg.List(changes))
	}
	// Nested, so that the rules replace their file only after the lexicon has.
	return f.files[0].Write(func(w io.Writer) error {
		if _, err := rules.WriteTo(w); err != nil || len(f.files) == 1 {
			return err
		}
		return f.files[1].Write(func(w io.Writer) error {
			_, err := lexicon.WriteTo(w)
			return err
		})
	})
}
