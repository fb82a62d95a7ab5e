package rerank

import (
	"cmp"
	"context"
)

// Outcome is all that a Report needs of one utterance.
type Outcome struct {
	// First is for the hypothesis listed first, and Oracle for the one closest to the references.
	First, Chosen, Oracle Counts
	// Changed says that the choice was not the first's text.
	Changed bool
	// Retuned says that the choice which needs no language model is known. WithoutModels is for that, or nil if it equals First.
	Retuned       bool
	WithoutModels *Counts
	// Confidence is the Ranking's, or nil.
	Confidence *float64
}

func (o *Outcome) setWithoutModels(counts Counts) {
	if o.Retuned, o.WithoutModels = true, nil; counts.WER.Errors() != o.First.WER.Errors() || counts.BLEU != o.First.BLEU ||
		counts.ChrF != o.First.ChrF {
		o.WithoutModels = new(counts)
	}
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
	// WithoutModels is what the other features reach alone. It splits Gain into RetuningGain and ModelGain.
	// All three are nil if that is not known, and CalibrationError is if the confidences are not.
	WithoutModels *float64 `json:"without_models,omitempty"`
	RetuningGain  *float64 `json:"retuning_gain,omitempty"`
	ModelGain     *float64 `json:"model_gain,omitempty"`
	// CalibrationError is the mean gap between confidence and the share of choices that are right.
	CalibrationError *float64 `json:"calibration_error,omitempty"`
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
	r.explain(outcomes)
	c, err := m.contrast(ctx, len(outcomes), func(i int) (Counts, Counts) { return outcomes[i].First, outcomes[i].Chosen })
	r.Interval = c.Interval
	return r, err
}

// explain adds what only some outcomes can tell. One for an Absent list tells nothing, and has no choice to make.
func (r *Report) explain(outcomes []Outcome) {
	var first, bare Counts
	known, confident := false, false
	for _, o := range outcomes {
		first.Add(o.First)
		bare.Add(*cmp.Or(o.WithoutModels, &o.First))
		known, confident = known || o.Retuned, confident || o.Confidence != nil
	}
	if retuning := r.gain(first, bare); known {
		r.WithoutModels, r.RetuningGain, r.ModelGain = new(r.Value(bare)), &retuning, new(r.Gain-retuning)
	}
	if confident {
		r.CalibrationError = new(r.calibrationError(outcomes))
	}
}
