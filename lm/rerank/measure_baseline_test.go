package rerank

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/testenv"
)

func TestContrastIsSacreBLEUsPairedBootstrap(t *testing.T) {
	data := func(name string) string { return testenv.Data(t, "mt/wmt22/de-en/"+name+".txt") }
	output, err := nbest.OpenOutput(data("system04-Online-A"), nbest.Options{References: []string{data("reference")}})
	require.NoError(t, err)
	baseline, err := output.Another(data("system01-Online-G"))
	require.NoError(t, err)
	e, err := NewMeasure(BLEU).EvaluateAgainst(t.Context(), output, baseline, nil)
	require.NoError(t, err)
	// sacreBLEU's figures are from 10,000 resamples. The tolerances are about three standard errors of 1,000.
	c := e.Contrast
	assert.InDelta(t, 33.653, c.Baseline, 0.001)
	assert.InDelta(t, 33.285, c.System, 0.001)
	assert.InDelta(t, 0.933, (c.SystemInterval[1]-c.SystemInterval[0])/2, 0.08)
	assert.InDelta(t, 0.049, c.PValue, 0.022)
}

func TestFewDifferencesAreNeverSignificant(t *testing.T) {
	right, wrong := Counts{WER: metric.WordErrors{Words: 4}}, Counts{WER: metric.WordErrors{Words: 4, Deletions: 1}}
	var baseline, system []Counts
	for _, want := range []float64{1, 0.5, 0.25, 0.125} {
		baseline, system = append(baseline, wrong), append(system, right)
		c, err := NewMeasure(WER).Contrast(t.Context(), baseline, system)
		require.NoError(t, err)
		assert.Equal(t, []float64{25, 0, 25, want}, []float64{c.Baseline, c.System, c.Gain, c.PValue})
		c, err = NewMeasure(WER).Contrast(t.Context(), baseline, baseline)
		require.NoError(t, err)
		assert.Equal(t, 1.0, c.PValue)
	}
}
