package html

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/suites"
)

type suitesView struct {
	Models []lm.Name
	Means  []string
	Suites []suiteView
}

type suiteView struct {
	Name, Items string
	Accuracies  []string
	Formulas    []string
	// Regions heads the table of the first item's sentences.
	Regions []string
	Example []conditionView
	Plots   []plot
}

type conditionView struct {
	Name, Color string
	Texts       []string
}

// WriteSuites writes the page of eval suites.
func WriteSuites(w io.Writer, r *suites.Results) error {
	v := suitesView{Models: r.Models}
	for i := range r.Models {
		v.Means = append(v.Means, fmt.Sprintf("%.1f", r.Accuracy(i)))
	}
	for _, suite := range r.Suites {
		s := suiteView{Name: suite.Name, Items: report.Plural(len(suite.Items), "item")}
		for _, formula := range suite.Predictions {
			s.Formulas = append(s.Formulas, formula.Text)
		}
		for _, number := range suite.Regions {
			s.Regions = append(s.Regions, strconv.Itoa(number)+" "+suite.RegionNames[number])
		}
		for c, name := range suite.Conditions {
			s.Example = append(s.Example, conditionView{name, colorClass(c + 1), suite.Items[0].Texts[c]})
		}
		for i, name := range r.Models {
			s.Accuracies = append(s.Accuracies, fmt.Sprintf("%.1f", suite.Accuracy(i, 0)))
			s.Plots = append(s.Plots, regionPlot(suite, i, fmt.Sprintf("%s: %s%% right", name, s.Accuracies[i])))
		}
		v.Suites = append(v.Suites, s)
	}
	return execute(w, "suites.html", v)
}

// regionPlot has a line for each condition, set a little aside so that the intervals do not hide each other.
func regionPlot(suite *suites.Result, model int, title string) plot {
	type curve struct{ xs, means, lows, highs []float64 }
	curves, shown := make([]curve, len(suite.Conditions)), []float64{0}
	for c := range curves {
		for k := range suite.Regions {
			if mean, margin := suite.Mean(model, c, k); !math.IsNaN(mean) {
				to, aside := &curves[c], 0.4*((float64(c)+0.5)/float64(len(curves))-0.5)
				to.xs, to.means = append(to.xs, float64(k)+aside), append(to.means, mean)
				to.lows, to.highs = append(to.lows, max(0, mean-margin)), append(to.highs, mean+margin)
			}
		}
		shown = slices.Concat(shown, curves[c].highs)
	}
	x, y := axis{-0.5, float64(len(suite.Regions)) - 0.5, plotLeft, plotRight, false}, fitAxis(shown, plotBottom, plotTop, false)
	p := plot{Title: title, XLabel: "region", YLabel: "surprisal, bits", YTicks: y.ticks(), Legend: true}
	for k, number := range suite.Regions {
		p.XTicks = append(p.XTicks, tick{fmt.Sprintf("%.1f", x.place(float64(k))), strconv.Itoa(number)})
	}
	for c, to := range curves {
		marks := path(x, y, to.xs, to.means, false)
		for k, at := range to.xs {
			marks += path(x, y, []float64{at, at}, []float64{to.lows[k], to.highs[k]}, false)
		}
		p.Series = append(p.Series, series{suite.Conditions[c], "line " + colorClass(c+1), marks})
	}
	return p
}
