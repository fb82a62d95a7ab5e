package metric

import (
	"testing"

	"github.com/chartlm/chartlm/internal/testenv"
)

func TestZeroValuesDoNotPanic(t *testing.T) {
	testenv.SurviveZeros(t,
		NewBLEUReference, Parseval, CompareTrees, Align, CountErrors, NewChrFReference, NewLattice, Tokenize13a, TokenizeZh,
		new(ChrFCounts), new(ChrFReference), new(BLEUCounts), new(BLEUReference), new(ParseCounts), new(ParseScore),
		new(WordErrors))
}
