package main

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/bench"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/features"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
)

type featuresFlags struct {
	options  features.Options
	treebank treebankFlags
	only     string
	json     bool
}

func newFeaturesCommand(app *app) *cobra.Command {
	var f featuresFlags
	cmd := &cobra.Command{
		Use:   "features [-m MODEL] [TREEBANK...]",
		Short: "Time every feature through the command, Go and Python",
		Long: `Time whole jobs on one core, loading included, on one short line and on a large input.
The sentences are those of TREEBANK, or the demo's, and then others drawn from their grammar.`,
		Example: `  chartlm bench features --python python3
  chartlm bench features -m model.clm treebank/test --only 'rerank|tune'`,
		Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), app, args) },
	}
	f.treebank.register(cmd)
	flags := cmd.Flags()
	flags.VarP((*oneFile)(&f.options.Model), "model", "m", "`FILE` from chartlm train (default: the demo's model)")
	flags.Var((*oneString)(&f.options.Pretrained), "pretrained", "also time the causal transformer with this `NAME` or folder")
	flags.StringVar(&f.options.Python, "python", "", "also time the package that this Python `PROGRAM` imports")
	flags.IntVar(&f.options.Size, "size", 100_000, "sentences for the quickest features; others get a share")
	flags.StringVar(&f.only, "only", "", "run only the features that `REGEXP` matches")
	flags.IntVar(&f.options.Rounds, "rounds", bench.DefaultRounds, "measurements of each; the median is shown")
	flags.BoolVar(&f.json, "json", false, "write JSON")
	return cmd
}

func (f *featuresFlags) run(ctx context.Context, app *app, treebank []string) (err error) {
	opts := f.options
	switch opts.Only, err = regexp.Compile(f.only); {
	case err != nil:
		return usagef("--only: %w", err)
	case opts.Rounds < 1 || opts.Size < 1:
		return usagef("--rounds and --size must be above 0")
	case app.workers > 1:
		return usagef("features are timed on one core; leave out -j")
	case opts.Python != "": // it will run in another folder
		if opts.Python, err = exec.LookPath(opts.Python); err != nil {
			return usagef("--python: %w", err)
		}
		opts.Python, err = filepath.Abs(opts.Python)
	}
	if err == nil {
		opts.Command, err = os.Executable()
	}
	if err == nil && len(treebank) > 0 {
		opts.Treebank, err = f.treebank.read(ctx, app, treebank)
	}
	if err != nil {
		return err
	}
	bar := progress.Start(app.stderr, "features")
	opts.Progress = bar.Update
	result, err := features.Run(ctx, opts)
	switch bar.Stop(); {
	case err != nil:
		return err
	case f.json:
		return report.WriteJSON(app.stdout, result)
	}
	return app.print(report.FeatureTable(result))
}
