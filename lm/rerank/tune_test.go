package rerank

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"

	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm"
)

// planted returns lists whose errors fall as score + 0.5 × ngram rises, with noise.
func planted(m Measure, seed uint64, count int) []*Table {
	random := rand.New(rand.NewPCG(seed, 0))
	examples := make([]*Table, count)
	for i := range examples {
		var score, ngram, noise, constant []float64
		var counts []Counts
		for range 6 {
			s, n := random.NormFloat64(), 2*random.NormFloat64()
			score, ngram, noise, constant = append(score, s), append(ngram, n), append(noise,
				100*random.NormFloat64()), append(constant, float64(i))
			wrong := min(max(int(4-s-0.5*n+0.5*random.NormFloat64()), 0), 8)
			counts = append(counts, Counts{
				WER: metric.WordErrors{Words: 20, Substitutions: wrong},
				BLEU: metric.BLEUCounts{
					Matched: [4]int{18 - wrong, 17 - wrong, 16 - wrong, 16 - 2*wrong},
					Total:   [4]int{19 + random.IntN(3), 19, 18, 17}, ReferenceLength: 20,
				},
				ChrF: metric.ChrFCounts{
					Matched: [6]int{95 - 3*wrong, 90 - 4*wrong, 88 - 5*wrong, 86 - 6*wrong, 84 - 7*wrong, 82 - 8*wrong},
					Total:   [6]int{100 + wrong, 99, 98, 97, 96, 95 - wrong}, Reference: [6]int{100, 99, 98, 97, 96, 95},
				},
			})
		}
		examples[i] = &Table{
			counts:  m.countColumns(counts),
			Names:   []string{Score, "list.copy", "list.noise", "ngram", Words},
			Columns: [][]float64{score, score, noise, ngram, constant},
		}
	}
	return examples
}

func TestTuningFindsPlantedWeights(t *testing.T) {
	for _, m := range []Metric{WER, BLEU, ChrF} {
		examples := planted(NewMeasure(m), 1, 400)
		examples[0].Columns[3][2] = -1e10
		w, err := fitWeights(t.Context(), examples, NewMeasure(m))
		require.NoError(t, err)
		assert.Equal(t, 1.0, w.Features[Score], m)
		assert.InDelta(t, 0.5, w.Features["ngram"], 0.06, m)
		assert.InDelta(t, 0, w.Features["list.noise"], 0.001, m)
		assert.NotContains(t, w.Features, "list.copy")
		assert.NotContains(t, w.Features, Words)

		unseen := planted(w.Measure, 2, 400)
		truth := &Weights{Measure: w.Measure, Features: map[string]float64{Score: 1, "ngram": 0.5}}
		assert.InDelta(t, w.Value(truth.apply(unseen)), w.Value(w.apply(unseen)), 0.3, m)
	}
}

func TestTuningLearnsASparseFeature(t *testing.T) {
	examples := planted(NewMeasure(WER), 1, 300)
	for i := 1; i < len(examples); i += 3 { // one hypothesis in every third list is marked, and is perfect
		table := examples[i]
		table.Names, table.Columns = append(table.Names, "list.mark"), append(table.Columns, []float64{0, 0, 0, 0, 1, 0})
		table.counts[0][4] = 0
	}
	w, err := fitWeights(t.Context(), examples, NewMeasure(WER))
	require.NoError(t, err)
	assert.Equal(t, []string{"list.mark"}, w.Sparse)
	assert.Greater(t, w.Features["list.mark"], 2.0)
	_, err = w.Best(examples[0])
	assert.NoError(t, err)
}

func TestTuningIsNeverWorseThanTheTotal(t *testing.T) {
	plain := &Weights{Measure: NewMeasure(WER), Features: map[string]float64{Score: 1}}
	for seed := range uint64(30) {
		examples := planted(plain.Measure, seed, 1+int(seed%4))
		w, err := fitWeights(t.Context(), examples, plain.Measure)
		require.NoError(t, err)
		require.GreaterOrEqual(t, w.gain(plain.apply(examples), w.apply(examples)), 0.0)
	}
}

func TestRiskGradientMatchesFiniteDifferences(t *testing.T) {
	for _, m := range []Measure{NewMeasure(WER), NewMeasure(BLEU), NewMeasure(ChrF)} {
		examples := planted(m, 3, 20)
		names, scales, _ := chooseFeatures(examples)
		r, point := newRisk(examples, &Weights{Measure: m}, names, scales), []float64{0.7, -0.2, 0.4}
		gradient := make([]float64, len(point))
		want := fd.Gradient(nil, func(x []float64) float64 { return r.evaluate(x, gradient) }, point,
			&fd.Settings{Formula: fd.Central})
		r.evaluate(point, gradient)
		assert.InDeltaSlice(t, want, gradient, 1e-5, m)
	}
}

func TestTuningRefusesWhatItCannotUse(t *testing.T) {
	path, o := saved(t, toyLists(1, 2), lm.Source{ARPA: unigrams(t, "a b")})
	tuneWith := func(ctx context.Context, change func(*Options)) error {
		changed := o
		change(&changed)
		_, err := Tune(ctx, path, changed)
		return err
	}
	blank := []string{testenv.File(t, "r", "\n\n")}
	assert.ErrorContains(t, tuneWith(t.Context(), func(o *Options) { o.Lists.References = blank }), "nothing to tune on")
	assert.ErrorIs(t, tuneWith(t.Context(), func(o *Options) { o.Lists.References = nil }), ErrNoReferences)
	assert.ErrorContains(t, tuneWith(t.Context(), func(o *Options) { o.Measure.Metric = "ter" }), `no metric called "ter"`)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorIs(t, tuneWith(ctx, func(*Options) {}), context.Canceled)
	_, err := fitWeights(ctx, planted(NewMeasure(WER), 1, 2), NewMeasure(WER))
	assert.ErrorIs(t, err, context.Canceled)
}

func TestReport(t *testing.T) {
	wrong := func(n int) Counts { return Counts{WER: metric.WordErrors{Words: 10, Insertions: n}} }
	m := NewMeasure(WER)
	var outcomes []Outcome
	for i := range 400 {
		outcomes = append(outcomes, m.Outcome([]Counts{wrong(2 + i%7), wrong(1 + i%7), wrong(i % 7)}, i%2))
	}
	r, err := m.Report(t.Context(), outcomes)
	require.NoError(t, err)
	assert.Equal(t, 200, r.Changed)
	assert.InDelta(t, 5, r.Gain, 1e-9)
	assert.InDelta(t, 20, r.FirstPass-r.Oracle, 1e-9)
	// Each utterance gains 0 or 10 points, so the standard error is 5/√400.
	assert.InDeltaSlice(t, []float64{5 - 1.96*0.25, 5 + 1.96*0.25}, r.Interval[:], 0.07)
}
