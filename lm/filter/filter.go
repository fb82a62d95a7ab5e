// Package filter scores the documents of a corpus, in JSON Lines or Parquet, and writes those that are wanted.
//
// A Scorer scores documents, and a Job runs one over files in constant memory. With bounds alone, a Job takes one pass.
// To keep a share, or to run in parts, it first writes a table of the scores (table.go), finds where the share ends
// (select.go), and then copies the records (output.go).
package filter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/internal/table"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm/filter/internal/records"
)

// The fields that are added to each record.
const (
	PerplexityField = "perplexity"
	DifferenceField = "cross_entropy_difference"
)

// A Job says what to filter and how.
type Job struct {
	// Inputs are files or folders; none, or "-", is standard input.
	Inputs []string
	// Column names the field of text, or its path with dots. The default is "text".
	Column string
	// Encoding is that of JSON Lines which are not UTF-8.
	Encoding string
	// Prefix goes before the names of the added fields.
	Prefix string
	Selection
	// Output is a file, which appears once it is whole, and is compressed if its name ends in .gz or .zst. If it is an empty
	// folder or ends in a slash, each input gets a file in it. If it is "", records go to the writer that Run is given.
	Output string
	// ToTerminal says that this writer shows text, so that Parquet is refused.
	ToTerminal bool
	// Force lets Output replace a file that no Job wrote.
	Force bool
	// SkipBad goes on after a broken record, and keeps it in a file named after Output, or else the first input, with .bad added.
	SkipBad bool
	// Workers is how many goroutines score; 0 means one a core.
	Workers int

	// Progress, if set, is told now and then how far the job is. Warn, if set, is told why a record was skipped.
	// Neither is called by two goroutines at once.
	Progress func(Progress)      `json:"-"`
	Warn     func(problem error) `json:"-"`
}

// A run is a Job under way.
type run struct {
	Job
	inputs  []*records.Input
	against bool
	reading records.Options
	meter   meter
}

// Files lists the files of the job's inputs. In a folder, names that start with "_" are no data, as in Spark's,
// and nor are a README or a licence.
func (j Job) Files() (files []string, err error) {
	if len(j.Inputs) == 0 {
		return []string{textio.Stdio}, nil
	}
	files, err = textio.Expand(j.Inputs)
	files = slices.DeleteFunc(files, func(file string) bool {
		name := strings.ToLower(filepath.Base(file))
		isNote := slices.Contains([]string{"readme", "license", "licence"}, strings.TrimSuffix(name, ".txt"))
		return (isNote || name[0] == '_' || extension(name) == ".md") && !slices.Contains(j.Inputs, file)
	})
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("%s: the folder holds no records; name one that does", j.Inputs[0])
	}
	return files, err
}

func (j Job) start(against bool) (*run, error) {
	if err := cmp.Or(j.Check(), textio.CheckEncoding(j.Encoding)); err != nil {
		return nil, err
	}
	r := &run{Job: j, against: against, meter: meter{report: j.Progress, warn: j.Warn}}
	r.reading = records.Options{Column: cmp.Or(j.Column, "text"), Encoding: j.Encoding}
	r.reading.Added = []string{j.Prefix + PerplexityField}
	if against {
		r.reading.Added = append(r.reading.Added, j.Prefix+DifferenceField)
	}
	files, err := j.Files()
	for i := 0; i < len(files) && err == nil; i++ {
		var input *records.Input
		input, err = records.NewInput(files[i])
		r.inputs = append(r.inputs, input)
	}
	return r, err
}

// Run filters the inputs. The output has their format, and their records in order.
func (j Job) Run(ctx context.Context, scorer *Scorer, stdout io.Writer) (*Summary, error) {
	r, err := j.start(scorer.Against != nil)
	if err != nil {
		return nil, err
	}
	defer func() {
		for _, input := range r.inputs {
			input.Close()
		}
	}()
	if err := r.checkOutput(); err != nil {
		return nil, err
	}
	if j.Keep == nil {
		r.meter.begin("scoring", 1, 1, r.inputs)
		return r.write(ctx, stdout, 1, func(ctx context.Context, _ int, reader records.Reader, out *sink) error {
			return r.score(ctx, scorer, reader, out.flush, func(record records.Record, score Score) error {
				return out.add(record, score, r.admits(score, r.against))
			})
		})
	}
	var spool records.Spool
	defer spool.Close()
	if err := r.writeTable(ctx, scorer, &spool, 0, 1, 2); err != nil {
		return nil, err
	}
	tables, err := readTables([]*io.SectionReader{spool.Content()})
	if err != nil {
		return nil, err
	}
	return r.copy(ctx, tables, stdout, 2)
}

// open starts on an input.
func (r *run) open(input *records.Input) (records.Reader, error) {
	reader, err := input.Open(r.reading, r.Keep != nil)
	return reader, withRemedy(err)
}

func withRemedy(err error) error {
	if _, reserved := errors.AsType[*table.ReservedError](err); reserved {
		return option.Errorf("%w; keep it, and name the new one otherwise, with %s new_", err, option.Name("filter.Job.Prefix"))
	}
	if errors.Is(err, table.ErrMissing) {
		return option.Errorf("%w; name that of the text with %s", err, option.Name("filter.Job.Column"))
	}
	return err
}

// refusal returns the error with which a record's problem ends the run, or nil if the record can be skipped.
func (r *run) refusal(problem error) error {
	if _, reserved := errors.AsType[*table.ReservedError](problem); reserved {
		return withRemedy(problem)
	}
	if r.SkipBad {
		return nil
	}
	return option.Errorf("%w; or set such records aside with %s", withRemedy(problem), option.Name("filter.Job.SkipBad"))
}

type scoredRecord struct {
	records.Record
	Score
}

// A source is the part of a Reader that score needs, so that a part can leave records out.
type source interface {
	pipeline.Source[records.Record]
	Text(records.Record) (string, error)
}

// score scores the records of one file on all workers, and hands them on in order.
func (r *run) score(ctx context.Context, scorer *Scorer, file source, flush func() error, emit func(records.Record, Score) error,
) error {
	const linesPerDocument, backlog = 8, 24
	work := func(ctx context.Context, _ int, batch []records.Record, results []scoredRecord) ([]scoredRecord, error) {
		texts := make([]string, 0, len(batch))
		var refusal error
		for _, record := range batch {
			text, problem := file.Text(record)
			result := scoredRecord{Record: record}
			if problem != nil {
				if refusal = r.refusal(problem); refusal != nil {
					break
				}
				text, result.Score = "", unscored(Broken)
			}
			texts, results = append(texts, text), append(results, result)
		}
		scores, err := scorer.AppendScores(ctx, make([]Score, 0, len(texts)), texts)
		if err != nil {
			return nil, err
		}
		for i := range results {
			if results[i].Status != Broken {
				results[i].Score = scores[i]
			}
		}
		return results, refusal
	}
	return pipeline.Job[records.Record, scoredRecord]{
		Workers: r.Workers, MinBatch: scorer.Model.BatchSize() / linesPerDocument, Backlog: backlog, WorkAll: work, Flush: flush,
		Emit: func(result scoredRecord) error { return emit(result.Record, result.Score) },
	}.Run(ctx, file)
}
