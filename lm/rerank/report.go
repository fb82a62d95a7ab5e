package rerank

import "context"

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
	c, err := m.contrast(ctx, len(outcomes), func(i int) (Counts, Counts) { return outcomes[i].First, outcomes[i].Chosen })
	r.Interval = c.Interval
	return r, err
}
