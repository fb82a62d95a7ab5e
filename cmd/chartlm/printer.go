package main

import (
	"context"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/draw"
	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/lm"
)

// printed is a sentence's output: text, or its share of the one SVG image.
type printed struct {
	Text     []byte
	Figures  []draw.Figure
	Coverage lm.Coverage
	shaded   *shadedSentence // with score --html
}

// printer is the reducer of score and parse.
type printer struct {
	Header      string
	SVG, ByWord bool
	coverage    lm.Coverage
	figures     []draw.Figure
}

func (p *printer) start(app *app) error { return app.print(p.Header) }

func (p *printer) add(app *app, out outcome[printed]) error {
	if out.Problem != "" {
		app.warnRepeated(out.Problem)
	}
	p.coverage.Add(out.Result.Coverage)
	p.figures = append(p.figures, out.Result.Figures...)
	return app.write(out.Result.Text)
}

func (p *printer) warnings() []string { return report.CoverageWarnings(p.coverage, p.ByWord) }

func (p *printer) finish(_ context.Context, app *app) error {
	app.warn(p.warnings()...)
	if p.SVG {
		return app.print(draw.SVG(p.figures...))
	}
	return nil
}
