package rerank

import (
	"testing"

	"github.com/chartlm/chartlm/internal/testenv"
)

func TestZeroValuesDoNotPanic(t *testing.T) {
	testenv.SurviveZeros(t,
		NewMeasure, LoadWeights, Tune, Open, new(Counts), new(Measure), NewMeasure(WER), NewMeasure(BLEU),
		NewChooser, new(Chooser), NewMeasure(ChrF), new(Models), new(Table), &Table{Names: []string{Score, Words}},
		new(Job), new(Lists), new(Weights), Models{}.DefaultWeights())
}
