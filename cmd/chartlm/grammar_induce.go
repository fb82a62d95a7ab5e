package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/grammar"
)

type induceFlags struct {
	treebank  treebankFlags
	out       grammarOutput
	options   grammar.InduceOptions
	normalize string
}

func newInduceCommand(app *app) *cobra.Command {
	f := induceFlags{normalize: "none"}
	cmd := &cobra.Command{
		Use:   "induce TREEBANK... -o GRAMMAR",
		Short: "Read the maximum-likelihood PCFG off a treebank",
		Long: `Count the rules in a treebank. The trees first lose their empty elements, function
tags and indices, and get the root ROOT. The grammar is not smoothed: for a model
that scores any sentence, use chartlm train.`,
		Example: `  chartlm grammar induce treebank/train -o flat.pcfg
  chartlm grammar induce treebank/train --parent --horizontal 2 -o parent.lt`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.options.Horizontal < grammar.Unlimited {
				return usagef("--horizontal takes a number from 0 up, or -1 for no limit")
			}
			f.options.Binarize = f.options.Binarize || cmd.Flags().Changed("horizontal")
			return f.run(cmd.Context(), app, args)
		},
	}
	f.treebank.register(cmd)
	f.out.register(cmd)
	addChoice(cmd, &f.normalize, "normalize", "speechify the words, or keep them as written", "speech", "none")
	cmd.Flags().BoolVar(&f.options.Binarize, "binarize", false, "split rules with more than two children")
	cmd.Flags().IntVar(&f.options.Horizontal, "horizontal", grammar.Unlimited, "binarize, remembering `N` siblings; -1 means all")
	cmd.Flags().BoolVar(&f.options.Parent, "parent", false, "annotate each phrase with its parent's label")
	return cmd
}

func (f *induceFlags) run(ctx context.Context, app *app, paths []string) error {
	if err := f.out.prepare(app, paths); err != nil {
		return err
	}
	raw, err := f.treebank.read(ctx, app, paths)
	if err != nil {
		return err
	}
	style := corpus.Verbatim
	if f.normalize == "speech" {
		style = corpus.Speech
	}
	normalizer := corpus.NewNormalizer(style, nil)
	var trees []*corpus.Tree
	for _, tree := range raw {
		if cleaned := normalizer.Tree(tree); cleaned != nil {
			trees = append(trees, cleaned)
		}
	}
	g, err := grammar.Induce(trees, f.options)
	if err != nil {
		return inGrammar(paths, err)
	}
	app.notef("%s from %s", report.Plural(len(g.Rules), "rule"), report.Plural(len(trees), "tree"))
	if wordless := len(raw) - len(trees); wordless > 0 {
		app.notef("left out %s with no words", report.Plural(wordless, "tree"))
	}
	return f.out.write(app, g)
}
