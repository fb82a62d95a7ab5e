// Package logmath adds probabilities held as natural logs.
package logmath

import "math"

// Zero returns the log of probability zero.
func Zero() float64 { return math.Inf(-1) }

// IsZero reports whether logProb is the log of probability zero.
func IsZero(logProb float64) bool { return math.IsInf(logProb, -1) }

// Add returns log(exp(a) + exp(b)).
func Add(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	const negligible = -40 // e^-40 is below the precision of a float64
	if IsZero(b) || b-a < negligible {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

// Perplexity returns exp(−logProb / tokens).
func Perplexity(logProb float64, tokens int) float64 { return math.Exp(-logProb / float64(tokens)) }
