package main

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/lm/rerank"
)

// A rerankReducer takes results in input order, prints them, and at the end reports on them.
type rerankReducer struct {
	Advisor    listAdvisor
	ReportPath string
	// Bare means that the output has no ids, so that only a line's place tells its utterance.
	Bare bool
	// Untuned means that the default weights choose.
	Untuned bool
	Format  nbest.Format

	lists      int
	outcomes   []rerank.Outcome
	previousID string
	disordered bool
}

func (*rerankReducer) start(*app) error { return nil }

func (r *rerankReducer) add(app *app, result rerankResult) error {
	if r.Untuned && r.lists == 0 && isTranslation(r.Format, r.Advisor.Measure, result.Note.Sample) {
		app.warn("these seem to be a translator's lists, and the default weights are for speech, " +
			"so they may make the output worse; " +
			"run chartlm tune with --metric bleu, and pass its file as --weights")
	}
	r.lists++
	r.Advisor.add(app, result.Note)
	if result.Outcome != nil {
		r.outcomes = append(r.outcomes, *result.Outcome)
	}
	if result.Output == nil {
		return nil
	}
	previous, previousErr := strconv.Atoi(r.previousID)
	if id, err := strconv.Atoi(result.ID); r.Bare && !r.disordered && err == nil && previousErr == nil && id != previous+1 {
		r.disordered = true
		app.warn(fmt.Sprintf("utterance %d follows %d, and the output keeps that order; pass --ids to tell which line is which",
			id, previous))
	}
	r.previousID = result.ID
	return app.write(result.Output)
}

func (r *rerankReducer) finish(ctx context.Context, app *app) error {
	app.warn(r.Advisor.warnings()...)
	if err := app.stdout.Flush(); err != nil {
		return err
	}
	if len(r.outcomes) < r.lists && r.ReportPath != "" {
		return usagef("--report needs --ref")
	}
	if len(r.outcomes) < r.lists || r.lists == 0 {
		return nil
	}
	summary, err := summarize(ctx, app, r.Advisor.Measure, r.outcomes)
	switch {
	case err != nil:
		return err
	case r.ReportPath != "":
		return atomicfile.Write(r.ReportPath, func(w io.Writer) error { return report.WriteJSON(w, summary) })
	}
	_, err = fmt.Fprintln(app.stderr, rerankTable(summary))
	return err
}

// summarize reports on outcomes, with a warning if the first pass is too poor to be true.
func summarize(ctx context.Context, app *app, measure rerank.Measure, outcomes []rerank.Outcome) (rerank.Report, error) {
	first := make([]rerank.Counts, len(outcomes))
	for i, outcome := range outcomes {
		first[i] = outcome.First
	}
	app.warn(report.PairingAdvice(measure, first)...)
	return measure.Report(ctx, outcomes)
}

// rerankTable lays out a report, with no final newline.
func rerankTable(r rerank.Report) string {
	settings := strings.Join(report.MeasureSettings(r.Measure), ", ")
	if settings != "" {
		settings = "; " + settings
	}
	return report.Columns([][]string{
		{"", report.MetricName(r.Measure)},
		{"first pass", twoDecimals(r.FirstPass)},
		{"reranked", twoDecimals(r.Reranked)},
		{"oracle", twoDecimals(r.Oracle)},
	}) + fmt.Sprintf("gain %.2f (95%% interval %.2f to %.2f); %s of %s changed",
		r.Gain, r.Interval[0], r.Interval[1], report.Count(r.Changed), report.Plural(r.Utterances, "utterance")) + settings
}

func twoDecimals(x float64) string { return strconv.FormatFloat(x, 'f', 2, 64) }
