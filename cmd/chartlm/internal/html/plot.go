package html

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm"
)

// The plotting area within a plot's view box, which the template shares.
const (
	plotLeft, plotRight = 48.0, 348.0
	plotTop, plotBottom = 10.0, 230.0
)

// A plot is laid out here and drawn by the template.
type plot struct {
	Title, XLabel, YLabel string
	XTicks, YTicks        []tick
	Series                []series
	Legend                bool
}

type tick struct {
	At    string
	Label string
}

type series struct {
	Title string
	Class string // the kind of mark, and the colour
	Path  string
}

// An axis maps values to positions, evenly or by their logs.
type axis struct {
	low, high, from, to float64
	log                 bool
}

func (a axis) place(value float64) float64 {
	share := (value - a.low) / (a.high - a.low)
	if a.log {
		share = math.Log(value/a.low) / math.Log(a.high/a.low)
	}
	return a.from + share*(a.to-a.from)
}

// fitAxis returns an axis around values, which are positive if log is set.
func fitAxis(values []float64, from, to float64, log bool) axis {
	a := axis{math.Inf(1), math.Inf(-1), from, to, log}
	for _, value := range values {
		value = min(value, 1e100) // an ARPA file can make a perplexity overflow
		a.low, a.high = min(a.low, value), max(a.high, value)
	}
	if log {
		a.low, a.high = a.low/1.06, a.high*1.06
	} else {
		pad := 0.04*(a.high-a.low) + 0.01
		a.low, a.high = a.low-pad, a.high+pad
	}
	return a
}

// ticks returns a handful of round values: 1, 2 and 5 times a power of ten, or the multiples of one such.
func (a axis) ticks() (ticks []tick) {
	const most = 7
	var values []float64
	if a.log && a.high > 8*a.low {
		for n := 3 * int(math.Floor(math.Log10(a.low))); roundNumber(n) <= a.high; n++ {
			values = append(values, roundNumber(n))
		}
	} else {
		n := 3 * int(math.Floor(math.Log10((a.high-a.low)/most)))
		for roundNumber(n)*most < a.high-a.low {
			n++
		}
		for i := range most + 1 {
			values = append(values, (math.Ceil(a.low/roundNumber(n))+float64(i))*roundNumber(n)+0)
		}
	}
	for i, value := range values {
		if value >= a.low && value <= a.high && i%(1+len(values)/(2*most)) == 0 {
			ticks = append(ticks, tick{fmt.Sprintf("%.1f", a.place(value)), strconv.FormatFloat(value, 'g', 5, 64)})
		}
	}
	return ticks
}

// roundNumber returns the nth of …, 0.5, 1, 2, 5, 10, 20, …, where the 0th is 1.
func roundNumber(n int) float64 {
	place := (n%3 + 3) % 3
	return [...]float64{1, 2, 5}[place] * math.Pow10((n-place)/3)
}

// path joins the points by lines, or makes each a dot.
func path(x, y axis, xs, ys []float64, dots bool) string {
	var d strings.Builder
	for i := range xs {
		command := "L"
		if dots || i == 0 {
			command = "M"
		}
		fmt.Fprintf(&d, "%s%.1f %.1fh0", command, x.place(xs[i]), y.place(ys[i]))
	}
	return d.String()
}

// lines plots a curve of perplexity for each of the given models, on an axis that covers shown.
func (p *Page) lines(base plot, xs []float64, curves map[int][]float64, shown []float64) plot {
	x, y := fitAxis(xs, plotLeft, plotRight, false), fitAxis(shown, plotBottom, plotTop, true)
	base.YLabel, base.XTicks, base.YTicks, base.Legend = "perplexity", x.ticks(), y.ticks(), true
	for i, name := range p.names {
		if ys, ok := curves[i]; ok {
			base.Series = append(base.Series, series{string(name), "line " + colorClass(i), path(x, y, xs, ys, false)})
		}
	}
	return base
}

func (p *Page) lambdaPlot(r *lm.Report) plot {
	// A weak grammar alone would flatten the other curves, so it leaves through the top.
	ceiling := 1.5 * logmath.Perplexity(r.Models[0].CommonLogProb, r.CommonTokens)
	curves := map[int][]float64{}
	for i := 1; i < len(p.names); i++ {
		for _, logProb := range p.swept[i] {
			curves[i] = append(curves[i], logmath.Perplexity(logProb, r.CommonTokens))
		}
	}
	var shown []float64
	for _, ys := range curves {
		for _, value := range ys {
			shown = append(shown, min(value, ceiling))
		}
	}
	labels := plot{Title: "Perplexity against λ", XLabel: "λ, the weight of " + string(p.names[0])}
	return p.lines(labels, Lambdas(), curves, shown)
}

func (p *Page) lengthPlot() plot {
	var xs, all []float64
	curves := map[int][]float64{}
	for _, group := range p.byLength {
		if group.sentences == 0 {
			continue
		}
		xs = append(xs, float64(group.words)/float64(group.sentences))
		for i := range p.names {
			perplexity := logmath.Perplexity(group.logProbs[2*i], group.tokens)
			curves[i], all = append(curves[i], perplexity), append(all, perplexity)
		}
	}
	return p.lines(plot{Title: "Perplexity by length", XLabel: "words in the sentence"}, xs, curves, all)
}

// scatter plots model i against the n-gram, a dot for each sentence.
func (p *Page) scatter(i int) plot {
	var xs, ys []float64
	for _, score := range p.points {
		scale := -1 / (math.Ln2 * float64(score.Words+1))
		xs, ys = append(xs, scale*score.Models[0].LogProb), append(ys, scale*score.Models[i].LogProb)
	}
	x := fitAxis(append(xs[:len(xs):len(xs)], ys...), plotLeft, plotRight, false)
	y := axis{x.low, x.high, plotBottom, plotTop, false}
	ends := []float64{x.low, x.high}
	return plot{
		Title:  fmt.Sprintf("%s wins %s of %s", p.names[i], report.Count(p.wins[i]), report.Plural(p.sentences, "sentence")),
		XLabel: string(p.names[0]) + ", bits a token", YLabel: string(p.names[i]) + ", bits a token",
		XTicks: x.ticks(), YTicks: y.ticks(),
		Series: []series{
			{Class: "dots " + colorClass(i), Path: path(x, y, xs, ys, true)},
			{Class: "even", Path: path(x, y, ends, ends, false)},
		},
	}
}
