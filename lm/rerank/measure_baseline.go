package rerank

// This file tells whether one system is better than another, by the paired bootstrap (Koehn, 2004).

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/option"
)

// A Contrast compares a system with a baseline on the same utterances. Its figures are in percent, and its intervals 95%.
type Contrast struct {
	Baseline         float64    `json:"baseline"`
	BaselineInterval [2]float64 `json:"baseline_interval"`
	System           float64    `json:"system"`
	SystemInterval   [2]float64 `json:"system_interval"`
	// Gain is the fall in WER, or the rise in BLEU or chrF.
	Gain     float64    `json:"gain"`
	Interval [2]float64 `json:"interval"`
	// PValue is sacreBLEU's, but never below what a sign test could give for the utterances that differ.
	PValue    float64 `json:"p_value"`
	Resamples int     `json:"resamples"`
}

const (
	// resamples is the usual number; it fixes each end of an interval to within a few percent of its width.
	resamples = 1000
	// tailResamples is the 2.5% beyond each end.
	tailResamples = resamples / 40
)

// Contrast compares two systems by their counts for each utterance. The resampling is seeded, so equal counts give equal results.
func (m Measure) Contrast(ctx context.Context, baseline, system []Counts) (Contrast, error) {
	if len(baseline) != len(system) {
		return Contrast{}, fmt.Errorf("the baseline has %d utterances and the system %d", len(baseline), len(system))
	}
	return m.contrast(ctx, len(system), func(i int) (Counts, Counts) { return baseline[i], system[i] })
}

func (m Measure) contrast(ctx context.Context, utterances int, pair func(int) (baseline, system Counts)) (Contrast, error) {
	// Only the metric's counts are laid out, a column each, and a resample is how often it draws each utterance.
	// The sums then run through memory in order, and take no longer for each utterance as the utterances grow.
	var before, after Counts
	terms := append(m.terms(&before), m.terms(&after)...)
	columns, differing := make([][]int32, len(terms)), 0
	for i := range utterances {
		if before, after = pair(i); before != after {
			differing++
		}
		for k, term := range terms {
			columns[k] = append(columns[k], int32(*term))
		}
	}
	draws := slices.Repeat([]int32{1}, utterances)
	measure := func() (baseline, system, gain float64) {
		for k, column := range columns {
			total := 0
			for u, count := range column {
				total += int(draws[u]) * int(count)
			}
			*terms[k] = total
		}
		return m.Value(before), m.Value(after), m.gain(before, after)
	}
	c := Contrast{Resamples: resamples}
	c.Baseline, c.System, c.Gain = measure()
	random := rand.New(rand.NewPCG(1, 1))
	var baselines, systems, gains [resamples]float64
	for i := range resamples {
		if err := ctx.Err(); err != nil {
			return Contrast{}, err
		}
		clear(draws)
		for range draws {
			draws[random.IntN(len(draws))]++
		}
		baselines[i], systems[i], gains[i] = measure()
	}
	c.BaselineInterval, c.SystemInterval, c.Interval = middle95(baselines), middle95(systems), middle95(gains)
	// Resampling few differences says little. By itself it would find that identical systems differ.
	c.PValue = max(pValue(gains, c.Gain), min(1, math.Ldexp(2, -differing)))
	return c, nil
}

func middle95(values [resamples]float64) [2]float64 {
	slices.Sort(values[:])
	return [2]float64{values[tailResamples], values[resamples-1-tailResamples]}
}

// pValue is the share of resamples in which the size of the gain exceeds its mean by more than the true gain's size.
func pValue(gains [resamples]float64, gain float64) float64 {
	mean, beyond := 0.0, 0
	for _, g := range gains {
		mean += math.Abs(g) / resamples
	}
	for _, g := range gains {
		if math.Abs(g)-mean > math.Abs(gain) {
			beyond++
		}
	}
	return float64(beyond+1) / (resamples + 1)
}

// terms returns the places of the counts that the metric uses.
func (m Measure) terms(c *Counts) (terms []*int) {
	var arrays [][]int
	switch m.Metric {
	case BLEU:
		terms, arrays = []*int{&c.BLEU.ReferenceLength}, [][]int{c.BLEU.Matched[:], c.BLEU.Total[:]}
	case ChrF:
		arrays = [][]int{c.ChrF.Matched[:], c.ChrF.Total[:], c.ChrF.Reference[:]}
	default:
		terms = []*int{&c.WER.Words, &c.WER.Substitutions, &c.WER.Deletions, &c.WER.Insertions}
	}
	for _, array := range arrays {
		for i := range array {
			terms = append(terms, &array[i])
		}
	}
	return terms
}

// EvaluateAgainst is Evaluate, and also contrasts output with a baseline from its Another.
func (m Measure) EvaluateAgainst(
	ctx context.Context, output, baseline *nbest.Output, onErrors func(*nbest.List, []metric.Edit),
) (Evaluation, error) {
	// The two may be in different orders, so each is laid out in that of the references.
	var counts [2][]*Counts
	keep := func(side int) func(*nbest.List, Counts) {
		return func(list *nbest.List, c Counts) {
			counts[side] = append(counts[side], make([]*Counts, max(0, list.ReferenceIndex+1-len(counts[side])))...)
			counts[side][list.ReferenceIndex] = &c
		}
	}
	e, err := m.evaluate(ctx, output, onErrors, keep(1))
	if err != nil {
		return e, err
	}
	if _, err := m.evaluate(ctx, baseline, nil, keep(0)); err != nil {
		return e, err
	}
	if !slices.EqualFunc(counts[0], counts[1], func(a, b *Counts) bool { return (a == nil) == (b == nil) }) {
		return e, option.Errorf("%s and %s leave out different utterances; give both the same, or set %s to delete",
			output.Name(), baseline.Name(), option.Name("nbest.Options.Missing"))
	}
	for side := range counts {
		counts[side] = slices.DeleteFunc(counts[side], func(c *Counts) bool { return c == nil })
	}
	c, err := e.Measure.contrast(ctx, len(counts[0]), func(i int) (Counts, Counts) { return *counts[0][i], *counts[1][i] })
	e.Contrast = &c
	return e, err
}
