package lm

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/testenv"
)

func TestFittingFindsTheLikeliestWeightsBySentence(t *testing.T) {
	// The n-gram gives "the" 0.08 and "kettle" 0.04; the grammar gives them 0.01 and 0.99.
	grammar := testenv.File(t, "g.pcfg", "S -> 'the' [0.01] | 'kettle' [0.99]\n")
	m := openWith(t, Source{ARPA: testenv.File(t, "a.arpa", tinyARPA), Grammar: []string{grammar}}, Options{})
	fitted := fitOn(t, m, slices.Repeat([]string{"the", "the", "the", "kettle"}, 500)...)
	// The derivative of 3 log(0.01 + 0.07λ) + log(0.99 − 0.95λ) is zero here.
	const lambda = (3*0.07*0.99 - 0.95*0.01) / (4 * 0.07 * 0.95)
	assert.InDelta(t, lambda, fitted.Weights()[Ngram], 1e-3)
	assert.InDelta(t, lambda, fitted.NewReport().Models[1].Lambda, 1e-3)
	assert.InDelta(t, math.Log(0.01+0.07*lambda), mustScore(t, fitted, "the").Mixture, 1e-3)
}

func TestAMixtureByWordSeesNothingButTheTokens(t *testing.T) {
	m := contextual(t, Options{Context: 12})["by word"]
	want := lastScore(t, m, "Call Zorblat (the plumber).", `Say "jazz", please.`)
	got := lastScore(t, m, "Call  Zorblat( the plumber ) .", `Say "jazz" ,please .`)
	assert.Equal(t, want.Models, got.Models)
	assert.Equal(t, want.Mixture, got.Mixture)
}

func TestAWordIsCarriedByTheModelThatKnowsIt(t *testing.T) {
	m := contextual(t, Options{Context: 12})["by word"]
	assert.Contains(t, []Name{Ngram, Recurrent}, mustScore(t, m, "play some music").Tokens[2].Carrier)
	assert.Equal(t, Cache, lastScore(t, m, "Call Zorblat.", "Call Zorblat.").Tokens[1].Carrier)
}

func TestBesideATrainedModelTheContextIsOnlyWhatThatPaidFor(t *testing.T) {
	m := openTiny(t, Source{Model: Demo, Models: []Name{Ngram, Pretrained}}, Options{Context: 12})
	assert.Equal(t, lastScore(t, m, "Play 12 songs, PLEASE!", "the cat"), lastScore(t, m, "play 7 songs please", "the cat"))
}

func TestAnUnfairMixtureIsRefused(t *testing.T) {
	opts := TrainOptions{Verbatim: true, VocabSize: 2, Models: []Name{Ngram}}
	closed, _ := saved(t, mustTrain(t, "(S (NN Cats) (VB nap) (. .))", opts))
	for want, m := range map[string]*Model{
		"Verbatim":       openTiny(t, Source{Model: Demo, Models: []Name{Ngram, Pretrained}}, Options{}),
		"OpenVocab":      openTiny(t, Source{Model: closed}, Options{}),
		"the only model": openTiny(t, Source{}, Options{}),
		"Lambda":         demoModel(t, Options{Lambda: new(0.5)}),
	} {
		_, err := m.Fit(t.Context(), corpus.NewReaderFrom(strings.NewReader("Cats nap.\n"), "dev"))
		assert.ErrorContains(t, err, want)
	}
}

func TestSavedWeightsGiveTheSameScores(t *testing.T) {
	model, path := verbatimFile(t), filepath.Join(t.TempDir(), "mixture.json")
	open := func(source Source, context int) *Model { return openTiny(t, source, Options{Context: context}) }
	m := open(Source{Model: model}, 12)
	fitted := fitOn(t, m, story()...)
	require.NoError(t, fitted.SaveMixture(path))
	loaded, err := open(Source{Model: model}, 12).WithMixture(path)
	require.NoError(t, err)
	assert.Equal(t, mustScoreDocument(t, fitted, story()...), mustScoreDocument(t, loaded, story()...))
	_, err = open(Source{Model: model, Models: []Name{Ngram, Recurrent, Pretrained}}, 12).WithMixture(path)
	require.NoError(t, err, "fewer models")

	_, err = open(Source{Model: model}, 0).WithMixture(path)
	require.ErrorContains(t, err, "Context 12; give the same")
	_, err = demoModel(t, Options{Context: 12}, Ngram).WithMixture(path)
	require.ErrorContains(t, err, "fitted with another ngram")
	_, err = fitted.With(Options{Context: 5})
	require.ErrorContains(t, err, "cannot change")
	require.ErrorContains(t, fitted.SaveMixture(model), "a chartlm model")

	data, err := os.ReadFile(path)
	require.NoError(t, err)
	for want, text := range map[string]string{
		"fit the mixture again":        string(data[:len(data)/2]),
		"is null":                      strings.Replace(string(data), `"bias":`, `"bias": null, "x":`, 1),
		"upgrade":                      strings.Replace(string(data), `"version": 1`, `"version": 2`, 1),
		"for bias is missing":          strings.Replace(string(data), `"bias"`, `"bios"`, 1),
		"missing or out of range":      strings.Replace(string(data), `"words": `, `"words": -`, 1),
		"does not hold the weights of": "play some jazz\n",
	} {
		_, err := m.WithMixture(testenv.File(t, "bad.json", text))
		assert.ErrorContains(t, err, want)
	}
}

func TestAMixtureOfVersion1KeepsItsScores(t *testing.T) {
	m := openWith(t, Source{ARPA: testenv.File(t, "a.arpa", tinyARPA)}, Options{Context: 12})
	m, err := m.WithMixture("testdata/mixture1.json")
	require.NoError(t, err)
	assert.InDelta(t, -7.525262, lastScore(t, m, "Tell the kettle", "the kettle Tell the").Mixture, 1e-5)
}
