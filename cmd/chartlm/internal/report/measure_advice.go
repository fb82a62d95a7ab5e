package report

import (
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/lm/rerank"
)

// MeasureAdvice goes once rerank and tune use rerank.Survey.
func MeasureAdvice(rerank.Measure, []*nbest.List) []string { return nil }

// PairingAdvice goes with it.
func PairingAdvice(rerank.Measure, []rerank.Counts) []string { return nil }
