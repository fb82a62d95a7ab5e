package filter

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm/filter/internal/records"
)

// A sink takes the records that go to one output, with their scores.
type sink struct {
	run     *run
	summary *Summary
	// bad holds the broken records until the run ends, and problem is the first one's.
	bad     records.Spool
	problem error

	flush  func() error
	writer records.Writer
	reader records.Reader
	meter  fileMeter
	added  [2]float64
}

func (s *sink) add(record records.Record, score Score, wanted bool) error {
	s.meter.add(record)
	s.summary.add(score, wanted)
	if score.Status == Broken {
		if _, problem := s.reader.Text(record); problem != nil { // or else the file has changed, as its digest will show
			s.problem = cmp.Or(s.problem, problem)
			s.run.meter.skipped(problem)
		}
		_, err := s.bad.Write(s.reader.Broken(record))
		return err
	}
	if !wanted {
		return nil
	}
	s.added = [2]float64{score.Perplexity, score.Difference}
	return s.writer.Write(record, s.added[:len(s.run.reading.Added)])
}

// A feed gives a sink all the records of an input.
type feed func(ctx context.Context, input int, reader records.Reader, out *sink) error

// write makes the output. In a folder, so many files are made at a time.
func (r *run) write(ctx context.Context, stdout io.Writer, files int, feed feed) (*Summary, error) {
	all := &sink{run: r, summary: newSummary(r.against)}
	defer all.bad.Close()
	writeAll := func(w io.Writer) error {
		if err := all.fill(ctx, w, 0, len(r.inputs), feed); err != nil {
			return err
		}
		return all.keepBad()
	}
	var err error
	switch {
	case r.toStream():
		buffered := bufio.NewWriterSize(stdout, 128<<10)
		all.flush = buffered.Flush
		err = cmp.Or(writeAll(buffered), buffered.Flush())
	case r.toFolder():
		err = r.writeFolder(ctx, all, files, feed)
	default:
		err = writeFile(r.Output, writeAll)
	}
	if err != nil {
		return nil, err
	}
	return all.summary, nil
}

// writeFile keeps the errors of reading apart from those of writing. What the file may replace has been checked.
func writeFile(path string, write func(io.Writer) error) error {
	var failure error
	err := atomicfile.Output{Path: path, Force: true}.Write(func(w io.Writer) error {
		watched := &watchedWriter{Writer: w}
		failure = write(watched)
		if watched.err != nil {
			failure = nil
		}
		return cmp.Or(watched.err, failure)
	})
	return cmp.Or(failure, err)
}

type watchedWriter struct {
	io.Writer
	err error
}

func (w *watchedWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	w.err = cmp.Or(w.err, err)
	return n, err
}

// fill writes the inputs from first up to end to w. After an error it leaves Parquet without its footer.
func (s *sink) fill(ctx context.Context, w io.Writer, first, end int, feed feed) error {
	var layouts layouts
	for i := first; i < end; i++ {
		input := s.run.inputs[i]
		reader, err := s.run.open(input)
		if err != nil {
			return err
		}
		s.reader, s.meter = reader, fileMeter{meter: &s.run.meter}
		if err = layouts.check(s.run, input, reader); err == nil && s.writer == nil {
			s.writer, err = reader.NewWriter(w)
		}
		if err == nil {
			err = feed(ctx, i, reader, s)
		}
		if err := cmp.Or(err, reader.Close()); err != nil {
			return err
		}
		s.meter.tell()
	}
	return s.writer.Close()
}

// keepBad writes the file of broken records, which must be in place before the output is.
func (s *sink) keepBad() error {
	switch s.summary.ByStatus[Broken] {
	case 0:
		return nil
	case s.summary.Records:
		return option.Errorf("%w; and no other record can be read", withRemedy(s.problem))
	}
	s.summary.BadFile = s.run.badFile()
	return writeFile(s.summary.BadFile, func(w io.Writer) error {
		_, err := io.Copy(w, s.bad.Content())
		return err
	})
}

// writeFolder fills a folder of another name, so that the output appears only once it has every file.
func (r *run) writeFolder(ctx context.Context, all *sink, files int, feed feed) error {
	names, err := r.namesInFolder()
	if err != nil {
		return err
	}
	folder := r.folder()
	unfinished := folder + ".unfinished-" + rand.Text()[:8]
	defer func() { _ = os.RemoveAll(unfinished) }() // gone already on success
	err = pipeline.Job[string, *sink]{
		Workers: files,
		Work: func(ctx context.Context, i int, name string) (*sink, error) {
			one, path := &sink{run: r, summary: newSummary(r.against)}, filepath.Join(unfinished, name)
			if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
				return nil, textio.PathError(r.Output, err)
			}
			err := writeFile(path, func(w io.Writer) error { return one.fill(ctx, w, i, i+1, feed) })
			one.reader, one.writer = nil, nil // it may wait long for an earlier file
			return one, err
		},
		Emit: func(one *sink) error {
			defer one.bad.Close()
			all.summary.merge(one.summary)
			all.problem = cmp.Or(all.problem, one.problem)
			_, err := io.Copy(&all.bad, one.bad.Content())
			return err
		},
	}.Run(ctx, pipeline.FromSlice(names))
	if err == nil {
		err = all.keepBad()
	}
	if err != nil {
		return err
	}
	if err = os.Remove(folder); err == nil || errors.Is(err, os.ErrNotExist) { // which removes only an empty one
		err = os.Rename(unfinished, folder)
	}
	if err != nil {
		return fmt.Errorf("%s: cannot write: %w", r.Output, textio.Cause(err))
	}
	return nil
}
