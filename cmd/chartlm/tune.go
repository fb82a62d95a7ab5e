package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/fileio"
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
		Long: `Find the weights for chartlm rerank that minimise WER or maximise BLEU on dev lists.
NBEST is a file or folder from Moses, Marian, Kaldi, ESPnet, fairseq or SRILM, or JSON Lines.`,
		Example: `  chartlm tune -m model.clm dev.nbest --ref dev.txt -o weights.json
  chartlm tune -m model.clm --models ngram dev.nbest --ref dev.en --metric bleu -o weights.json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, app, args[0]) },
	}
	f.register(cmd)
	requireOutput(cmd, &f.output, "weights `FILE` to write")
	_ = cmd.MarkFlagRequired("ref") // fails only for a flag that does not exist
	return cmd
}

func (f *tuneFlags) run(cmd *cobra.Command, app *app, path string) error {
	ctx, measure := cmd.Context(), f.measure(rerank.NewMeasure(rerank.WER))
	if err := f.check(cmd, measure, path); err != nil {
		return err
	}
	if err := fileio.CheckOutput(f.output, append(f.listFiles(path), f.source.files()...)...); err != nil {
		return err
	}
	var examples []rerank.Example
	job := listJob[rerank.Example]{
		measure: measure,
		work: func(list *nbest.List, features *rerank.Table) (rerank.Example, error) {
			counts, err := measure.Compare(list)
			return rerank.Example{Features: features, Counts: counts}, err
		},
		emit: func(example rerank.Example) error {
			examples = append(examples, example)
			return nil
		},
	}
	var err error
	if job.total, err = f.survey(ctx, path); err != nil {
		return err
	}
	if job.models, err = f.openModels(cmd, app, path, true, f.separateARPA()); err != nil {
		return err
	}
	if err := job.run(ctx, app, &f.listFlags, path); err != nil {
		return err
	}
	return f.tune(ctx, app, examples, measure)
}

func (f *tuneFlags) tune(ctx context.Context, app *app, examples []rerank.Example, measure rerank.Measure) error {
	weights, err := rerank.Tune(ctx, examples, measure)
	if err != nil {
		return err
	}
	outcomes := make([]rerank.Outcome, len(examples))
	for i, example := range examples {
		chosen, err := weights.Best(example.Features)
		if err != nil {
			return err
		}
		outcomes[i] = measure.Outcome(example.Counts, chosen)
	}
	summary, err := measure.Report(ctx, outcomes)
	if err != nil {
		return err
	}
	if err := weights.Save(f.output); err != nil {
		return err
	}
	app.notef("wrote %s. On the lists it was tuned on:\n%s", f.output, rerankTable(summary))
	return nil
}
