package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/rerank"
)

type tuneFlags struct {
	listFlags
	output string
}

func newTuneCommand(app *app) *cobra.Command {
	var f tuneFlags
	cmd := &cobra.Command{
		Use:   "tune [-m MODEL] [-g GRAMMAR] [--arpa FILE] NBEST --ref FILE -o WEIGHTS",
		Short: "Find reranking weights on n-best lists with references",
		Long:  "Find the weights for chartlm rerank that minimise WER, or maximise BLEU or chrF, on dev lists." + listHelp,
		Example: `  chartlm tune -m model.clm dev.nbest --ref dev.txt -o weights.json
  chartlm tune -m model.clm --models ngram dev.nbest --ref dev.en --metric bleu -o weights.json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, app, args[0]) },
	}
	f.register(cmd)
	requireOutput(cmd, &f.output, "weights `FILE` to write")
	return cmd
}

func (f *tuneFlags) run(cmd *cobra.Command, app *app, path string) error {
	f.options.Encoding = app.encoding
	ctx, measure := cmd.Context(), f.measure(cmd, rerank.NewMeasure(rerank.WER))
	if err := f.check(cmd, measure, path); err != nil {
		return err
	}
	if err := atomicfile.CheckOutput(f.output, append(f.listFiles(path), f.source.files()...)...); err != nil {
		return err
	}
	lists, survey, err := f.readLists(ctx, app, path)
	if err != nil {
		return err
	}
	tuner := rerank.Tuner{Measure: f.reconcileEscapes(cmd, app, measure, survey), Workers: app.workers}
	tuner.NoCascade = f.noCascade || cmd.Flags().Changed("lambda") // which acts on the mixture, and that needs every model
	tuner.Models, err = f.openModels(cmd, app, path, true, f.separateARPA())
	if err != nil {
		return err
	}
	tuning, err := runTuner(ctx, app, tuner, lists)
	if err != nil {
		return err
	}
	summary, err := summarize(ctx, app, tuner.Measure, tuning.Outcomes)
	if err != nil {
		return err
	}
	tuning.Weights.Settings = f.settings(survey.format)
	if err := tuning.Weights.Save(f.output); err != nil {
		return err
	}
	describeModels(app, tuning)
	app.notef("wrote %s. On the lists it was tuned on:\n%s", f.output, rerankTable(summary))
	return nil
}

func (f *tuneFlags) readLists(ctx context.Context, app *app, path string) (lists []*nbest.List, survey listSurvey, err error) {
	reader, err := nbest.Open(path, f.options)
	if err != nil {
		return nil, survey, err
	}
	survey, err = surveyLists(ctx, app, reader, func(list *nbest.List) { lists = append(lists, list) })
	if err == nil && len(f.options.References) == 0 && !f.ownReferences(app, survey) {
		err = usagef("tune needs references; give them with --ref")
	}
	return lists, survey, err
}

// runTuner shows the tuner's progress, and then the warnings about the lists.
func runTuner(ctx context.Context, app *app, tuner rerank.Tuner, lists []*nbest.List) (*rerank.Tuning, error) {
	bar := progress.Start(app.stderr, "lists")
	bar.SetTotal(len(lists))
	tuner.Progress = bar.Set
	tuning, err := tuner.Run(ctx, lists)
	bar.Stop()
	if err != nil {
		return nil, err
	}
	advisor := newListAdvisor(tuner.Models, tuner.Measure)
	for i, list := range lists {
		if !list.Absent {
			advisor.add(app, newListNote(i, list, tuning.Features[i]))
		}
	}
	app.warn(advisor.warnings()...)
	return tuning, nil
}

// describeModels says what each model costs and earns, and which the weights do without.
func describeModels(app *app, tuning *rerank.Tuning) {
	if len(tuning.Models) == 0 {
		return
	}
	rows := [][]string{{"model", "ms a hypothesis", "expected gain", "hypotheses scored"}}
	var leftOut []lm.Name
	for _, use := range tuning.Models {
		share := fmt.Sprintf("%.1f%%", 100*use.Share)
		if use.LeftOut {
			share, leftOut = "left out", append(leftOut, use.Name)
		}
		milliseconds := fmt.Sprintf("%.3f", 1000*use.Time.Seconds())
		rows = append(rows, []string{string(use.Name), milliseconds, fmt.Sprintf("%.3f", max(use.Gain, 0)), share})
	}
	app.notef("what each model costs and earns:\n%s", strings.TrimSuffix(report.Columns(rows), "\n"))
	if len(leftOut) > 0 {
		app.notef("left out for earning nothing beyond chance on these lists: %s; --no-cascade keeps every model",
			listNames(leftOut))
	}
	if len(tuning.Weights.Cascade) == 0 && len(tuning.Weights.Models) > 1 {
		app.notef("the lists are too few to fit a cascade on, so rerank will score every hypothesis")
	}
}
