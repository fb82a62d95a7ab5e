package main

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/html"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/pairs"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/lm"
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
		Use:   "pairs [-m MODEL] [-g GRAMMAR] [--arpa FILE] FILE...",
		Short: "Report how often models prefer the good sentence of a minimal pair",
		Long: `Report each model's accuracy on minimal pairs, overall and by group, with a 95% interval.
A model is right if it gives the good sentence the higher probability. A tie counts as wrong.
FILE is JSON Lines as in BLiMP, CSV or TSV with a row for each pair, or a folder of those.`,
		Example: `  chartlm eval pairs -m model.clm blimp/data --html pairs.html
  chartlm eval pairs -m model.clm pairs.csv --good grammatical --bad starred --group construction`,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, app, args) },
	}
	f.source.register(cmd)
	f.registerHTML(cmd, "also draw the results in `FILE`")
	flags := cmd.Flags()
	flags.StringVar(&f.columns.Good, "good", "", "`NAME` of the column of good sentences (default: sentence_good or good)")
	flags.StringVar(&f.columns.Bad, "bad", "", "`NAME` of the column of bad sentences (default: sentence_bad or bad)")
	flags.StringVar(&f.columns.Group, "group", "", "`NAME` of the column to group by (default: UID or group)")
	flags.BoolVar(&f.json, "json", false, "write JSON")
	return cmd
}

func (f *pairsFlags) run(cmd *cobra.Command, app *app, inputs []string) error {
	if err := f.checkHTML(slices.Concat(inputs, f.source.files())); err != nil {
		return err
	}
	all, err := f.read(app, inputs)
	if err != nil {
		return err
	}
	model, err := f.source.open(cmd.Context(), app, inputs...)
	if err != nil {
		return err
	}
	r := &pairsReducer{flags: f, results: pairs.NewResults(model.Names()), advisor: newAdvisor(model)}
	r.advisor.FromTable = true
	j := job[pairs.Pair, scoredPair]{
		source: pipeline.FromSlice(all), reducer: r, bar: progress.Start(app.stderr, "pairs"),
		work: func(ctx context.Context, _ int, pair pairs.Pair) (scoredPair, error) {
			scores, err := model.ScoreList(ctx, []string{pair.Good, pair.Bad})
			if err != nil {
				err = fmt.Errorf("%s:%d: %w", pair.File, pair.Line, err)
			}
			return scoredPair{pair, scores}, err
		},
	}
	j.bar.SetTotal(len(all))
	return j.run(cmd, app)
}

// read returns the pairs of every file. Among several files, pairs that have no group take their file's name.
func (f *pairsFlags) read(app *app, inputs []string) (all []pairs.Pair, err error) {
	paths, err := expandInputs(inputs, f.source.files())
	if err != nil {
		return nil, err
	}
	for _, path := range paths {
		some, err := pairs.Read(path, f.columns, func(note string) { app.notef("%s", note) })
		if err != nil {
			return nil, err
		}
		for _, pair := range some {
			if pair.Group == "" && len(paths) > 1 {
				pair.Group = filepath.Base(pair.File)
			}
			all = append(all, pair)
		}
	}
	return all, nil
}

type scoredPair struct {
	pairs.Pair
	scores []lm.Score // good, then bad
}

type pairsReducer struct {
	flags   *pairsFlags
	results *pairs.Results
	advisor report.Advisor
}

func (*pairsReducer) start(*app) error { return nil }

func (r *pairsReducer) add(app *app, pair scoredPair) error {
	sample := ""
	if r.results.All.Pairs < report.SampleLines {
		sample = pair.Good
	}
	r.advisor.Add(sample, pair.scores[0].Words, pair.scores[0].OOV)
	for i, which := range [...]string{"good", "bad"} {
		if reason := report.Reason(pair.scores[i].Problem); reason != "" {
			app.warnRepeated(fmt.Sprintf("%s:%d: the %s sentence: %s", pair.File, pair.Line, which, reason))
		}
	}
	r.results.Add(pair.Pair, pair.scores[0], pair.scores[1])
	return nil
}

func (r *pairsReducer) finish(_ context.Context, app *app) error {
	warnings := slices.Concat(r.advisor.Warnings(), r.results.Groups.Warnings(), r.results.Categories.Warnings())
	app.warn(warnings...)
	if err := r.flags.writeHTML(func(w io.Writer) error { return html.WritePairs(w, r.results, warnings) }); err != nil {
		return err
	}
	if r.flags.json {
		return report.WriteJSON(app.stdout, r.results.JSON())
	}
	return app.print(r.results.Table())
}
