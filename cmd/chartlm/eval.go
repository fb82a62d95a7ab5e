package main

import (
	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/lm/rerank"
)

func newEvalCommand(app *app) *cobra.Command {
	return newGroup("eval", "Measure parses, transcripts or translations against references, or models on pairs and suites",
		`  chartlm eval parseval gold.mrg parses.mrg
  chartlm eval wer reference.txt best.txt`,
		newPairsCommand(app), newSuitesCommand(app), newParsevalCommand(app),
		newMeasureCommand(app, rerank.WER, "Report the word error rate",
			"Report the word error rate, as NIST's sclite does. In scripts without blanks it counts characters."),
		newMeasureCommand(app, rerank.BLEU, "Report corpus BLEU",
			"Report corpus BLEU against one or more references, as sacreBLEU does."),
		newMeasureCommand(app, rerank.ChrF, "Report corpus chrF",
			"Report the F-score of character n-grams against one or more references, as sacreBLEU does."))
}

const transcriptHelp = `
Each file has a line for each utterance: words alone, "id words" as in Kaldi, or "words (id)" as in
sclite. STM, CTM, JSON manifests, CSV or TSV with a header, and icefall's results are read too.
Utterances are paired by id if both files have ids, and else in order.`

// evalFlags are those of a command whose arguments are references and then a system's output.
type evalFlags struct {
	measureFlags
	metric           rerank.Metric
	json, alignments bool
	confusions       int
	baseline         string
}

func newMeasureCommand(app *app, metric rerank.Metric, short, long string) *cobra.Command {
	f := evalFlags{metric: metric}
	cmd := &cobra.Command{
		Use:     string(metric) + " GOLD... TEST",
		Short:   short,
		Long:    long + transcriptHelp,
		Example: "  chartlm eval " + string(metric) + " reference.txt best.txt",
		Args:    cobra.MinimumNArgs(2),
		RunE:    func(cmd *cobra.Command, args []string) error { return f.run(cmd, app, args) },
	}
	f.register(cmd, metric)
	addChoice(cmd, (*string)(&f.options.OutputFormat), "hyp-format",
		"format of TEST and the baseline (default: told from the content)",
		transcriptFormats()...)
	cmd.Flags().BoolVar(&f.json, "json", false, "write JSON")
	cmd.Flags().StringVar(&f.baseline, "baseline", "", "another system's output `FILE`, to compare by a paired bootstrap")
	if metric == rerank.WER {
		cmd.Use, cmd.Args = "wer GOLD TEST", cobra.ExactArgs(2)
		cmd.Example += "\n  chartlm eval wer reference.stm best.ctm --noise --alignments --confusions 10"
		cmd.Flags().BoolVar(&f.alignments, "alignments", false, "show the alignment of each utterance that has an error")
		cmd.Flags().IntVar(&f.confusions, "confusions", 0, "show the `N` commonest substitutions, deletions and insertions")
	}
	return cmd
}

func (f *evalFlags) run(cmd *cobra.Command, app *app, args []string) error {
	if f.confusions < 0 {
		return usagef("--confusions must not be negative")
	}
	if cmd.Flags().Changed("baseline") && f.baseline == "" {
		return usagef("--baseline needs a file name")
	}
	if err := checkOneStdin(append([]string{f.baseline}, args...)); err != nil {
		return err
	}
	last := len(args) - 1
	f.options.References, f.options.Encoding = args[:last], app.encoding
	output, err := nbest.OpenOutput(args[last], f.options)
	if err != nil {
		return err
	}
	result := report.Evaluation{References: last, KeepAlignments: f.alignments, Confusions: f.confusions}
	var baseline *nbest.Output
	if measure := f.measure(cmd, rerank.NewMeasure(f.metric)); f.baseline == "" {
		result.Evaluation, err = measure.Evaluate(cmd.Context(), output, result.AddErrors)
	} else if baseline, err = output.Another(f.baseline); err == nil {
		result.Evaluation, err = measure.EvaluateAgainst(cmd.Context(), output, baseline, result.AddErrors)
	}
	if err != nil {
		return err
	}
	if f.json {
		return result.WriteJSON(app.stdout)
	}
	return app.print(result.String())
}
