package rerank

import (
	"context"
	"math/rand/v2"
	"slices"
)

// Outcome is all that a Report needs of one utterance.
type Outcome struct {
	// First is for the hypothesis listed first, and Oracle for the one closest to the references.
	First, Chosen, Oracle Counts
	// Changed says that the choice was not the first.
	Changed bool
}

// Outcome describes the choice of one hypothesis, given the result of Compare and an index into it.
// Any other index gives the zero Outcome.
func (m Measure) Outcome(counts []Counts, chosen int) Outcome {
	if chosen < 0 || chosen >= len(counts) {
		return Outcome{}
	}
	oracle := 0
	for i := range counts {
		if m.sentenceScore(counts[i]) > m.sentenceScore(counts[oracle]) {
			oracle = i
		}
	}
	return Outcome{First: counts[0], Chosen: counts[chosen], Oracle: counts[oracle], Changed: chosen != 0}
}

// Report compares reranking with the first pass. Its figures are in percent.
type Report struct {
	Measure
	Utterances int     `json:"utterances"`
	Changed    int     `json:"changed"`
	FirstPass  float64 `json:"first_pass"`
	Reranked   float64 `json:"reranked"`
	// Oracle is the best that any choice could give; for BLEU, nearly the best.
	Oracle float64 `json:"oracle"`
	// Gain is the fall in WER or the rise in BLEU, and Interval its 95% paired bootstrap interval.
	Gain     float64    `json:"gain"`
	Interval [2]float64 `json:"interval"`
}

const (
	// resamples is the usual number (Koehn, 2004); it fixes each end of the interval to within a few percent of its width.
	resamples = 1000
	// tailResamples is the 2.5% beyond each end.
	tailResamples = resamples / 40
)

// Report sums outcomes. The resampling is seeded, so equal outcomes give equal reports.
func (m Measure) Report(ctx context.Context, outcomes []Outcome) (Report, error) {
	r := Report{Measure: m, Utterances: len(outcomes)}
	var sum Outcome
	for _, outcome := range outcomes {
		sum.First.Add(outcome.First)
		sum.Chosen.Add(outcome.Chosen)
		sum.Oracle.Add(outcome.Oracle)
		if outcome.Changed {
			r.Changed++
		}
	}
	r.FirstPass, r.Reranked, r.Oracle = m.Value(sum.First), m.Value(sum.Chosen), m.Value(sum.Oracle)
	r.Gain = m.gain(sum.First, sum.Chosen)

	// Only the metric's counts are laid out, a column each, and a resample is how often it draws each utterance.
	// The sums then run through memory in order, and take no longer for each utterance as the utterances grow.
	var first, chosen Counts
	terms := append(m.terms(&first), m.terms(&chosen)...)
	columns := make([][]int32, len(terms))
	for i := range outcomes {
		first, chosen = outcomes[i].First, outcomes[i].Chosen
		for k, term := range terms {
			columns[k] = append(columns[k], int32(*term))
		}
	}
	random := rand.New(rand.NewPCG(1, 1))
	gains, draws := make([]float64, resamples), make([]int32, len(outcomes))
	for i := range gains {
		if err := ctx.Err(); err != nil {
			return Report{}, err
		}
		clear(draws)
		for range draws {
			draws[random.IntN(len(draws))]++
		}
		for k, column := range columns {
			total := 0
			for u, count := range column {
				total += int(draws[u]) * int(count)
			}
			*terms[k] = total
		}
		gains[i] = m.gain(first, chosen)
	}
	slices.Sort(gains)
	r.Interval = [2]float64{gains[tailResamples], gains[resamples-1-tailResamples]}
	return r, nil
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
