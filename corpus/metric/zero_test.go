package metric

import (
	"testing"

	"github.com/chartlm/chartlm/internal/testenv"
)

func TestZeroValuesDoNotPanic(t *testing.T) {
	testenv.SurviveZeros(t,
		NewBLEUReference, ReadEVALB, ReadParsePairs, CompareTrees, CompareWords,
		new(BLEUCounts), new(BLEUReference), new(EVALB), new(Parse), new(ParseCounts), new(ParseScore), new(WordErrors))
}
