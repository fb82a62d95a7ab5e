package head

import (
	"math"

	"github.com/chartlm/chartlm/internal/wire"
)

// settings is the numbers that scores depend on and training does not fit. A model file
// holds its own, so retuning them changes no old model's scores.
type settings struct {
	// The thresholds of the full search's default beam. The first is a share of the probability of a word's
	// best tag. The others are shares of the sentence's, as the pass before estimates them.
	tagThreshold, searchThreshold float64
	sumThresholds                 []float64 // by round
	// widthExponent raises searchThreshold by a power of a span's width. A wide span's figures of merit are too high.
	widthExponent float64
	// entryFactor is how many times searchThreshold an item's merit must be for it to be
	// used again. With less, it would have to put nearly all of that into one edge.
	entryFactor float64
	// prunedWeight is how far, from 0 to 1, a cell's items share the merit of its edges rather than
	// its posterior in the first pass. The merit lacks all that pruning has lost below the cell.
	prunedWeight float64
	// retryFactor widens the beam for a sentence that had no parse.
	retryFactor float64
	// lengthBands gives the band of each length from one word up. Its last entry serves all longer ones.
	lengthBands []int32

	// proposed is nil unless the model was trained beside a span parser that can narrow its search.
	proposed *proposedSettings
}

// proposedSettings steer the search among the spans that a span parser proposes.
type proposedSettings struct {
	// spanThreshold is the least probability of a tag or a chain. The other two are like those of the full search.
	spanThreshold, searchThreshold float64
	sumThresholds                  []float64
	// Above usualDoubt, the last two fall with the square of the span parser's doubt.
	// Above maxDoubt, the sentence gets the full search.
	usualDoubt, maxDoubt float64
	// forestKey is equal for models that grow the same forests.
	forestKey uint64
}

// defaultProposed aims for the least time at which perplexity on text like the treebank's is within 0.5% of the full search's.
// A smaller treebank needs a wider beam: its span parser is too sure of itself, and its model less sure.
func defaultProposed(treebankWords int) *proposedSettings {
	const largeWords, widest = 480e3, 10
	beam := min(max(1, largeWords/float64(treebankWords)), widest)
	return &proposedSettings{
		spanThreshold: 5e-5 / beam, searchThreshold: 1.4e-4 / beam,
		sumThresholds: []float64{3e-3 / beam, 1.2e-3 / beam, 5e-4 / beam},
		usualDoubt:    0.35, maxDoubt: 1,
	}
}

// lengthBands is the most bands of length.
const lengthBands = 6

// maxRounds only bounds what a damaged file can ask for.
const maxRounds = 16

// defaultSettings aim for the least time at which a beam ten times as wide gains under 0.5% in
// perplexity. A few odd sentences make most of that, so it varies twofold from one text to another.
func defaultSettings(trihead bool) settings {
	s := settings{
		searchThreshold: 2.9e-6, widthExponent: 0.4, entryFactor: 4, retryFactor: 8,
		sumThresholds: []float64{7e-5, 7e-6},
		lengthBands:   []int32{0, 1, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 5},
	}
	if trihead { // it knows more that the earlier passes do not
		s.searchThreshold, s.sumThresholds = 1.15e-6, []float64{3.5e-5, 3.5e-6}
	}
	return s
}

func (s *settings) code(c wire.Codec) {
	c.Float(&s.tagThreshold, 0, 1)
	c.Float(&s.searchThreshold, 1e-9, 1)
	c.Float(&s.widthExponent, 0, 2)
	c.Float(&s.entryFactor, 1, 100)
	c.Float(&s.prunedWeight, 0, 1)
	c.Float(&s.retryFactor, 2, 100)
	wire.Slice(c, &s.lengthBands)
	c.Require(allBelow(s.lengthBands, lengthBands), damagedSettings)
	codeRounds(c, &s.sumThresholds)
}

func (s *proposedSettings) code(c wire.Codec) {
	c.Float(&s.spanThreshold, 1e-9, 1)
	c.Float(&s.searchThreshold, 1e-9, 1)
	codeRounds(c, &s.sumThresholds)
	c.Float(&s.usualDoubt, 0.1, 10)
	c.Float(&s.maxDoubt, 0, 10)
	wire.Int(c, &s.forestKey, 0, math.MaxInt)
}

const damagedSettings = "the settings are damaged"

func codeRounds(c wire.Codec, thresholds *[]float64) {
	wire.List(c, thresholds, maxRounds, func(threshold *float64) { c.Float(threshold, 1e-9, 1) })
	c.Require(len(*thresholds) > 0, damagedSettings)
}

// allBelow reports whether there are values, and all are in [0, limit).
func allBelow(values []int32, limit int) bool {
	for _, value := range values {
		if value < 0 || int(value) >= limit {
			return false
		}
	}
	return len(values) > 0
}
