package lm

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

func TestEMRecoversTheWeightsOfASampledMixture(t *testing.T) {
	dice := [][]float64{{0.7, 0.2, 0.1, 0}, {0.1, 0.1, 0.3, 0.5}}
	rng := rand.New(rand.NewPCG(3, 4))
	rows := make([][]float64, 2)
	for range 20000 {
		die := dice[1]
		if rng.Float64() < 0.3 {
			die = dice[0]
		}
		face := 0
		for u := rng.Float64(); face < 3 && u >= die[face]; face++ {
			u -= die[face]
		}
		for k := range rows {
			rows[k] = append(rows[k], math.Log(dice[k][face])-1000) // far below what a float64 holds
		}
	}
	assert.InDeltaSlice(t, []float64{0.3, 0.7}, fitByEM(rows), 0.015)
}

func TestWeightsOfEverySelectionSumToOne(t *testing.T) {
	for subset := 1; subset < 1<<len(allNames()); subset++ {
		var names []Name
		for i, name := range allNames() {
			if subset>>i&1 == 1 {
				names = append(names, name)
			}
		}
		for _, lambda := range []*float64{nil, new(0.25)} {
			total := 0.0
			for _, weight := range demoModel(t, Options{Lambda: lambda}, names...).Weights() {
				assert.Positive(t, weight)
				total += weight
			}
			assert.InDelta(t, 1, total, 1e-12, names)
		}
	}
}

func TestUsersNgramBesideTrainedModelsGetsThePapersWeight(t *testing.T) {
	path, _ := saved(t, demoModel(t, Options{}))
	m, err := Open(t.Context(), Source{Model: path, ARPA: testenv.File(t, "toy.arpa", toyARPA)})
	require.NoError(t, err)
	for _, model := range m.NewReport().Models[1:] {
		assert.Equal(t, paperLambda, model.Lambda, model.Name)
	}
	assert.Contains(t, strings.Join(m.Warnings(), ""), "do not share one vocabulary")
}

func TestLambdaIsTheNgramsShareOfAnyMixture(t *testing.T) {
	for _, names := range [][]Name{nil, {Ngram, Incremental}, {Ngram, Trihead}} {
		assert.InDelta(t, 0.25, demoModel(t, Options{Lambda: new(0.25)}, names...).Weights()[Ngram], 1e-12)
		score := mustScore(t, demoModel(t, Options{Lambda: new(1.0)}, names...), "play some music")
		assert.InDelta(t, score.LogProb(Ngram), score.Mixture, 1e-9)
	}
}
