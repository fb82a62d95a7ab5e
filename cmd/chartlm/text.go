package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/draw"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/progress"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/shard"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm"
)

// textFlags are the flags of the commands that run a model over sentences.
type textFlags struct {
	source    sourceFlags
	input     inputFlags
	ids, json bool
	part      shard.Part
}

func (f *textFlags) register(cmd *cobra.Command) {
	f.source.register(cmd)
	f.source.CheckLazily = true
	cmd.Flags().BoolVar(&f.ids, "ids", false, "each line starts with an utterance id, as in Kaldi text")
	cmd.Flags().BoolVar(&f.json, "json", false, "write JSON")
	f.input.register(cmd)
	cmd.MarkFlagsMutuallyExclusive("ids", "prose")
	addShardFlag(cmd, &f.part)
}

func newAdvisor(model *lm.Model) report.Advisor {
	trained := len(model.Info().Models) > 0
	return report.Advisor{
		OpenVocab: model.Info().OpenVocab,
		FoldsCase: trained && !model.Info().Verbatim,
		Tokenizes: trained && !model.Options().Tokenized,
	}
}

// An outcome is a command's result for one sentence, and what warnings are made from.
type outcome[T any] struct {
	Result     T
	Words, OOV int
	Problem    string
	Text       string // of the first lines only
}

func (o *outcome[T]) note(app *app, advisor *report.Advisor) {
	advisor.Add(o.Text, o.Words, o.OOV)
	if o.Problem != "" {
		app.warnRepeated(o.Problem)
	}
}

// textWork is what a command does with one sentence.
type textWork[T any] func(context.Context, report.Place, corpus.Sentence) (outcome[T], error)

// runOnText does work on every sentence of the inputs.
func runOnText[T any](
	cmd *cobra.Command, app *app, f *textFlags, inputs []string, work textWork[T], r reducer[outcome[T]],
) error {
	return runTextJob(cmd, app, f, inputs, job[corpus.Sentence, outcome[T]]{
		reducer: r,
		work: func(ctx context.Context, index int, sentence corpus.Sentence) (outcome[T], error) {
			place := f.locate(index, &sentence)
			return work.do(ctx, place, sentence)
		},
	})
}

// runTextJob completes a job that has its work and its reducer, and runs it on the inputs.
func runTextJob[Out any](cmd *cobra.Command, app *app, f *textFlags, inputs []string, j job[corpus.Sentence, Out]) error {
	reader := f.input.open(app, inputs)
	defer func() { _ = reader.Close() }()
	j.part, j.models = f.part, f.source.files()
	j.source = checkedText{reader, newTextCheck(app, &f.source)}
	j.text = func(sentence corpus.Sentence) string {
		if sentence.Tree != nil {
			return sentence.Tree.String()
		}
		return sentence.Text
	}
	if printsAsItGoes := cmd.Name() != "ppl"; !printsAsItGoes || !app.stdoutIsTerminal {
		j.bar = f.input.startCounting(cmd.Context(), app, inputs)
	}
	return j.run(cmd, app)
}

// locate returns the place of the sentence with the given index, and moves its id there.
func (f *textFlags) locate(index int, sentence *corpus.Sentence) report.Place {
	place := report.Place{Line: index + 1, WithID: f.ids}
	if f.ids && sentence.Tree == nil {
		place.ID, sentence.Text = cutID(sentence.Text)
	}
	return place
}

func (work textWork[T]) do(ctx context.Context, place report.Place, sentence corpus.Sentence) (outcome[T], error) {
	out, err := work(ctx, place, sentence)
	if err != nil {
		return out, atSentence(sentence, err)
	}
	out.addSource(place.Line, &sentence)
	return out, nil
}

func atSentence(sentence corpus.Sentence, err error) error {
	return fmt.Errorf("%s:%d: %w", sentence.File, sentence.Line, err)
}

// addSource adds what warnings need to know of the sentence with the given number.
func (o *outcome[T]) addSource(number int, sentence *corpus.Sentence) {
	if number <= report.SampleLines {
		o.Text = sentence.Text
	}
	if o.Problem != "" {
		o.Problem = fmt.Sprintf("%s:%d: %s", sentence.File, sentence.Line, o.Problem)
	}
}

func cutID(line string) (id, text string) {
	line = strings.TrimLeft(line, " \t")
	if end := strings.IndexAny(line, " \t"); end >= 0 {
		return line[:end], line[end+1:]
	}
	return line, ""
}

// startCounting starts a progress bar, and finds its total by reading the
// inputs a second time. Pipes get no bar: their pace is the writer's.
func (f *inputFlags) startCounting(ctx context.Context, app *app, inputs []string) *progress.Bar {
	files := storedFiles(inputs)
	if len(files) == 0 {
		return nil
	}
	bar := progress.Start(app.stderr, "sentences")
	if bar != nil {
		go func() {
			total := 0
			if drain(ctx, f.openQuietly(files), func(corpus.Sentence) error { total++; return nil }) == nil {
				bar.SetTotal(total)
			}
		}()
	}
	return bar
}

// printed is a sentence's output: text, or its share of the one SVG image.
type printed struct {
	Text    []byte
	Figures []draw.Figure
	shaded  *shadedSentence // with score --html
}

// printer is the reducer of score and parse.
type printer struct {
	Header  string
	SVG     bool
	Advisor report.Advisor
	figures []draw.Figure
}

func (p *printer) start(app *app) error { return app.print(p.Header) }

func (p *printer) add(app *app, out outcome[printed]) error {
	out.note(app, &p.Advisor)
	p.figures = append(p.figures, out.Result.Figures...)
	return app.write(out.Result.Text)
}

func (p *printer) finish(_ context.Context, app *app) error {
	app.warn(p.Advisor.Warnings()...)
	if p.SVG {
		return app.print(draw.SVG(p.figures...))
	}
	return nil
}
