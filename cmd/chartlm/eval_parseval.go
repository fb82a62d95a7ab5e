package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus/metric"
)

type parsevalFlags struct {
	evalb string
	json  bool
}

func newParsevalCommand(app *app) *cobra.Command {
	var f parsevalFlags
	cmd := &cobra.Command{
		Use:   "parseval GOLD TEST",
		Short: "Report the precision and recall of parses",
		Long: `Report labelled precision, recall and F1, crossing brackets, exact match and tagging accuracy.
The root bracket is ignored, ADVP equals PRT, punctuation is deleted by the gold tags,
and a failed parse counts against recall. GOLD may be raw or speechified.`,
		Example: `  chartlm parse -m model.clm test.mrg | chartlm eval parseval test.mrg -
  chartlm eval parseval gold.mrg parses.mrg --evalb COLLINS.prm`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("evalb") && f.evalb == "" {
				return usagef("--evalb needs a file name, and it is empty")
			}
			if err := checkOneStdin(append([]string{f.evalb}, args...)); err != nil {
				return err
			}
			return f.run(cmd.Context(), app, args[0], args[1])
		},
	}
	cmd.Flags().StringVar(&f.evalb, "evalb", "", "score and print as EVALB does with this parameter `FILE`")
	cmd.Flags().BoolVar(&f.json, "json", false, "write JSON")
	return cmd
}

func (f *parsevalFlags) run(ctx context.Context, app *app, goldPath, testPath string) error {
	result, err := metric.Parseval(ctx, goldPath, testPath, metric.ParsevalOptions{EVALB: f.evalb, Encoding: app.encoding})
	if err != nil {
		return err
	}
	consequence := "it counts as a failure"
	if f.evalb != "" {
		consequence = "it is left out"
	}
	for _, score := range result.Scores {
		if score.Mismatch != "" {
			app.warnRepeated(score.Mismatch + "; " + consequence)
		}
	}
	switch {
	case f.json:
		all, short := newParsevalJSON(result.All), newParsevalJSON(result.Short)
		all.Short, short.MaxWords = &short, result.Cutoff
		return report.WriteJSON(app.stdout, all)
	case f.evalb != "":
		app.notef("F1 %.2f, and %.2f up to %d words", result.All.F1(), result.Short.F1(), result.Cutoff)
		return app.print(report.EVALB(result))
	}
	return app.print(parsevalTable(result))
}

type parsevalJSON struct {
	MaxWords           int           `json:"max_words,omitempty"`
	Precision          float64       `json:"precision"`
	Recall             float64       `json:"recall"`
	F1                 float64       `json:"f1"`
	ExactMatch         float64       `json:"exact_match"`
	AverageCrossing    float64       `json:"average_crossing"`
	ZeroCrossing       float64       `json:"no_crossing"`
	TwoOrFewerCrossing float64       `json:"two_or_fewer_crossing"`
	TaggingAccuracy    float64       `json:"tagging_accuracy"`
	Sentences          int           `json:"sentences"`
	Failed             int           `json:"failed"`
	Mismatched         int           `json:"mismatched"`
	Short              *parsevalJSON `json:"short,omitempty"`
}

func newParsevalJSON(c metric.ParseCounts) parsevalJSON {
	return parsevalJSON{
		Precision: c.Precision(), Recall: c.Recall(), F1: c.F1(), ExactMatch: c.ExactMatch(),
		AverageCrossing: c.AverageCrossing(), ZeroCrossing: c.ZeroCrossing(), TwoOrFewerCrossing: c.TwoOrFewerCrossing(),
		TaggingAccuracy: c.TaggingAccuracy(), Sentences: c.Sentences, Failed: c.Failed, Mismatched: c.Mismatched,
	}
}

func parsevalTable(t *metric.ParsevalResult) string {
	rows := [][]string{
		{"", "all", fmt.Sprintf("up to %d words", t.Cutoff)},
		{"sentences", report.Count(t.All.Sentences), report.Count(t.Short.Sentences)},
		{"failed", report.Count(t.All.Failed + t.All.Mismatched), report.Count(t.Short.Failed + t.Short.Mismatched)},
	}
	add := func(name string, figure func(metric.ParseCounts) float64) {
		rows = append(rows, []string{name, twoDecimals(figure(t.All)), twoDecimals(figure(t.Short))})
	}
	add("precision", metric.ParseCounts.Precision)
	add("recall", metric.ParseCounts.Recall)
	add("F1", metric.ParseCounts.F1)
	add("exact match", metric.ParseCounts.ExactMatch)
	add("average crossing", metric.ParseCounts.AverageCrossing)
	add("no crossing", metric.ParseCounts.ZeroCrossing)
	add("2 or fewer crossing", metric.ParseCounts.TwoOrFewerCrossing)
	add("tagging accuracy", metric.ParseCounts.TaggingAccuracy)
	return report.Columns(rows)
}
