package main

import (
	"context"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/html"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/lm/pairs"
)

type pairsFlags struct {
	htmlFlag
	source  sourceFlags
	columns pairs.Columns
	json    bool
}

func newPairsCommand(app *app) *cobra.Command {
	var f pairsFlags
	cmd := &cobra.Command{
		Use:   "pairs [--pretrained NAME] [-m MODEL] [-g GRAMMAR] [--arpa FILE] FILE...",
		Short: "Report how often models prefer the good sentence of a minimal pair",
		Long: `Report each model's accuracy on minimal pairs, overall and by group, with a 95% interval.
A model is right if it gives the good sentence the higher probability. A tie counts as wrong.
FILE is JSON Lines as in BLiMP, CSV or TSV with a row for each pair, or a folder of those.`,
		Example: `  chartlm eval pairs -m model.clm blimp/data --html pairs.html
  chartlm eval pairs -m model.clm pairs.csv --good grammatical --bad starred --group construction`,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), app, args) },
	}
	f.source.register(cmd)
	f.source.registerEnd(cmd)
	f.source.registerMixture(cmd)
	f.registerHTML(cmd, "also draw the results in `FILE`")
	flags := cmd.Flags()
	flags.StringVar(&f.columns.Good, "good", "", "`NAME` of the column of good sentences (default: sentence_good or good)")
	flags.StringVar(&f.columns.Bad, "bad", "", "`NAME` of the column of bad sentences (default: sentence_bad or bad)")
	flags.StringVar(&f.columns.Group, "group", "", "`NAME` of the column to group by (default: UID or group)")
	flags.BoolVar(&f.json, "json", false, "write JSON")
	return cmd
}

func (f *pairsFlags) run(ctx context.Context, app *app, inputs []string) error {
	if err := f.checkHTML(app, slices.Concat(inputs, f.source.files())); err != nil {
		return err
	}
	if _, _, err := f.source.given(app, inputs...); err != nil {
		return err
	}
	f.columns.Encoding = app.encoding
	all, err := pairs.ReadAll(inputs, f.columns, func(note string) { app.notef("%s", note) })
	if err != nil {
		return err
	}
	model, err := f.source.open(ctx, app, inputs...)
	if err != nil {
		return err
	}
	bar := progress.Start(app.stderr, "pairs")
	bar.SetTotal(len(all))
	results, err := pairs.Evaluate(ctx, model, all, func(count int, problem error) {
		if bar.Set(count); problem != nil {
			app.warnRepeated(report.Reason(problem))
		}
	})
	bar.Stop()
	if err == nil {
		err = f.writeHTML(func(w io.Writer) error { return html.WritePairs(w, results) })
	}
	switch {
	case err != nil:
		return err
	case f.json:
		return report.WriteJSON(app.stdout, report.NewPairsJSON(results))
	}
	return app.print(report.PairsTable(results))
}
