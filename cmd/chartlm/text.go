package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/shard"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm"
)

// textFlags are the flags of the commands that run a model over sentences.
type textFlags struct {
	source sourceFlags
	input  inputFlags
	json   bool
	part   shard.Part
}

func (f *textFlags) register(cmd *cobra.Command) {
	f.source.register(cmd)
	f.source.CheckLazily = true
	cmd.Flags().BoolVar(&f.json, "json", false, "write JSON")
	f.input.register(cmd)
	if !f.source.ParserOnly {
		f.source.registerEnd(cmd)
		f.source.registerNormalize(cmd)
		f.source.registerContext(cmd)
		f.source.registerMixture(cmd)
	}
	addShardFlag(cmd, &f.part)
}

// A textRun is such a command's model and its input, both open.
type textRun struct {
	*textFlags
	*corpus.Reader
	model  *lm.Model
	inputs []string
	// first is the first sentence, if it has been read ahead, and row its row of a table.
	first *corpus.Sentence
	row   *corpus.Row
}

// open starts on the input before the model, whose loading is slow, unless that would mean waiting for a pipe.
func (f *textFlags) open(ctx context.Context, app *app, inputs []string) (*textRun, error) {
	if _, _, err := f.source.given(app, inputs...); err != nil {
		return nil, err
	}
	if err := f.source.options.CheckInput(f.input.options(app)); err != nil {
		return nil, usageError{err}
	}
	f.input.paragraphs, f.input.tokenized = f.source.TakesParagraphs(), f.source.TakesTokens() || f.source.options.Tokenized
	f.source.mixture.reading = f.input.withNotes(app)
	t := &textRun{textFlags: f, Reader: f.input.open(app, inputs), inputs: inputs}
	var err error
	if len(storedFiles(inputs)) > 0 || f.input.column != "" {
		var first corpus.Sentence
		switch first, err = t.Reader.Next(); {
		case err == nil:
			t.first, t.row = &first, first.Row
		case errors.Is(err, io.EOF) && f.input.column != "":
			err = errors.New("the table has no rows below its header")
		case errors.Is(err, io.EOF):
			err = nil
		}
	}
	if err == nil {
		t.model, err = f.source.open(ctx, app, inputs...)
	}
	if err != nil {
		_ = t.Close()
	}
	return t, err
}

// Next and Ready make a textRun the source of its job.
func (t *textRun) Next() (corpus.Sentence, error) {
	if first := t.first; first != nil {
		t.first = nil
		return *first, nil
	}
	return t.Reader.Next()
}

func (t *textRun) Ready() bool { return t.first != nil || t.Reader.Ready() }

// An outcome is a command's result for one sentence, and a warning about it, if any.
type outcome[T any] struct {
	Result  T
	Problem string
}

// textWork is what a command does with one sentence, and with the model's answer for it.
type textWork[A, T any] func(context.Context, report.Place, *corpus.Sentence, *A) (result T, problem, err error)

// runOnScores is runOnText with each sentence's score.
func runOnScores[T any](cmd *cobra.Command, app *app, t *textRun, work textWork[lm.Score, T], r reducer[outcome[T]]) error {
	explained := func(ctx context.Context, place report.Place, sentence *corpus.Sentence, score *lm.Score) (T, error, error) {
		result, problem, err := work(ctx, place, sentence, score)
		return result, t.orOddCharacter(problem, sentence, score), err
	}
	return runOnText(cmd, app, t, t.model.AppendScores, explained, r)
}

// runOnText has the model answer each batch of sentences, does work on each, and closes the text.
func runOnText[A, T any](cmd *cobra.Command, app *app, t *textRun,
	appendAnswers func(context.Context, []A, []corpus.Sentence) ([]A, error), work textWork[A, T], r reducer[outcome[T]],
) error {
	defer func() { _ = t.Close() }()
	if t.source.options.Context > 0 {
		t.part.Run = max(64, t.model.BatchSize()) // a shard computes the context of each run's first sentence
	}
	batches := sync.Pool{New: func() any { return new([]A) }}
	workAll := func(ctx context.Context, first int, sentences []corpus.Sentence, results []outcome[T]) ([]outcome[T], error) {
		batch := batches.Get().(*[]A)
		defer batches.Put(batch)
		var answerErr error
		*batch, answerErr = appendAnswers(ctx, (*batch)[:0], sentences)
		for i := range sentences {
			sentence := &sentences[i]
			if i == len(*batch) {
				return results, atSentence(sentence, answerErr)
			}
			result, problem, err := work(ctx, t.locate(t.part.InputIndex(first+i), sentence), sentence, &(*batch)[i])
			if err != nil {
				return results, atSentence(sentence, err)
			}
			results = append(results, outcome[T]{result, report.Reason(atSentence(sentence, problem))})
		}
		return results, nil
	}
	j := job[corpus.Sentence, outcome[T]]{
		source: t.model.InContext(t), text: sentenceContent, workAll: workAll, minBatch: t.model.BatchSize(),
		reducer: r, part: t.part, models: t.source.files(), model: t.model,
	}
	if printsAsItGoes := cmd.Name() != "ppl"; !printsAsItGoes || !app.stdoutIsTerminal {
		j.bar = t.startCounting(cmd.Context(), app)
	}
	return j.run(cmd, app)
}

// orOddCharacter explains an unknown word that looks like a known one.
func (t *textRun) orOddCharacter(problem error, sentence *corpus.Sentence, score *lm.Score) error {
	if asWritten := t.source.options.Tokenized || t.source.Model == ""; !asWritten || t.source.Pieces != "" || score.OOV == 0 {
		return problem
	}
	if r, found := textio.FirstInvisible(sentence.Text); found {
		return fmt.Errorf("%U, which an editor may not show, counts as part of a word, since tokens are taken as written; "+
			"remove such characters, or run the text through chartlm speechify", r)
	}
	return problem
}

// sentenceContent gives all of a sentence that its result depends on.
func sentenceContent(s corpus.Sentence) string {
	if s.Context != nil {
		before := s.Context.Sentences()
		s.Context = nil
		return strconv.Itoa(before) + "\x00" + sentenceContent(s)
	}
	switch {
	case s.Tree != nil:
		return s.Tree.String()
	case s.Regions() != nil:
		return fmt.Sprintf("%q%v", s.Text, s.Regions())
	case s.Row != nil:
		return s.Text + "\x00" + strings.Join(s.Row.Cells, "\x00")
	}
	return s.ID + "\x00" + s.Text
}

// locate returns the place of the sentence with the given index.
func (t *textRun) locate(index int, sentence *corpus.Sentence) report.Place {
	place := report.Place{Line: index + 1, ID: sentence.ID, WithID: t.input.ids, Paragraph: sentence.Paragraph}
	if sentence.Row != nil {
		place.Cells, place.Columns, place.Regions = sentence.Row.Cells, sentence.Row.Header, sentence.Regions()
	}
	return place
}

func atSentence(sentence *corpus.Sentence, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s:%d: %w", sentence.File, sentence.Line, err)
}

// startCounting starts a progress bar, and finds its total by reading the
// inputs a second time. Pipes get no bar: their pace is the writer's.
func (t *textRun) startCounting(ctx context.Context, app *app) *progress.Bar {
	files := storedFiles(t.inputs)
	if len(files) == 0 {
		return nil
	}
	bar := progress.Start(app.stderr, "sentences")
	if bar != nil {
		go func() {
			total := 0
			if drain(ctx, t.input.options(app).NewReader(files...), func(corpus.Sentence) error { total++; return nil }) == nil {
				bar.SetTotal(total)
			}
		}()
	}
	return bar
}
