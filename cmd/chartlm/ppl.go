package main

import (
	"context"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/bench"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/html"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/lm"
)

type pplFlags struct {
	textFlags
	htmlFlag
	byWinner bool
}

func newPplCommand(app *app) *cobra.Command {
	var f pplFlags
	cmd := &cobra.Command{
		Use:   "ppl [--pretrained NAME] [-m MODEL] [-g GRAMMAR] [--arpa FILE] [TEXT...]",
		Short: "Report the perplexity of a text",
		Long: `Report perplexity under the n-gram, each other model and their interpolation.
A pretrained model alone has a perplexity for a piece, a word and a byte.
TEXT is a sentence per line, trees, a folder, or standard input.`,
		Example: `  chartlm ppl --pretrained openai-community/gpt2 test.txt
  chartlm ppl -m model.clm test.txt --html report.html
  chartlm ppl -m model.clm --by-winner treebank/test
  chartlm ppl -g grammar.pcfg --arpa trigram.arpa --json test.txt`,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, app, args) },
	}
	f.register(cmd)
	cmd.Flags().BoolVar(&f.byWinner, "by-winner", false,
		"given trees, add parsing accuracy where the grammar wins and where the n-gram does")
	f.registerHTML(cmd, "also write a self-contained report to `FILE`")
	cmd.MarkFlagsMutuallyExclusive("html", "shard")
	return cmd
}

// scored is ppl's result for one sentence.
type scored struct {
	Score lm.Score
	Parse *metric.ParseCounts // with --by-winner
	shown *html.Sentence      // with --html
}

func (f *pplFlags) run(cmd *cobra.Command, app *app, inputs []string) error {
	if err := f.checkHTML(app, slices.Concat(inputs, f.source.files())); err != nil {
		return err
	}
	if f.wantsHTML() {
		f.source.options.Sweep = html.Lambdas()
	}
	t, err := f.open(cmd.Context(), app, inputs)
	if err != nil {
		return err
	}
	model := t.model
	r := &perplexityReducer{Report: *model.NewReport(), JSON: f.json, Warnings: model.Warnings()}
	if f.byWinner {
		r.Winners, err = bench.NewWinners(model)
		if err != nil {
			return usageError{err}
		}
	}
	if f.wantsHTML() {
		r.page = html.New(model)
	}
	err = runOnScores(cmd, app, t, f.scorer(model), r)
	if err != nil {
		return err
	}
	notes := withBaseNames(r.Warnings, f.source.Paths())
	return f.writeHTML(func(w io.Writer) error { return r.page.Write(cmd.Context(), w, &r.Report, notes) })
}

func (f *pplFlags) scorer(model *lm.Model) textWork[lm.Score, scored] {
	return func(ctx context.Context, place report.Place, sentence *corpus.Sentence, score *lm.Score,
	) (result scored, _, err error) {
		result.Score = *score
		result.Score.Problem = nil // a shard cannot hold an error
		if f.wantsHTML() {
			result.shown = &html.Sentence{Sentence: *sentence, Number: place.Line}
		}
		if f.byWinner && score.Words > 0 {
			result.Parse = new(metric.ParseCounts)
			*result.Parse, err = bench.CompareParse(ctx, model, *sentence)
		}
		return result, score.Problem, err
	}
}

type perplexityReducer struct {
	Report   lm.Report
	Winners  *bench.Winners
	JSON     bool
	Warnings []string
	page     *html.Page
}

func (*perplexityReducer) start(*app) error { return nil }

func (r *perplexityReducer) add(app *app, out outcome[scored]) error {
	if out.Problem != "" {
		app.warnRepeated(out.Problem)
	}
	r.Report.Add(out.Result.Score)
	if r.Winners != nil && out.Result.Parse != nil {
		r.Winners.Add(out.Result.Score, *out.Result.Parse)
	}
	if r.page != nil {
		r.page.Add(*out.Result.shown, out.Result.Score)
	}
	return nil
}

func (r *perplexityReducer) finish(_ context.Context, app *app) error {
	if err := r.Report.Err(); err != nil {
		return err
	}
	if r.JSON {
		out := report.NewPerplexityJSON(&r.Report, r.Warnings)
		out.ByWinner = report.NewWinnersJSON(r.Winners)
		return report.WriteJSON(app.stdout, out)
	}
	table := report.PerplexityTable(&r.Report)
	if r.Winners != nil {
		table += "\n" + report.WinnersTable(r.Winners, r.Report.Order)
	}
	return app.print(table)
}
