package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/flagname"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm/rerank"
)

// rerankResult is a rerank.Result as a shard can hold it, with the failure in words.
type rerankResult struct {
	rerank.Result
	Note string
}

func newRerankResult(r rerank.Result, err error) (rerankResult, error) {
	result := rerankResult{Result: r}
	if r.Failure != nil {
		result.Note, result.Failure = flagname.Message(r.Failure), nil
	}
	return result, err
}

// A rerankReducer takes results in input order, prints them, and at the end reports on them.
type rerankReducer struct {
	Collator   nbest.Collator
	Measure    rerank.Measure
	Referenced bool
	Report     string

	outcomes []rerank.Outcome
	failures []string
}

// start checks the report's file, which merge has not yet done.
func (r *rerankReducer) start(app *app) error {
	if r.Report == "" {
		return nil
	}
	return app.output(r.Report, textio.RerankReport).Check()
}

func (r *rerankReducer) add(app *app, result rerankResult) error {
	if result.Note != "" {
		r.failures = append(r.failures, result.Note)
	}
	if r.Referenced {
		r.outcomes = append(r.outcomes, *result.Outcome)
	}
	return app.write(r.Collator.Add(result.ID, result.Output))
}

func (r *rerankReducer) finish(ctx context.Context, app *app) error {
	rest, err := r.Collator.Finish()
	if err := cmp.Or(err, app.write(rest), app.stdout.Flush()); err != nil {
		return err
	}
	if len(r.failures) > 0 {
		noteFailures(app, len(r.failures), r.failures[0])
	}
	if !r.Referenced {
		return nil
	}
	summary, err := r.Measure.Report(ctx, r.outcomes)
	switch {
	case err != nil:
		return err
	case r.Report != "":
		return app.output(r.Report, textio.RerankReport).Write(func(w io.Writer) error { return report.WriteJSON(w, summary) })
	}
	_, err = fmt.Fprintln(app.stderr, rerankTable(summary))
	return err
}

func noteFailures(app *app, lists int, first string) {
	app.notef("in %s a model could not score some hypothesis, and so ranked it last; the first is %s",
		report.Plural(lists, "list"), first)
}

// rerankTable lays out a report, with no final newline.
func rerankTable(r rerank.Report) string {
	settings := strings.Join(report.MeasureSettings(r.Measure), ", ")
	if settings != "" {
		settings = "; " + settings
	}
	rows := [][]string{{"", report.MetricName(r.Measure)}, {"first pass", twoDecimals(r.FirstPass)}}
	notes := fmt.Sprintf("gain %.2f (95%% interval %.2f to %.2f); %s of %s changed",
		r.Gain, r.Interval[0], r.Interval[1], report.Count(r.Changed), report.Plural(r.Utterances, "utterance")) + settings
	if r.WithoutModels != nil {
		rows = append(rows, []string{"without models", twoDecimals(*r.WithoutModels)})
		notes += fmt.Sprintf("\nof that, the language models give %.2f, and the lists' own features %.2f",
			*r.ModelGain, *r.RetuningGain)
	}
	if r.CalibrationError != nil {
		notes += fmt.Sprintf("\ncalibration error of the confidence: %.1f%%", *r.CalibrationError)
	}
	rows = append(rows, []string{"reranked", twoDecimals(r.Reranked)}, []string{"oracle", twoDecimals(r.Oracle)})
	return report.Columns(rows) + notes
}

func twoDecimals(x float64) string { return strconv.FormatFloat(x, 'f', 2, 64) }
