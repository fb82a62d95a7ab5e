package main

import (
	"cmp"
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

// parsevalTotals sums scores over all sentences and over the short ones.
type parsevalTotals struct {
	all, short metric.ParseCounts
	cutoff     int
	scores     []metric.ParseScore
	mismatches []string
}

func (t *parsevalTotals) add(score metric.ParseScore, test metric.Parse) {
	t.all.Add(score.ParseCounts)
	if score.Length <= t.cutoff {
		t.short.Add(score.ParseCounts)
	}
	t.scores = append(t.scores, score)
	if score.Mismatch != "" {
		t.mismatches = append(t.mismatches, fmt.Sprintf("%s:%d: %s", test.File, test.Line, score.Mismatch))
	}
}

func (f *parsevalFlags) score(ctx context.Context, app *app, goldPath, testPath string) (*parsevalTotals, error) {
	totals := &parsevalTotals{cutoff: metric.ShortSentence}
	compare := func(gold, test metric.Parse) metric.ParseScore { return metric.CompareTrees(gold.Tree(), test.Tree()) }
	if f.evalb != "" {
		evalb, err := metric.ReadEVALB(f.evalb)
		if err != nil {
			return nil, err
		}
		for _, warning := range evalb.Warnings() {
			app.warn(warning + "; it is ignored")
		}
		totals.cutoff = evalb.Cutoff()
		compare = func(gold, test metric.Parse) metric.ParseScore { return evalb.Compare(gold.Trees, test.Trees) }
	}
	gold, test, err := metric.ReadParsePairsWithWarnings(ctx, goldPath, testPath, func(message string) { app.warn(message) })
	for i := 0; i < len(gold) && ctx.Err() == nil; i++ {
		totals.add(compare(gold[i], test[i]), test[i])
	}
	return totals, cmp.Or(err, ctx.Err())
}

func (f *parsevalFlags) run(ctx context.Context, app *app, goldPath, testPath string) error {
	totals, err := f.score(ctx, app, goldPath, testPath)
	if err != nil {
		return err
	}
	consequence := "it counts as a failure"
	if f.evalb != "" {
		consequence = "it is left out"
	} else if 2*totals.all.Mismatched > totals.all.Sentences {
		return fmt.Errorf("%s, and %d of %d sentences differ so; "+
			"parse the gold trees themselves, or their words with --tokenized",
			totals.mismatches[0], totals.all.Mismatched, totals.all.Sentences)
	}
	for _, mismatch := range totals.mismatches {
		app.warnRepeated(mismatch + "; " + consequence)
	}
	switch {
	case f.json:
		all, short := newParsevalJSON(totals.all), newParsevalJSON(totals.short)
		all.Short, short.MaxWords = &short, totals.cutoff
		return report.WriteJSON(app.stdout, all)
	case f.evalb != "":
		app.notef("F1 %.2f, and %.2f up to %d words", totals.all.F1(), totals.short.F1(), totals.cutoff)
		return app.print(report.EVALB(totals.scores, totals.cutoff))
	}
	return app.print(totals.table())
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

func (t *parsevalTotals) table() string {
	rows := [][]string{
		{"", "all", fmt.Sprintf("up to %d words", t.cutoff)},
		{"sentences", report.Count(t.all.Sentences), report.Count(t.short.Sentences)},
		{"failed", report.Count(t.all.Failed + t.all.Mismatched), report.Count(t.short.Failed + t.short.Mismatched)},
	}
	add := func(name string, figure func(metric.ParseCounts) float64) {
		rows = append(rows, []string{name, twoDecimals(figure(t.all)), twoDecimals(figure(t.short))})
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
