package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/shard"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
)

// A reducer turns a command's results, in input order, into its output. Its
// exported fields are all that it starts from, so merge can rebuild it from a
// shard and print what one machine would have.
type reducer[Out any] interface {
	start(app *app) error
	add(app *app, result Out) error
	finish(ctx context.Context, app *app) error
}

// A job is the work of a command that can be split into shards.
type job[In, Out any] struct {
	source pipeline.Source[In]
	// text gives all of an item that its result depends on.
	text func(In) string
	// work gets the item's place in the whole input, from 0.
	work func(ctx context.Context, index int, item In) (Out, error)
	// workAll, if set, takes the place of work, as in pipeline.Job. Its first counts only the items of this part.
	workAll  func(ctx context.Context, first int, items []In, results []Out) ([]Out, error)
	minBatch int
	reducer  reducer[Out]
	part     shard.Part
	// models lists the files, besides the input, that results depend on.
	models []string
	// model may be nil, and may have parts that are in none of those files.
	model *lm.Model
	bar   *progress.Bar
}

func addShardFlag(cmd *cobra.Command, part *shard.Part) {
	cmd.Flags().Var(part, "shard", "do only part I of N, and write it for chartlm merge")
}

func (j job[In, Out]) run(cmd *cobra.Command, app *app) error {
	defer j.bar.Stop()
	if j.part.Count > 0 {
		return j.writeShard(cmd, app)
	}
	if err := j.reducer.start(app); err != nil {
		return err
	}
	if err := j.each(cmd.Context(), app, j.source, func(result Out) error { return j.reducer.add(app, result) }); err != nil {
		return err
	}
	j.bar.Stop()
	return j.reducer.finish(cmd.Context(), app)
}

func (j job[In, Out]) each(ctx context.Context, app *app, source pipeline.Source[In], emit func(Out) error) error {
	done := 0
	return pipeline.Job[In, Out]{
		Workers: app.workers,
		Work: func(ctx context.Context, index int, item In) (Out, error) {
			return j.work(ctx, j.part.InputIndex(index), item)
		},
		WorkAll: j.workAll, MinBatch: j.minBatch,
		Emit: func(result Out) error {
			j.bar.Set(j.part.InputIndex(done) + 1)
			done++
			return emit(result)
		},
		Flush: app.stdout.Flush,
	}.Run(ctx, source)
}

func (j job[In, Out]) writeShard(cmd *cobra.Command, app *app) error {
	header, err := newShardHeader(cmd, app, j.part, j.models, j.model)
	if err != nil {
		return err
	}
	writer, err := shard.NewWriter[Out](app.stdout, header, j.reducer, j.source, j.text)
	if err != nil {
		return err
	}
	if err := j.each(cmd.Context(), app, writer, writer.Add); err != nil {
		return err
	}
	return writer.Finish()
}

// newShardHeader describes a job whose models, any of which may be nil, come from the given files.
func newShardHeader(cmd *cobra.Command, app *app, part shard.Part, files []string, models ...*lm.Model) (shard.Header, error) {
	if app.stdoutIsTerminal {
		return shard.Header{}, usagef("a shard is not text; send it to a file with >")
	}
	digest, err := digestFiles(files)
	for _, model := range models {
		if model != nil {
			digest = 3*digest ^ model.ExternalDigest()
		}
	}
	return shard.Header{Part: part, Command: cmd.Name(), Release: version(), Models: digest, Options: resultOptions(cmd)}, err
}

// resultOptions lists the flags that were given, less those that may differ between the shards of a job.
func resultOptions(cmd *cobra.Command) string {
	// Files are compared by their content instead.
	local := []string{"shard", "jobs", "force", "model", "grammar", "arpa", "weights", "ref", "lm-cost", "ac-cost",
		"boost", "id-file", "dev", "mixture", "save-mixture"}
	var options []string
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if !slices.Contains(local, flag.Name) {
			options = append(options, "--"+flag.Name+"="+flag.Value.String())
		}
	})
	return strings.Join(options, " ")
}

func digestFiles(paths []string) (uint64, error) {
	digest := xxhash.New()
	if files, err := textio.Expand(paths); err == nil && len(paths) > 0 { // dev text may be a folder
		paths = files
	}
	for _, path := range paths {
		if stat, err := os.Stat(path); err != nil || !stat.Mode().IsRegular() {
			return 0, fmt.Errorf("%s: --shard needs a plain file here, to check that every shard used the same", path)
		}
		file, err := textio.Open(path)
		if err != nil {
			return 0, err
		}
		_, err = io.Copy(digest, file)
		_ = file.Close()
		if err != nil {
			return 0, fmt.Errorf("%s: %w", path, err)
		}
	}
	return digest.Sum64(), nil
}
