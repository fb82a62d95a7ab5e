package lm

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm/internal/mix"
)

func TestWeightsOfEverySelectionSumToOne(t *testing.T) {
	for subset := 1; subset < 1<<len(TrainedNames()); subset++ {
		var names []Name
		for i, name := range TrainedNames() {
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
		assert.Equal(t, mix.PaperLambda, model.Lambda, model.Name)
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
