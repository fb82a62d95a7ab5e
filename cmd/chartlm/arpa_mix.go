package main

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/ngram"
)

type mixFlags struct {
	input   inputFlags
	output  string
	dev     []string
	weights []float64
}

func newMixCommand(app *app) *cobra.Command {
	var f mixFlags
	cmd := &cobra.Command{
		Use:   "mix FILE... (--dev TEXT | --weights LIST) -o FILE",
		Short: "Interpolate several models into one",
		Long: `Write one back-off model for a weighted mean of several, which may differ in order
and vocabulary. A model gives probability zero to a word that only others know.`,
		Example: `  chartlm arpa mix books.cng domain.arpa --dev dev.txt -o mixed.arpa
  chartlm arpa mix books.cng domain.arpa --weights 0.3,0.7 -o mixed.cng`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), app, args) },
	}
	requireOutput(cmd, &f.output, ngramOutputHelp)
	f.input.register(cmd)
	cmd.Flags().StringArrayVar(&f.dev, "dev", nil, "held-out `TEXT` to fit the weights on")
	cmd.Flags().Float64SliceVar(&f.weights, "weights", nil, "a weight for each model, as a `LIST` such as 0.3,0.7")
	cmd.MarkFlagsOneRequired("dev", "weights")
	cmd.MarkFlagsMutuallyExclusive("dev", "weights")
	return cmd
}

func (f *mixFlags) run(ctx context.Context, app *app, paths []string) error {
	if len(f.dev) == 0 && len(f.weights) != len(paths) {
		return usagef("--weights needs a number for each of the %d models, and has %d", len(paths), len(f.weights))
	}
	if slices.ContainsFunc(f.weights, func(weight float64) bool { return !(weight > 0) || math.IsInf(weight, 0) }) {
		return usagef("--weights must be above zero; leave out a model that is to have none")
	}
	out, inputs := app.output(f.output, ngramKindByName(f.output)), slices.Concat(paths, f.dev)
	err := cmp.Or(checkOneStdin(inputs), out.Check(inputs...))
	var dev [][]string
	if err == nil && len(f.dev) > 0 {
		err = f.input.eachWords(ctx, app, f.dev, func(_ corpus.Sentence, words []string) error {
			dev = append(dev, slices.Clone(words))
			return nil
		})
	}
	if err != nil {
		return err
	}
	models := make([]*ngram.Model, len(paths))
	for i, path := range paths {
		expectARPA(app, path)
		models[i], err = openNgram(ctx, app, path)
		if err != nil {
			return err
		}
	}
	var exactLogProb float64
	if len(f.dev) > 0 {
		f.weights, exactLogProb, err = ngram.FitWeights(models, dev)
		if err != nil {
			return err
		}
	}
	mixed, err := ngram.Mix(ctx, models, f.weights)
	if err != nil {
		return err
	}
	f.report(app, paths, mixed, dev, exactLogProb)
	return writeNgram(ctx, out, mixed)
}

// report shows the weights as they were used, and what merging the models cost on the dev text.
func (f *mixFlags) report(app *app, paths []string, mixed *ngram.Model, dev [][]string, exactLogProb float64) {
	var total, logProb float64
	for _, weight := range f.weights {
		total += weight
	}
	for i, path := range paths {
		app.notef("weight %.4f for %s", f.weights[i]/total, path)
	}
	tokens := 0
	for _, words := range dev {
		logProb += mixed.LogProb(words)
		tokens += len(words) + 1
	}
	if tokens > 0 {
		app.notef("dev perplexity %.2f; mixing the scores directly gives %.2f",
			logmath.Perplexity(logProb, tokens), logmath.Perplexity(exactLogProb, tokens))
	}
}
