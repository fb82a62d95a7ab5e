package chart

import "github.com/chartlm/chartlm/internal/kernel"

// The former names.
type (
	Summer    = Inside
	Maximizer = Viterbi
)

// Summer is the former name of Inside.
func (g *Grammar) Summer(path kernel.Path) *Inside { return g.Inside(path) }

// Maximizer is the former name of Viterbi.
func (g *Grammar) Maximizer(path kernel.Path) *Viterbi { return g.Viterbi(path) }
