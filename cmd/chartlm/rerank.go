package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/shard"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm/rerank"
)

type rerankFlags struct {
	listFlags
	weights, report string
	part            shard.Part
}

func newRerankCommand(app *app) *cobra.Command {
	var f rerankFlags
	cmd := &cobra.Command{
		Use:   "rerank [--pretrained NAME] [-m MODEL] [-g GRAMMAR] [--arpa FILE] NBEST...",
		Short: "Pick the best hypothesis of each n-best list",
		Long: `Print the best hypothesis of each utterance, as it was written.` + listHelp + `
With --ref, the first pass, the reranking and the oracle are compared on standard error.`,
		Example: `  chartlm rerank --pretrained HuggingFaceTB/SmolLM2-135M test.nbest > best.txt
  chartlm rerank -m model.clm test.nbest --weights weights.json --ref test.txt > best.txt
  chartlm rerank -m model.clm test.nbest --boost names.txt --json > ranked.jsonl
  chartlm rerank --models none --systems a.txt b.txt c.txt --weights weights.json > combined.txt`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			f.options.Further = args[1:]
			return f.run(cmd, app, args[0])
		},
	}
	f.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.weights, "weights", "", "`FILE` from chartlm tune (default: cautious weights for any list)")
	flags.StringVar(&f.report, "report", "", "write the comparison with --ref to `FILE`, as JSON")
	flags.BoolVar(&f.job.Annotate, "annotate", false,
		"print the lists with the features added; as JSON Lines if the format has no place for them")
	flags.BoolVar(&f.job.IDs, "ids", false, "start each line with the utterance id, as in Kaldi text")
	flags.BoolVar(&f.job.JSON, "json", false, "print each list best first, with posteriors and a confidence, as JSON Lines")
	addShardFlag(cmd, &f.part)
	cmd.MarkFlagsMutuallyExclusive("annotate", "ids")
	cmd.MarkFlagsMutuallyExclusive("json", "ids")
	return cmd
}

func (f *rerankFlags) run(cmd *cobra.Command, app *app, path string) (err error) {
	if given := cmd.Flags().Changed; given("weights") && f.weights == "" || given("report") && f.report == "" {
		return usagef("--weights and --report need a file name, and one is empty")
	}
	models, measure := f.modelFiles(), rerank.NewMeasure(rerank.WER)
	if f.weights != "" {
		models = append(models, f.weights)
		if err := checkOneStdin(append(f.listFiles(path), models...)); err != nil {
			return err
		}
		if f.job.Weights, err = rerank.LoadWeights(f.weights); err != nil {
			return err
		}
		measure = f.job.Weights.Measure
		if tuned := f.job.Weights.Settings; tuned != nil && cmd.Flags().Changed("context") && f.source.options.Context == 0 {
			tuned.Context = 0 // which the library would take for an option that was not given
		}
	}
	if err := f.complete(cmd, app, measure, path); err != nil {
		return err
	}
	if f.boost != "" {
		models = append(models, f.boost)
	}
	if f.report != "" {
		if err := app.output(f.report, textio.RerankReport).Check(append(f.listFiles(path), models...)...); err != nil {
			return err
		}
	}
	lists, err := rerank.Open(cmd.Context(), path, f.job)
	if err != nil {
		return blameUsage(err)
	}
	defer func() { err = cmp.Or(err, lists.Close()) }()
	for _, flag := range append(slices.Sorted(maps.Keys(switches(&f.given))), "case", "tokenize", "report") {
		if cmd.Flags().Changed(flag) && !lists.Referenced {
			return usagef("--%s needs --ref, as it applies only to the comparison with references", flag)
		}
	}
	if lists.Referenced {
		f.noteMetric(app, lists.Measure.Metric)
	}
	app.warn(lists.Models.Warnings()...)
	if f.weights == "" && !f.job.Annotate {
		app.notef("no --weights given, so using the defaults; chartlm tune finds better ones")
	}
	reducer := &rerankReducer{Collator: lists.Collator(), Measure: lists.Measure, Referenced: lists.Referenced, Report: f.report}
	work := job[*nbest.List, rerankResult]{
		source: lists, text: listText, part: f.part, models: models, model: lists.Models.Model, reducer: reducer,
		work: func(ctx context.Context, _ int, list *nbest.List) (rerankResult, error) {
			return newRerankResult(lists.Rerank(ctx, list))
		},
	}
	if lists.Count > 0 && !app.stdoutIsTerminal {
		work.bar = progress.Start(app.stderr, "lists")
		work.bar.SetTotal(lists.Count)
	}
	if err = work.run(cmd, app); err == nil {
		app.warn(lists.Warnings()...)
	}
	return err
}

// listText gives all of a list that its result depends on.
func listText(list *nbest.List) string {
	return fmt.Sprintln(list.ID, list.Recording, list.References, list.Hypotheses)
}
