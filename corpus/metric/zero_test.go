package metric

import (
	"testing"

	"github.com/chartlm/chartlm/internal/testenv"
)

func TestZeroValuesDoNotPanic(t *testing.T) {
	testenv.SurviveZeros(t,
		NewBLEUReference, ReadEVALB, ReadParsePairs, CompareTrees, CompareWords, NewChrFReference, NewLattice, Tokenize13a,
		ReadParsePairsWithWarnings, new(ChrFCounts), new(ChrFReference), new(Lattice), NewLattice("{ a / b }", LatticeOptions{}),
		new(BLEUCounts), new(BLEUReference), new(EVALB), new(Parse), new(ParseCounts), new(ParseScore), new(WordErrors))
}
