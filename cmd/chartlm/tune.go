package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/flagname"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/rerank"
)

type tuneFlags struct {
	listFlags
	output string
	json   bool
}

func newTuneCommand(app *app) *cobra.Command {
	var f tuneFlags
	cmd := &cobra.Command{
		Use:   "tune [--pretrained NAME] [-m MODEL] [--arpa FILE] NBEST... --ref FILE -o WEIGHTS",
		Short: "Find reranking weights on n-best lists with references",
		Long:  "Find the weights for chartlm rerank that minimise WER, or maximise BLEU or chrF, on dev lists." + listHelp,
		Example: `  chartlm tune -m model.clm dev.nbest --ref dev.txt -o weights.json
  chartlm tune -m model.clm --models ngram dev.nbest --ref dev.en --metric bleu -o weights.json
  chartlm tune --models none --systems a.txt b.txt c.txt --ref dev.en --metric chrf -o weights.json`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			f.options.Further = args[1:]
			return f.run(cmd, app, args[0])
		},
	}
	f.register(cmd)
	requireOutput(cmd, &f.output, "weights `FILE` to write")
	cmd.Flags().BoolVar(&f.json, "json", false, "print the gain on these lists, and that to expect on others, as JSON")
	return cmd
}

func (f *tuneFlags) run(cmd *cobra.Command, app *app, path string) error {
	if err := f.complete(cmd, app, rerank.NewMeasure(rerank.WER), path); err != nil {
		return err
	}
	if f.json && f.output == textio.Stdio {
		return usagef("--json and -o - would both write to standard output; give -o a file")
	}
	output := app.output(f.output, textio.Weights)
	if err := output.Check(append(f.listFiles(path), f.modelFiles()...)...); err != nil {
		return err
	}
	bar := progress.Start(app.stderr, "lists")
	f.job.Progress = func(done, total int) {
		bar.SetTotal(total)
		bar.Set(done)
	}
	tuning, err := rerank.Tune(cmd.Context(), path, f.job)
	bar.Stop()
	if err != nil {
		return blameUsage(err)
	}
	f.noteMetric(app, tuning.Weights.Metric)
	app.warn(tuning.Warnings...)
	if err := output.Write(tuning.Weights.Write); err != nil {
		return err
	}
	if len(tuning.Failures) > 0 {
		noteFailures(app, len(tuning.Failures), flagname.Message(tuning.Failures[0]))
	}
	describeModels(app, tuning)
	app.notef("wrote %s. On the lists it was tuned on:\n%s", f.output, rerankTable(tuning.Report))
	describeExpected(app, tuning)
	if !f.json {
		return nil
	}
	return report.WriteJSON(app.stdout, struct {
		Method   rerank.Method `json:"method"`
		Tuned    rerank.Report `json:"tuned"`
		Expected rerank.Report `json:"expected"`
	}{tuning.Method, tuning.Report, tuning.Expected})
}

// describeExpected says what cross-validation found.
func describeExpected(app *app, tuning *rerank.Tuning) {
	r, parts := tuning.Expected, ""
	if r.ModelGain != nil {
		parts = fmt.Sprintf(", of which the language models give %.2f", *r.ModelGain)
	}
	app.notef("on other lists like these, by cross-validation, expect a gain of %.2f (95%% interval %.2f to %.2f)%s, "+
		"and a calibration error of %.1f%%", r.Gain, r.Interval[0], r.Interval[1], parts, *r.CalibrationError)
	switch tuning.Method {
	case rerank.Defaults:
		app.notef("fitted weights did no better on held-out lists than the defaults, so the file holds their mean over " +
			"these lists; the defaults themselves vary by list, and may choose otherwise")
	case rerank.FirstPass:
		app.notef("no weights did better on held-out lists than the first pass, so the file keeps that")
	case rerank.Regression, rerank.MinimumRisk:
	}
}

// describeModels says what each model costs and earns, and which the weights do without.
func describeModels(app *app, tuning *rerank.Tuning) {
	if len(tuning.Models) == 0 {
		return
	}
	rows := [][]string{{"model", "ms a hypothesis", "fall in risk", "hypotheses scored"}}
	var leftOut []lm.Name
	for _, use := range tuning.Models {
		share := fmt.Sprintf("%.1f%%", 100*use.Share)
		if tuning.Weights.Features[string(use.Name)] == 0 {
			share, leftOut = "left out", append(leftOut, use.Name)
		}
		milliseconds := fmt.Sprintf("%.3f", 1000*use.Time.Seconds())
		rows = append(rows, []string{string(use.Name), milliseconds, fmt.Sprintf("%.3f", max(use.Gain, 0)), share})
	}
	app.notef("what each model costs and earns; risk is the smoothed loss that tuning minimises, not the gain below:\n%s",
		strings.TrimSuffix(report.Columns(rows), "\n"))
	if len(leftOut) > 0 {
		app.notef("left out for earning nothing beyond chance on these lists: %s; --no-cascade keeps every model",
			listNames(leftOut))
	}
	if len(tuning.Weights.Cascade) == 0 && len(tuning.Weights.Models) > 1 {
		app.notef("the lists are too few to fit a cascade on, so rerank will score every hypothesis")
	}
}
