package model

import "cmp"

// These methods serve callers that have yet to move to the functions of the same names in package lm.

// Parses is lm.Parses.
func (n Name) Parses() bool {
	return n == "pcfg" || n == "bihead" || n == "trihead" || n == "incremental"
}

// ScoresWords is lm.ScoresWords.
func (n Name) ScoresWords() bool {
	return n == "ngram" || n == "pcfg" || n == "incremental" || n == "recurrent"
}

// ScoringCost is lm.ScoringCost.
func (n Name) ScoringCost() float64 {
	costs := map[Name]float64{"ngram": 1, "pcfg": 30, "bihead": 100, "trihead": 100, "incremental": 40, "recurrent": 10}
	return cmp.Or(costs[n], 1000)
}
