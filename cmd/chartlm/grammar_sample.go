package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/grammar"
)

type sampleFlags struct {
	in      grammarInput
	options grammar.SampleOptions
	count   int
	trees   bool
}

func newSampleCommand(app *app) *cobra.Command {
	var f sampleFlags
	cmd := &cobra.Command{
		Use:   "sample GRAMMAR...",
		Short: "Draw random sentences from a grammar",
		Long: `Draw finite trees in proportion to their weights, and print their words. The same
seed gives the same sentences.`,
		Example: `  chartlm grammar sample english.pcfg -n 100 --seed 7
  chartlm grammar sample S1.gr Vocab.gr --trees --max-words 10`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.count < 0 || f.options.MaxWords < 1 {
				return usagef("-n must not be negative, and --max-words must be at least 1")
			}
			return f.run(cmd.Context(), app, args)
		},
	}
	f.in.register(cmd)
	cmd.Flags().IntVarP(&f.count, "number", "n", 10, "how many sentences")
	cmd.Flags().Uint64Var(&f.options.Seed, "seed", 1, "seed of the random numbers")
	cmd.Flags().IntVar(&f.options.MaxWords, "max-words", grammar.DefaultSampleWords,
		"draw again when a sentence is longer than this")
	cmd.Flags().BoolVar(&f.trees, "trees", false, "print trees, not their words")
	return cmd
}

func (f *sampleFlags) run(ctx context.Context, app *app, paths []string) error {
	g, err := f.in.read(ctx, app, paths)
	if err != nil {
		return err
	}
	sampler, err := grammar.NewSampler(ctx, g, f.options)
	if err != nil {
		return inGrammar(paths, err)
	}
	if !(&grammar.Report{Mass: sampler.Mass()}).Tight() {
		app.notef("the finite trees have mass %.6g; each is drawn with its share of that", sampler.Mass())
	}
	for range f.count {
		tree, err := sampler.Next(ctx)
		if err != nil {
			return inGrammar(paths, err)
		}
		line := strings.Join(tree.Words(), " ")
		if f.trees {
			line = tree.String()
		}
		if err := app.print(line + "\n"); err != nil {
			return err
		}
	}
	if discarded := sampler.Discarded(); discarded > 0 {
		app.notef("drew again for %s too large for --max-words %d", report.Plural(discarded, "tree"), f.options.MaxWords)
	}
	return nil
}
