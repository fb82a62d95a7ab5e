package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/flagname"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/shard"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm/filter"
)

type filterFlags struct {
	filterJob
	source  sourceFlags
	against string
	prose   bool
	part    shard.Part
}

// A filterJob is what filter does with its scores. A shard holds it, and merge may change it.
type filterJob struct {
	filter.Job
	JSON bool
}

// outputFlags are the flags of filter that merge takes too.
func outputFlags() []string { return []string{"min", "max", "keep", "output", "json"} }

func (j *filterJob) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var(optionalFloat{&j.Min}, "min", "drop the documents whose score is below `X`")
	flags.Var(optionalFloat{&j.Max}, "max", "drop the documents whose score is above `X`")
	flags.Var(shareFlag{optionalFloat{&j.Keep}}, "keep",
		"keep the `SHARE` with the lowest scores, such as 0.25, of those within the bounds")
	flags.VarP((*oneFile)(&j.Output), "output", "o", "write the records to `FILE`, or each input's to a file in FOLDER/")
	flags.BoolVar(&j.JSON, "json", false, "with -o, print the counts and the histogram as JSON")
}

// A shareFlag takes a percentage too.
type shareFlag struct{ optionalFloat }

func (f shareFlag) Set(text string) error {
	if percent, found := strings.CutSuffix(text, "%"); found {
		text = percent + "e-2"
	}
	share, err := strconv.ParseFloat(text, 64)
	if *f.value = &share; err != nil {
		return errors.New("give a share, such as 0.1 or 10%")
	}
	return nil
}

func newFilterCommand(app *app) *cobra.Command {
	var f filterFlags
	cmd := &cobra.Command{
		Use:   "filter [--arpa FILE] [-m MODEL] [--pretrained NAME] [RECORDS...]",
		Short: "Score the documents of a corpus, and keep the best",
		Long: `Write the records as they came, each with its document's perplexity added, and
end with counts and a histogram. The score that selects is that perplexity, or with
--against the cross-entropy difference. With no bound, all are kept.
RECORDS is JSON Lines, compressed or not, Parquet, a folder, or standard input.`,
		Example: `  chartlm filter --arpa domain.cng web.jsonl.gz --column text --max 300 -o kept.jsonl.gz
  chartlm filter --arpa domain.cng --against web.cng --keep 0.1 web/ -o kept/
  chartlm filter --arpa en.arpa.bin --pieces en.sp.model --normalize ccnet in.parquet -o out.parquet`,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, app, args) },
	}
	f.register(cmd)
	f.source.register(cmd)
	f.source.registerEnd(cmd)
	f.source.registerContext(cmd)
	f.source.registerMixture(cmd)
	f.source.registerNormalize(cmd)
	f.source.CheckLazily = true
	flags := cmd.Flags()
	flags.Var((*oneFile)(&f.against), "against", "model `FILE` of the corpus itself: select by the difference from it, in bits")
	flags.StringVar(&f.Column, "column", "text", "`NAME` of the field that holds the document")
	flags.StringVar(&f.Prefix, "prefix", "", "put `TEXT` before the names of the added fields")
	flags.BoolVar(&f.prose, "prose", false, "a document's lines are paragraphs: split them into sentences")
	flags.BoolVar(&f.SkipBad, "skip-bad", false, "keep broken records in a file that ends in .bad, instead of stopping")
	addShardFlag(cmd, &f.part)
	return cmd
}

func (f *filterFlags) run(cmd *cobra.Command, app *app, inputs []string) error {
	f.Inputs, f.Encoding = inputs, app.encoding
	f.source.mixture.reading = corpus.ReadOptions{Column: f.Column, Prose: f.prose, Paragraphs: !f.prose}
	scorer, files := &filter.Scorer{Prose: f.prose}, f.source.files()
	against := sourceFlags{options: f.source.options, flags: cmd.Flags()}
	if f.against != "" {
		against.Source = filter.AgainstSource(f.source.Source, f.against)
		against.options.End = against.options.End && against.Pretrained != ""
		files = append(files, against.files()...)
	}
	err := f.check(app, files)
	if err == nil {
		scorer.Model, err = f.source.open(cmd.Context(), app, inputs...)
	}
	if err == nil && f.against != "" {
		scorer.Against, err = against.open(cmd.Context(), app, inputs...)
		if errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("%w; --against takes a file or a folder, so give its folder for a pretrained model", err)
		}
	}
	switch {
	case err != nil:
		return err
	case f.part.Count > 0:
		return f.writeShard(cmd, app, scorer, files)
	}
	return f.finish(app, func(job filter.Job) (*filter.Summary, error) { return job.Run(cmd.Context(), scorer, flushing{app}) })
}

// flushing is standard output for a job that has a buffer of its own.
type flushing struct{ *app }

func (f flushing) Write(p []byte) (int, error) { return len(p), cmp.Or(f.write(p), f.stdout.Flush()) }

func (j *filterJob) toStdout() bool { return j.Output == "" || j.Output == textio.Stdio }

// check refuses what it can before the models, which are in the given files, are loaded.
func (j *filterJob) check(app *app, models []string) error {
	j.Force = j.Force || app.force
	j.ToTerminal = app.stdoutIsTerminal
	if j.JSON && j.toStdout() {
		return usagef("--json prints the counts to standard output, so the records need -o")
	}
	if err := j.Check(); err != nil {
		return usageError{err}
	}
	if sharesFile([]string{j.Output}, models) {
		return fmt.Errorf("%s: is also a model; choose another name for the output", j.Output)
	}
	return nil
}

// watched returns the job with its progress and its warnings shown.
func (j *filterJob) watched(app *app, quiet bool) (job filter.Job, stop func()) {
	job = j.Job
	job.Workers, job.Warn = app.workers, func(problem error) { app.warnRepeated(flagname.Message(problem)) }
	if quiet {
		return job, func() {}
	}
	stages := progress.StartStages(app.stderr, func(line string) { app.notef("%s", line) })
	job.Progress = func(p filter.Progress) {
		stages.Update(progress.Status{
			Stage: p.Pass + ", " + report.Plural(p.Records, "record"), Step: p.Step, Steps: p.Steps, StageDone: p.Done,
		})
	}
	return job, stages.Stop
}

// finish writes the records, and then the summary.
func (j *filterJob) finish(app *app, write func(filter.Job) (*filter.Summary, error)) error {
	job, stop := j.watched(app, j.toStdout() && app.stdoutIsTerminal || j.JSON && !progress.IsTerminal(app.stderr))
	summary, err := write(job)
	stop()
	switch {
	case err != nil:
		return err
	case j.JSON:
		return report.WriteJSON(app.stdout, report.NewFilterJSON(summary))
	}
	_, _ = io.WriteString(app.stderr, report.FilterTable(summary)) // there is nowhere left to say that it failed
	return nil
}

func (f *filterFlags) writeShard(cmd *cobra.Command, app *app, scorer *filter.Scorer, models []string) error {
	models = slices.DeleteFunc(models, func(path string) bool { return path == f.against && holdsTransformer(path) })
	header, err := newShardHeader(cmd, app, f.part, models, scorer.Model, scorer.Against)
	if err != nil {
		return err
	}
	files, err := f.Files()
	for i := 0; i < len(files) && err == nil; i++ { // merge checks their content as it copies them
		var info os.FileInfo
		if info, err = textio.Stat(files[i]); err == nil {
			files[i] = fmt.Sprintln(filepath.Base(files[i]), info.Size())
		}
	}
	state, pathErr := f.portable()
	if err := cmp.Or(err, pathErr); err != nil {
		return err
	}
	job, stop := f.watched(app, false)
	defer stop()
	return shard.WriteBody(app.stdout, header, state, files, func(w io.Writer) error {
		return job.ScorePart(cmd.Context(), scorer, f.part.Index-1, f.part.Count, w)
	})
}

// portable returns the job in JSON, which unlike gob tells a bound of 0 from none, with paths that hold in any folder.
func (j filterJob) portable() ([]byte, error) {
	folder, err := os.Getwd()
	whole := func(path string) string {
		if path == "" || path == textio.Stdio || filepath.IsAbs(path) {
			return path
		}
		return folder + string(filepath.Separator) + path // not Join, which would drop a folder's last slash
	}
	j.Inputs, j.Output = slices.Clone(j.Inputs), whole(j.Output)
	for i, input := range j.Inputs {
		j.Inputs[i] = whole(input)
	}
	state, jsonErr := json.Marshal(j)
	return state, cmp.Or(err, jsonErr)
}

// merge finishes the job that the shards hold, but with the bounds or the output that j has.
func (j *filterJob) merge(ctx context.Context, app *app, set shard.Set) error {
	var state []byte
	var stored filterJob
	tables, err := shard.Bodies(set, &state)
	if err == nil {
		err = json.Unmarshal(state, &stored)
	}
	if j.Selection != (filter.Selection{}) {
		stored.Selection = j.Selection
	}
	stored.Output, stored.JSON = cmp.Or(j.Output, stored.Output), j.JSON || stored.JSON
	if err := cmp.Or(err, stored.check(app, nil)); err != nil {
		return err
	}
	return stored.finish(app, func(job filter.Job) (*filter.Summary, error) { return job.Merge(ctx, tables, flushing{app}) })
}
