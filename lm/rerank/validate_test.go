package rerank

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/lm"
)

// noisyLists have a first hypothesis that is usually right, and features of their own that say nothing.
func noisyLists(seed uint64, count int) (lists []*nbest.List) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range count {
		list := listOf("a b", "a c", "a d")
		for i := range list.Hypotheses {
			list.Hypotheses[i].Score = -float64(i)
			for _, name := range strings.Fields("p q r s t u v w x y") {
				h := &list.Hypotheses[i]
				h.Features = append(h.Features, nbest.Feature{Name: name, Value: random.NormFloat64()})
			}
		}
		list.References = []string{list.Hypotheses[max(0, random.IntN(5)-2)].Text}
		lists = append(lists, list)
	}
	return lists
}

func TestTuningOnFewListsDoesNotLearnNoise(t *testing.T) {
	m, overfitted, guarded := NewMeasure(WER), 0.0, 0.0
	tables := func(seed uint64, count int) []*Table {
		return mapped(noisyLists(seed, count), func(list *nbest.List) *Table { return tableWithCounts(t, Models{}, m, list) })
	}
	unseen := tables(0, 500)
	for seed := range uint64(10) {
		dev := tables(seed+1, 20)
		w, err := fitWeights(t.Context(), dev, m)
		require.NoError(t, err)
		v, err := Models{}.chooseMethod(t.Context(), dev, m)
		require.NoError(t, err)
		loss := func(w *Weights) float64 { return m.gain(w.apply(unseen), totalsAlone(m).apply(unseen)) / 10 }
		overfitted, guarded = overfitted+loss(w), guarded+loss(v.weights)
	}
	assert.Greater(t, overfitted, 5.0)
	assert.Less(t, guarded, overfitted/4)
}

func TestTuningForetellsItsGainAndItsConfidenceHolds(t *testing.T) {
	source := lm.Source{ARPA: unigrams(t, "a b")}
	path, o := saved(t, toyLists(1, 600), source)
	tuning, err := Tune(t.Context(), path, o)
	require.NoError(t, err)
	o.NoModels = true
	bare, err := Tune(t.Context(), path, o)
	require.NoError(t, err)
	assert.Equal(t, bare.Report.Reranked, *tuning.Report.WithoutModels)
	assert.InDelta(t, bare.Expected.Gain, *tuning.Expected.RetuningGain, 1e-9)

	model, err := lm.Open(t.Context(), source)
	require.NoError(t, err)
	chooser, err := NewChooser(Models{Model: model}, tuning.Weights)
	require.NoError(t, err)
	unseen := toyLists(2, 2000)
	var sure, right [2]float64 // for the less sure, and the more
	for _, list := range unseen {
		r, err := chooser.Rank(t.Context(), list)
		require.NoError(t, err)
		k := int(oneIf(r.Confidence > 0.5))
		sure[k], right[k] = sure[k]+r.Confidence, right[k]+oneIf(r.Text == list.References[0])
	}
	assert.InDeltaSlice(t, right[:], sure[:], 0.03*2000)
	assert.Greater(t, right[1], 100.0)
	_, outcomes := choices(t, Models{Model: model}, *tuning.Weights, unseen)
	report, err := tuning.Weights.Report(t.Context(), outcomes)
	require.NoError(t, err)
	assert.InDelta(t, report.Gain, tuning.Expected.Gain, (tuning.Expected.Interval[1]-tuning.Expected.Interval[0])*0.75)
}

func TestARankingUnderACascadeHasEveryHypothesisAndTheSameChoice(t *testing.T) {
	w := &Weights{Measure: NewMeasure(WER), Models: []lm.Name{lm.Ngram, lm.PCFG}, Cascade: []Stage{{Model: lm.Ngram, Margin: 1}},
		Features: map[string]float64{Score: 1, "ngram": 0.1, "pcfg": 1}, MinLength: 0.5}
	chooser, err := NewChooser(toyModels(t, orderedGrammar), w)
	require.NoError(t, err)
	for _, list := range toyLists(5, 50) {
		list.Hypotheses = append(list.Hypotheses, nbest.Hypothesis{Text: "a", Score: -20})
		chosen, _, err := chooser.Choose(t.Context(), list)
		require.NoError(t, err)
		r, err := chooser.Rank(t.Context(), list)
		require.NoError(t, err)
		assert.Equal(t, list.Hypotheses[chosen].Text, r.Hypotheses[0].Text)
		assert.Equal(t, Ranked{Text: "a", Rank: 9, Total: r.Hypotheses[7].Total - failurePenalty}, r.Hypotheses[8])
		posteriors, sum := mapped(r.Hypotheses, func(h Ranked) float64 { return -h.Posterior }), 0.0
		for _, p := range posteriors {
			sum -= p
		}
		assert.True(t, slices.IsSorted(posteriors))
		assert.InDelta(t, 1, sum, 1e-9)
	}
}

func TestCalibrationError(t *testing.T) {
	var outcomes []Outcome
	for i := range 20 { // half are sure at 0.95 and right in 8 of 10; half at 0.15 and right in 2 of 10
		o := Outcome{Confidence: new([]float64{0.95, 0.15}[i/10])}
		o.Chosen.WER.Insertions = int(oneIf(i >= 8 && i < 18))
		outcomes = append(outcomes, o)
	}
	assert.InDelta(t, (15+5)/2, NewMeasure(WER).calibrationError(outcomes), 1e-9)
}
