package html

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/internal/logmath"
)

const resamples = 1000

// An estimate is a figure with its 95% interval.
type estimate struct{ Value, Low, High float64 }

// Perplexity formats the value and its interval as perplexities.
func (e estimate) Perplexity() [2]string {
	return [2]string{fmt.Sprintf("%.2f", e.Value), fmt.Sprintf("%.1f to %.1f", e.Low, e.High)}
}

// Percent formats the value and its interval as percentages.
func (e estimate) Percent() [2]string {
	return [2]string{fmt.Sprintf("%.1f%%", e.Value), fmt.Sprintf("%.1f to %.1f", e.Low, e.High)}
}

type tableRow struct {
	Name                      string
	Alone, Interpolated, Gain *estimate
}

// bootstrap returns every column's perplexity: first on the text itself, then on
// each resample. All columns share the resamples, so differences are paired.
func (p *Page) bootstrap() [][]float64 {
	rng := rand.New(rand.NewPCG(1, 1))
	draws := make([][]float64, 1+resamples)
	for d := range draws {
		logProbs, tokens := make([]float64, len(p.groups[0].logProbs)), 0
		for _, group := range p.groups {
			if d > 0 {
				group = p.groups[rng.IntN(len(p.groups))]
			}
			floats.Add(logProbs, group.logProbs)
			tokens += group.tokens
		}
		for _, logProb := range logProbs {
			draws[d] = append(draws[d], logmath.Perplexity(logProb, tokens))
		}
	}
	return draws
}

func estimateOf(draws [][]float64, figure func(perplexities []float64) float64) *estimate {
	values := make([]float64, len(draws))
	for d, perplexities := range draws {
		values[d] = figure(perplexities)
	}
	slices.Sort(values[1:])
	return &estimate{values[0], values[1+resamples/40], values[resamples-resamples/40]}
}

func (p *Page) table() (rows []tableRow) {
	draws := p.bootstrap()
	column := func(c int) *estimate { return estimateOf(draws, func(x []float64) float64 { return x[c] }) }
	mixed := func(row tableRow, c int) tableRow {
		row.Interpolated = column(c)
		if p.hasNgram {
			row.Gain = estimateOf(draws, func(x []float64) float64 { return 100 * (1 - x[c]/x[0]) })
		}
		return row
	}
	for i := range p.names {
		row := tableRow{Name: string(p.names[i]), Alone: column(2 * i)}
		if p.hasNgram && i > 0 {
			row = mixed(row, 2*i+1)
		}
		rows = append(rows, row)
	}
	if len(p.names) > 2 || len(p.names) == 2 && !p.hasNgram {
		rows = append(rows, mixed(tableRow{Name: report.MixtureName}, 2*len(p.names)))
	}
	return rows
}
