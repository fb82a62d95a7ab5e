package html

import (
	"fmt"
	"io"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/pairs"
)

type pairsView struct {
	Summary    string
	Overall    []accuracyBar
	Breakdowns []breakdownView
}

type breakdownView struct {
	Title string
	Parts []partView
}

type partView struct {
	Name, Pairs string
	Bars        []accuracyBar
}

// An accuracyBar is one model's accuracy and interval, on a scale from 0 to 100.
type accuracyBar struct {
	Model               lm.Name
	Color               string
	Accuracy, Low, High string
	Ties                int
}

// WritePairs writes the page of eval pairs.
func WritePairs(w io.Writer, r *pairs.Results) error {
	v := pairsView{Summary: report.Plural(r.All.Pairs, "pair"), Overall: accuracyBars(r.Models, &r.All)}
	addBreakdown := func(title string, b pairs.Breakdown) {
		view := breakdownView{Title: title}
		for _, tally := range b.Tallies {
			bars := accuracyBars(r.Models, tally)
			view.Parts = append(view.Parts, partView{tally.Name, report.Plural(tally.Pairs, "pair"), bars})
		}
		if len(view.Parts) > 0 {
			v.Breakdowns = append(v.Breakdowns, view)
		}
	}
	addBreakdown("By category", r.Categories)
	addBreakdown("By group", r.Groups)
	return execute(w, "pairs.html", v)
}

func accuracyBars(models []lm.Name, tally *pairs.Tally) (bars []accuracyBar) {
	format := func(percent float64) string { return fmt.Sprintf("%.1f", percent) }
	for i, name := range models {
		low, high := tally.Interval(i)
		bars = append(bars, accuracyBar{name, colorClass(i), format(tally.Accuracy(i)), format(low), format(high), tally.Ties[i]})
	}
	return bars
}
