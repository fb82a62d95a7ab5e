package rerank

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"

	"github.com/chartlm/chartlm/corpus/nbest"
)

// A Ranking is a list in its new order.
type Ranking struct {
	ID   string `json:"id"`
	Text string `json:"text"`
	// Confidence is the probability that Text has no errors, or for BLEU and chrF that no other hypothesis is better.
	Confidence float64 `json:"confidence"`
	// Hypotheses are best first.
	Hypotheses []Ranked `json:"hypotheses"`
}

// Ranked is a hypothesis in a Ranking.
type Ranked struct {
	Text string `json:"text"`
	// Rank is its place in the list as that was given, from 1.
	Rank int `json:"rank"`
	// Total is its weighted sum. That is an estimate if a cascade dropped it, and 10 below the lowest if it is barred.
	Total     float64 `json:"total"`
	Posterior float64 `json:"posterior"`
	// Features is set in annotating.
	Features map[string]float64 `json:"features,omitempty"`
}

// ranking orders a list by a choice from it. Features come from the choice's first table.
func (w *Weights) ranking(list *nbest.List, c choice, withFeatures bool) *Ranking {
	r := &Ranking{ID: list.ID, Text: list.Hypotheses[c.best].Text, Confidence: w.confidence(c.first, c.sums, c.best)}
	lowest := slices.Min(append(slices.DeleteFunc(slices.Clone(c.sums), isNotFinite), c.sums[c.best]))
	for i, posterior := range w.calibration(c.first).posteriors(c.sums) {
		h := Ranked{Text: list.Hypotheses[i].Text, Rank: i + 1, Posterior: posterior}
		h.Total = max(c.sums[i], lowest-failurePenalty)
		if withFeatures {
			h.Features = map[string]float64{}
			for k, name := range c.first.Names {
				h.Features[name] = c.first.Columns[k][i]
			}
		}
		r.Hypotheses = append(r.Hypotheses, h)
	}
	slices.SortStableFunc(r.Hypotheses, func(a, b Ranked) int { return cmp.Compare(b.Total, a.Total) })
	return r
}

// line returns r as a line of JSON.
func (r *Ranking) line() ([]byte, error) {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(r)
	return line.Bytes(), err
}
