package main

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/draw"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/viterbi"
)

type parseFlags struct {
	textFlags
	options lm.ParseOptions
	format  string
	scores  bool
}

func newParseCommand(app *app) *cobra.Command {
	f := parseFlags{format: "ptb"}
	f.source.ParserOnly = true
	cmd := &cobra.Command{
		Use:   "parse [-m MODEL] [-g GRAMMAR] [TEXT...]",
		Short: "Print the best parses of each sentence",
		Long: `Print a bracketed tree per line, or (()) where there is none. With -k above 1,
a blank line follows each sentence's trees.

By default several models choose the trees together, and a tree's log probability
is an estimate. For one model's own trees and probabilities, name it with --models.`,
		Example: `  echo "set a timer for ten minutes" | chartlm parse -m demo --format pretty
  chartlm parse -m model.clm -k 5 --json test.txt
  chartlm parse -g grammar.pcfg --count --chart test.txt`,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, app, args) },
	}
	f.register(cmd)
	flags := cmd.Flags()
	flags.IntVarP(&f.options.K, "k-best", "k", 1, "print the `N` best parses")
	flags.BoolVar(&f.options.Count, "count", false, "print the exact number of parses before the tree (pcfg only)")
	flags.BoolVar(&f.options.Chart, "chart", false, "draw the filled chart (pcfg only)")
	flags.BoolVar(&f.scores, "scores", false, "print each tree's log probability before it")
	addChoice(cmd, &f.format, "format", "brackets, a drawing for the terminal, or one SVG image", "ptb", "pretty", "svg")
	return cmd
}

func (f *parseFlags) run(cmd *cobra.Command, app *app, inputs []string) error {
	needsPCFG := f.options.Count || f.options.Chart
	switch {
	case f.options.K < 1 || f.options.K > viterbi.MaxK:
		return usagef("-k must be from 1 to %d", viterbi.MaxK)
	case f.json && f.format != "ptb":
		return usagef("--json holds bracketed trees; leave out --format %s", f.format)
	case f.options.Chart && f.format == "svg":
		return usagef("--chart is drawn as text; leave out --format svg")
	case needsPCFG && len(f.source.Models) == 0:
		f.source.Models = []lm.Name{lm.PCFG}
		if len(f.source.Grammar) == 0 {
			app.notef("parsing with pcfg, as --count and --chart need")
		}
	case needsPCFG && !slices.Contains(f.source.Models, lm.PCFG):
		return usagef("--count and --chart work only with pcfg")
	}
	t, err := f.open(cmd.Context(), app, inputs)
	if err != nil {
		return err
	}
	parse := func(ctx context.Context, dst []lm.Parsed, sentences []corpus.Sentence) ([]lm.Parsed, error) {
		return t.model.AppendParses(ctx, dst, sentences, f.options)
	}
	show := func(_ context.Context, place report.Place, _ *corpus.Sentence, parsed *lm.Parsed) (printed, error, error) {
		return f.print(place, *parsed), parsed.Problem, nil
	}
	return runOnText(cmd, app, t, parse, show, &printer{SVG: f.format == "svg"})
}

func (f *parseFlags) print(place report.Place, parsed lm.Parsed) printed {
	switch {
	case f.json:
		return printed{Text: report.AppendParseJSON(nil, place, parsed)}
	case f.format == "svg":
		return printed{Figures: report.Figures(place, parsed, f.scores)}
	}
	var text []byte
	if f.options.Chart && (parsed.Status == lm.OK || parsed.Status == lm.NoParse) {
		text = []byte(draw.Chart(parsed.Tokens, parsed.Chart))
	}
	if f.format == "pretty" {
		return printed{Text: report.AppendPretty(text, report.Figures(place, parsed, f.scores))}
	}
	text = report.AppendTrees(text, place, parsed, f.scores)
	if f.options.K > 1 {
		text = append(text, '\n')
	}
	return printed{Text: text}
}
