package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/inside"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
)

type emFlags struct {
	in      grammarInput
	out     grammarOutput
	text    inputFlags
	options inside.EMOptions
	more    []string
}

func newEMCommand(app *app) *cobra.Command {
	var f emFlags
	cmd := &cobra.Command{
		Use:   "em GRAMMAR [TEXT...] -o GRAMMAR",
		Short: "Fit a grammar's weights to plain text by the inside-outside algorithm",
		Long: `Re-estimate the weights from sentences without trees. Tokens are taken as written.
Each step's negative log likelihood goes to standard error, and never rises.
Sentences with no parse are named and left out; if most are, the text is refused.`,
		Example: `  chartlm grammar em start.pcfg train.txt -o fitted.pcfg
  chartlm grammar em S1.gr -g Vocab.gr train.txt --iterations 50 -o fitted.gr`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			grammars, texts := append([]string{args[0]}, f.more...), args[1:]
			switch {
			case f.options.Iterations < 1 || f.options.MaxWords < 1 || !(f.options.Tolerance >= 0):
				return usagef("--iterations and --max-words must be at least 1, and --tolerance at least 0")
			case slices.Contains(grammars, textio.Stdio) && (len(texts) == 0 || slices.Contains(texts, textio.Stdio)):
				return usagef("the grammar and the text cannot both come from standard input")
			}
			return f.run(cmd.Context(), app, grammars, texts)
		},
	}
	f.in.register(cmd)
	f.out.register(cmd)
	f.text.register(cmd)
	flags := cmd.Flags()
	flags.StringArrayVarP(&f.more, "grammar", "g", nil, "a further `FILE` of the grammar")
	flags.IntVar(&f.options.Iterations, "iterations", inside.DefaultIterations, "most updates of the weights")
	flags.Float64Var(&f.options.Tolerance, "tolerance", 1e-6, "stop when the log likelihood gains no more than this fraction")
	flags.IntVar(&f.options.MaxWords, "max-words", lm.DefaultMaxWords, "leave out sentences longer than this")
	flags.Bool("tokenized", false, "accepted as on other commands; tokens are always taken as written")
	return cmd
}

func (f *emFlags) run(ctx context.Context, app *app, grammars, texts []string) error {
	if err := f.out.prepare(app, slices.Concat(grammars, texts)); err != nil {
		return err
	}
	f.in.options.Renormalize = true // as Reestimate would
	g, err := f.in.read(ctx, app, grammars)
	if err != nil {
		return err
	}
	// The rules stay the same, so a format that cannot hold them is known now.
	if _, err := g.Write(io.Discard, grammar.WriteOptions{Format: f.out.options.Format, Lexicon: io.Discard}); err != nil {
		return fmt.Errorf("%s: %w", f.out.path, err)
	}
	var sentences [][]string
	var places []string
	err = f.text.eachWords(ctx, app, texts, func(sentence corpus.Sentence, words []string) error {
		sentences = append(sentences, slices.Clone(words))
		places = append(places, fmt.Sprintf("%s:%d", sentence.File, sentence.Line))
		return nil
	})
	if err != nil {
		return err
	}
	bar := progress.Start(app.stderr, "re-estimating")
	defer bar.Stop()
	bar.SetTotal(len(sentences) * (f.options.Iterations + 1))
	steps := 0
	f.options.Workers = app.workers
	f.options.OnSentence = func(done int) { bar.Set(steps*len(sentences) + done) }
	f.options.OnStep = func(step inside.EMStep) {
		steps++
		showEMStep(app, step, places)
	}
	g, _, err = inside.Reestimate(ctx, g, sentences, f.options)
	if err != nil {
		return inGrammar(slices.Concat(grammars, texts), err)
	}
	bar.Stop()
	return f.out.write(app, g)
}

func showEMStep(app *app, step inside.EMStep, places []string) {
	if step.Updates == 0 {
		for _, i := range step.NoParse {
			app.warnRepeated(places[i] + ": no parse, so it is left out")
		}
		for _, i := range step.TooLong {
			app.warnRepeated(places[i] + ": too long for --max-words or this grammar, so it is left out")
		}
		used := len(places) - len(step.NoParse) - len(step.TooLong)
		app.notef("learning from %s of %s", report.Count(used), report.Plural(len(places), "sentence"))
	}
	app.notef("step %d: -log P = %.4f", step.Updates, 0-step.LogLikelihood)
}
