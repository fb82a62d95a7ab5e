package main

import (
	"context"
	"os"
	"regexp"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/bench"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm"
)

type benchFlags struct {
	source          sourceFlags
	input           inputFlags
	options         bench.Options
	treebank        treebankFlags
	train           []string
	only            string
	json, benchstat bool
}

func newBenchCommand(app *app) *cobra.Command {
	var f benchFlags
	cmd := &cobra.Command{
		Use:   "bench [--pretrained NAME] [-m MODEL] [-g GRAMMAR] [--arpa FILE] [TEXT...]",
		Short: "Measure throughput, alone or beside another program",
		Long: `Time each model, their mixture, and the PCFG's chart in each semiring and on each
code path, by sentence length and number of workers. Loading is timed apart.
--train adds the time to train each kind of model on a treebank.
With no TEXT and none piped in, it uses sentences drawn from -g, or the demo's.

The --peer command runs in the shell with the text on its standard input. If its
last line is cpu_seconds=X, that is its time; otherwise all its CPU time is.`,
		Example: `  chartlm bench -g grammar.pcfg test.txt
  chartlm bench -m model.clm test.txt --only trihead --benchstat > new.txt
  chartlm bench -m model.clm --train treebank/train --only train/ngram test.txt
  chartlm bench --arpa trigram.arpa test.txt --peer 'query -v summary trigram.bin'`,
		Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, app, args) },
	}
	f.source.register(cmd)
	f.input.register(cmd)
	f.treebank.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.options.Peer, "peer", "", "`COMMAND` to time in alternation, core for core")
	flags.StringArrayVar(&f.train, "train", nil, "also time training on the trees at `PATH` (may be repeated)")
	flags.StringVar(&f.only, "only", "", "run only the cases that `REGEXP` matches")
	flags.IntVar(&f.options.Rounds, "rounds", bench.DefaultRounds, "measurements of each case; the median is shown")
	flags.DurationVar(&f.options.MinTime, "min-time", bench.DefaultMinTime, "repeat the text for at least this long in each")
	flags.BoolVar(&f.json, "json", false, "write JSON")
	flags.BoolVar(&f.benchstat, "benchstat", false, "write Go's benchmark format, for benchstat")
	cmd.MarkFlagsMutuallyExclusive("json", "benchstat")
	cmd.AddCommand(newPaperCommand(app), newFeaturesCommand(app))
	return cmd
}

func (f *benchFlags) run(cmd *cobra.Command, app *app, inputs []string) (err error) {
	f.options.Only, err = regexp.Compile(f.only)
	if err != nil {
		return usagef("--only: %w", err)
	}
	if f.options.Rounds < 1 || f.options.MinTime <= 0 {
		return usagef("--rounds and --min-time must be above 0")
	}
	f.input.paragraphs = f.source.TakesParagraphs()
	start := time.Now()
	model, err := f.source.open(cmd.Context(), app, inputs...)
	if err != nil {
		return err
	}
	if len(f.source.files()) > 0 || f.source.Pretrained != "" { // the demo model is trained, not loaded
		f.options.LoadTime = max(time.Since(start), time.Microsecond)
	}
	if len(f.train) > 0 {
		f.options.Treebank, err = f.treebank.read(cmd.Context(), app, f.train)
		if err != nil {
			return err
		}
	}
	text, err := f.readText(cmd.Context(), app, model, inputs)
	if err != nil {
		return err
	}
	bar := progress.Start(app.stderr, "timing")
	defer bar.Stop()
	f.options.Workers, f.options.Progress = app.workers, bar.Update
	result, err := bench.Run(cmd.Context(), model, text, f.options)
	bar.Stop()
	switch {
	case err != nil:
		return err
	case f.json:
		return report.WriteJSON(app.stdout, result)
	case f.benchstat:
		return app.print(report.Benchstat(result))
	}
	return app.print(report.BenchTable(result))
}

func (f *benchFlags) readText(ctx context.Context, app *app, model *lm.Model, inputs []string) ([]corpus.Sentence, error) {
	if len(inputs) > 0 || !progress.IsTerminal(os.Stdin) {
		if text, err := f.input.readAll(ctx, app, inputs); err != nil || len(inputs)+len(text) > 0 {
			return text, err
		}
	}
	if len(f.source.Grammar) == 0 || model.Grammar() == nil {
		app.notef("no text given, so using the demo's test sentences")
		return bench.SampleText(ctx, nil)
	}
	text, err := bench.SampleText(ctx, model.Grammar())
	if err == nil {
		app.notef("no text given, so using %d sentences drawn from the grammar", len(text))
	}
	return text, inGrammar(f.source.Grammar, err)
}

func newPaperCommand(app *app) *cobra.Command {
	var treebank treebankFlags
	var paths [3][]string
	cmd := &cobra.Command{
		Use:   "paper --train PATH --dev PATH --test PATH",
		Short: "Train and print Tables 2 to 4 of Charniak (2001) for a split",
		Example: `  chartlm bench paper --train craft/train --dev craft/dev --test craft/test
  chartlm bench paper --train=wsj/{00..20} --dev=wsj/{21,22} --test=wsj/{23,24}`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			paths[0], err = corpus.FilesExcept(paths[0], slices.Concat(paths[1], paths[2]))
			var trees [3][]*corpus.Tree
			for i := 0; i < len(paths) && err == nil; i++ {
				trees[i], err = treebank.read(cmd.Context(), app, paths[i])
			}
			if err != nil {
				return err
			}
			bar := progress.Start(app.stderr, "training, then testing")
			defer bar.Stop()
			tables, err := bench.Paper(cmd.Context(), trees[0], trees[1], trees[2], app.workers, bar.Update)
			bar.Stop()
			if err != nil {
				return err
			}
			return app.print(report.PaperTables(tables))
		},
	}
	for i, name := range [...]string{"train", "dev", "test"} {
		cmd.Flags().StringArrayVar(&paths[i], name, nil, "`PATH` of the "+name+" trees (required; may be repeated)")
		_ = cmd.MarkFlagRequired(name) // fails only for a flag that does not exist
	}
	treebank.register(cmd)
	return cmd
}
