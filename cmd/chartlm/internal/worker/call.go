package worker

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
)

// maxProblems is how many of a request's failed sentences get a warning of their own.
const maxProblems = 20

// A call is one request to a model.
type call struct {
	Model *Model
	*Request
	reply *Reply

	coverage       lm.Coverage
	done, problems int // sentences
}

// A note is what warnings need to know of a sentence.
type note struct {
	coverage lm.Coverage
	problem  error
}

// add takes the note of the next sentence.
func (c *call) add(n note) {
	c.coverage.Add(n.coverage)
	if n.problem != nil {
		c.problems++
		if c.problems <= maxProblems {
			c.Model.Warn(fmt.Sprintf("sentence %d: %s", c.done, report.Reason(n.problem)))
		} else if c.problems == maxProblems+1 {
			c.Model.Warn("further warnings of this kind are not shown")
		}
	}
	c.done++
}

// A batchWork appends a result for each sentence. After an error, the results are those of the sentences before it.
type batchWork[T any] func(ctx context.Context, results []T, sentences []corpus.Sentence) ([]T, error)

func singly[T any](work func(context.Context, corpus.Sentence) (T, error)) batchWork[T] {
	return func(ctx context.Context, results []T, sentences []corpus.Sentence) ([]T, error) {
		for _, sentence := range sentences {
			result, err := work(ctx, sentence)
			if err != nil {
				return results, err
			}
			results = append(results, result)
		}
		return results, nil
	}
}

// An answered sentence has the rows of its whole batch, if it is the last there.
type answered struct {
	note
	rows []byte
}

// answer does work on the sentences of a request, and sends the rows that format makes of each result. The workers
// call format, so that results waiting for Python to read them are plain bytes, which cost the collector nothing.
func answer[T any](ctx context.Context, c *call, work batchWork[T], format func(*Rows, int, *corpus.Sentence, *T) note) error {
	type scratch struct {
		results []T
		rows    Rows
	}
	scratches := sync.Pool{New: func() any { return new(scratch) }}
	answerAll := func(ctx context.Context, first int, sentences []corpus.Sentence, answers []answered) ([]answered, error) {
		s := scratches.Get().(*scratch)
		defer scratches.Put(s)
		var err error
		s.results, err = work(ctx, s.results[:0], sentences)
		for i := range s.results {
			answers = append(answers, answered{note: format(&s.rows, first+i, &sentences[i], &s.results[i])})
		}
		if len(s.results) > 0 {
			answers[len(answers)-1].rows = s.rows.take()
		}
		if err != nil {
			err = fmt.Errorf("sentence %d: %w", first+len(s.results), err)
		}
		return answers, err
	}
	return each(ctx, c, answerAll, func(a answered) error {
		c.add(a.note)
		return c.reply.sendRows(a.rows)
	})
}

// each runs a pipeline.Job with this WorkAll and Emit on the sentences of a request.
func each[T any](
	ctx context.Context, c *call, workAll func(context.Context, int, []corpus.Sentence, []T) ([]T, error), emit func(T) error,
) error {
	if err := c.Model.Options().CheckInput(c.ReadOptions); err != nil {
		return err
	}
	job := pipeline.Job[corpus.Sentence, T]{
		Workers: c.Model.Options().Workers, MinBatch: c.Model.BatchSize(), WorkAll: workAll, Emit: emit,
	}
	if reader := c.reader(); reader != nil {
		defer func() { _ = reader.Close() }()
		return job.Run(ctx, c.Model.InContext(reader))
	}
	for index, line := range c.lines {
		if err := textio.CheckSentence(line); err != nil {
			return fmt.Errorf("sentence %d: %w", index, err)
		}
	}
	if err := c.Check(c.lines); err != nil {
		return err
	}
	if len(c.lines) != 1 {
		return job.Run(ctx, c.Model.InContext(sentences{pipeline.FromSlice(c.lines)}))
	}
	// Starting workers would take longer than an n-gram does.
	results, err := workAll(ctx, 0, []corpus.Sentence{{Text: c.lines[0]}}, nil)
	if err != nil {
		return err
	}
	return emit(results[0])
}

// reader returns nil if each line is a sentence as it stands.
func (c *call) reader() *corpus.Reader {
	separator := "\n"
	switch {
	case c.Path != "":
		return c.NewReader(c.Path)
	case c.Prose && c.Column == "":
		separator = "\n\n"
	case !c.IDs && c.Column == "":
		return nil
	}
	c.Encoding = ""
	return c.NewReaderFrom(strings.NewReader(strings.Join(c.lines, separator)), "strings")
}

type sentences struct{ pipeline.Source[string] }

func (s sentences) Next() (corpus.Sentence, error) {
	text, err := s.Source.Next()
	return corpus.Sentence{Text: text}, err
}
