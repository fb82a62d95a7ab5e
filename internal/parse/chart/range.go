package chart

// Method: a cell is in range if it holds only zeros and values between a floor
// and its inverse. The floor is so high that no rule applied to two such values
// can underflow, so a chart whose cells are all in range has lost nothing.
//
// In a long, repetitive sentence some symbols fall below the floor, and usually
// do not matter. To prove that, the chart is filled once with such values rounded
// down to zero and once with them rounded up to the floor. The true total lies
// between the two. Only if they differ, or a value is too large, is the sentence
// done again in logs, which takes up to a hundred times as long.

import (
	"errors"
	"math"
	"slices"
)

const (
	// safeExponent is a little inside the range of a normal float64, ±1022.
	safeExponent = 1000
	// boundsGap is how far apart the logs of the two bounds may be: about what
	// rounding does to the log of a long sentence.
	boundsGap = 1e-11
	// negligiblePosterior, summed over the largest chart, is below boundsGap.
	negligiblePosterior = 1e-20
)

var errRange = errors.New("a value left the range in which scaled sums are exact")

// A method is a way to sum a sentence. Each is tried when the one before fails.
type method int

const (
	scaledExact method = iota // scaled, with every cell in range
	lowerBound
	upperBound
	inLogs
)

// floorFor returns the floor for p's weights, or 0 if they leave no room for one.
func floorFor(p *program[float64]) float64 {
	least, most := 1.0, 1.0
	for _, list := range append(slices.Concat(p.tagTerms[:]...), p.closeWord.Lists[0], p.pairTerms) {
		for _, t := range list {
			least, most = min(least, t.Weight), max(most, t.Weight)
		}
	}
	extreme := max(-math.Log2(least), math.Log2(most))
	if !(extreme < safeExponent-2) {
		return 0
	}
	return math.Ldexp(1, -int(safeExponent-extreme)/2)
}

// keepInRange brings a cell into range as c.method allows, or returns errRange.
func (c *sumChart) keepInRange(at stage, width int, values []float64) error {
	// Unary chains need a value at the floor to start from, or they could turn it into zero.
	watched := at == insideAbove || at == outsideBelow || at == insideBelow && c.method == upperBound
	floor := c.sums.floor
	if !watched || c.method == inLogs || c.sums.path.InRange(values, floor) {
		return nil
	}
	// Values too small to affect the total may be inexact, unless the caller can read them.
	if c.method == scaledExact && c.marginals != nil {
		return errRange
	}
	if c.method == scaledExact && at == insideAbove {
		c.method = lowerBound
	}
	insides := c.live(c.cell(width), width)
	for i, value := range values {
		switch {
		case !(value < 1/floor):
			return errRange
		case value == 0 || value > floor:
		case at == outsideBelow:
			values[i] = 0
			if value*insides[i] > negligiblePosterior {
				return errRange
			}
		case c.method == lowerBound:
			values[i] = 0
		case at == insideAbove && value < floor*floor: // a chain from here may have underflowed
			return errRange
		default:
			values[i] = floor
		}
	}
	return nil
}
