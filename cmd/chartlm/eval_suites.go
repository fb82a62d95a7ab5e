package main

import (
	"context"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/html"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/lm/suites"
)

type suitesFlags struct {
	htmlFlag
	source sourceFlags
	json   bool
}

func newSuitesCommand(app *app) *cobra.Command {
	var f suitesFlags
	cmd := &cobra.Command{
		Use:   "suites [--pretrained NAME] [-m MODEL] [-g GRAMMAR] [--arpa FILE] PATH...",
		Short: "Report how often models meet the predictions of test suites",
		Long: `Report each left-to-right model's accuracy on test suites, by each one's first prediction.
PATH is a suite as SyntaxGym's JSON, or a folder of them.`,
		Example: `  chartlm eval suites --pretrained openai-community/gpt2 suites --html suites.html
  chartlm eval suites -m model.clm suites/mvrr.json --json`,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), app, args) },
	}
	f.source.register(cmd)
	f.source.registerMixture(cmd)
	f.source.LeftToRightOnly = true
	f.registerHTML(cmd, "also plot surprisal by region and condition in `FILE`")
	cmd.Flags().BoolVar(&f.json, "json", false, "write JSON")
	return cmd
}

func (f *suitesFlags) run(ctx context.Context, app *app, inputs []string) error {
	if err := f.checkHTML(app, slices.Concat(inputs, f.source.files())); err != nil {
		return err
	}
	if _, _, err := f.source.given(app, inputs...); err != nil {
		return err
	}
	all, err := suites.ReadAll(inputs, app.encoding)
	if err != nil {
		return err
	}
	model, err := f.source.open(ctx, app, inputs...)
	if err != nil {
		return err
	}
	if shown := model.WordModels(); len(shown) > 0 && len(shown) < len(model.Names()) {
		app.notef("regions are scored by %s only", listNames(shown))
	}
	if info := model.Info(); len(info.Models) > 0 && !info.Verbatim {
		app.notef("the trained model drops punctuation, so it fails what turns on that; train with --normalize none")
	}
	bar, done, total := progress.Start(app.stderr, "items"), 0, 0
	for _, suite := range all {
		total += len(suite.Items)
	}
	bar.SetTotal(total)
	results, err := suites.Evaluate(ctx, model, all, func(problem error) {
		done++
		if bar.Set(done); problem != nil {
			app.warnRepeated(report.Reason(problem))
		}
	})
	bar.Stop()
	if err == nil {
		err = f.writeHTML(func(w io.Writer) error { return html.WriteSuites(w, results) })
	}
	switch {
	case err != nil:
		return err
	case f.json:
		return report.WriteJSON(app.stdout, report.NewSuitesJSON(results))
	}
	return app.print(report.SuitesTable(results))
}
