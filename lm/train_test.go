package lm

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/lm/internal/mix"
)

func mustTrain(t *testing.T, treebank string, opts TrainOptions) *Model {
	t.Helper()
	m, err := Train(t.Context(), parseTrees(treebank), opts)
	require.NoError(t, err)
	return m
}

func TestSameInputGivesTheSameBytes(t *testing.T) {
	_, want := saved(t, demoModel(t, Options{}))
	opts := demoOptions()
	opts.Workers = 1
	_, got := saved(t, mustTrain(t, demo.Train(), opts))
	assert.True(t, string(want) == string(got))
}

func TestDevIsNotCountedAndHeldOutTreesAre(t *testing.T) {
	withDev := demoModel(t, Options{}, Ngram, PCFG)
	without := mustTrain(t, demo.Train(), TrainOptions{Models: []Name{Ngram, PCFG}, VocabSize: demoOptions().VocabSize})
	a, b := perplexityOf(t, withDev, demo.Dev()), perplexityOf(t, without, demo.Dev())
	for i := range a.Models {
		assert.Equal(t, a.Models[i].LogProb, b.Models[i].LogProb)
	}
	assert.NotEqual(t, mix.PaperLambda, b.Models[1].Lambda)
}

func TestExtraTextGoesToTheNgram(t *testing.T) {
	text := corpus.NewReaderFrom(strings.NewReader(strings.Repeat("Feed the axolotl.\n\n", 5)), "extra")
	m := mustTrain(t, demo.Train(), TrainOptions{Models: []Name{Ngram, PCFG}, Text: text})
	score := mustScore(t, m, "feed the axolotl")
	assert.Equal(t, 15, m.Info().TextWords)
	assert.Zero(t, score.OOV)
	assert.Equal(t, OK, score.Status)
	assert.Greater(t, score.LogProb(Ngram), score.LogProb(PCFG)+5)
}

func TestAnyLabelSetAndScriptTrains(t *testing.T) {
	treebanks := map[string]string{
		"猫 が 魚 を 食べる": "(IP-MAT (PP (N 猫) (P が)) (PP (N 魚) (P を)) (VB 食べる) (PU 。) (ID 1_a))\n" +
			"(IP-MAT (PP (N 犬) (P が)) (VB 寝る))",
		"Кошка спит":     "(ПРЕДЛ (ИГ (СУЩ Кошка)) (ГГ (ГЛ спит)))",
		"one word twice": "(X word)",
	}
	for sentence, treebank := range treebanks {
		for _, verbatim := range []bool{false, true} {
			m := mustTrain(t, treebank, TrainOptions{Verbatim: verbatim})
			assert.Equal(t, OK, mustScore(t, m, sentence).Status, sentence)
		}
	}
}

func TestMalformedTreesAreErrors(t *testing.T) {
	loop := &corpus.Tree{Label: "S"}
	loop.Children = []*corpus.Tree{loop}
	for message, tree := range map[string]*corpus.Tree{
		"nil":             {Label: "S", Children: []*corpus.Tree{nil}},
		"contains itself": loop,
		"blank":           {Label: "NN", Children: []*corpus.Tree{{Word: "a b"}}},
		"no tag":          parseTrees("(S a b)")[0],
		"no tree has":     parseTrees("(S (. .))")[0],
	} {
		_, err := Train(t.Context(), []*corpus.Tree{tree}, TrainOptions{})
		assert.ErrorContains(t, err, message)
	}
}
