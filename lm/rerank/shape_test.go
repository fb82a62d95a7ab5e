package rerank

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/ngram"
)

func demoSource() lm.Source { return lm.Source{Model: lm.Demo, Models: []lm.Name{lm.Ngram}} }

// moses writes one list from its texts and totals in turn.
func moses(textsAndTotals ...string) (list string) {
	for i := 0; i < len(textsAndTotals); i += 2 {
		list += fmt.Sprintf("0 ||| %s ||| ||| %s\n", textsAndTotals[i], textsAndTotals[i+1])
	}
	return list
}

func TestLengthsCountOnlyWhatModelsAreChargedFor(t *testing.T) {
	for text, want := range map[string][2]float64{
		"He went home.": {3, 10}, "He went home !!!!!!!!!!!!": {3, 10}, "don't re-enter": {2, 13}, "pay $1000000": {2, 4},
		"AH WORD_BOUNDARY <unk>": {3, 4}, "नमस्ते": {1, 6}, "": {0, 0},
	} {
		words, letters, _ := lengths(text)
		assert.Equal(t, want, [2]float64{words, letters}, text)
	}
}

func TestOnlyOldWeightsPayForPunctuation(t *testing.T) {
	const shouted = "He went home!!!!!!!!!!!!!!!!!!!!"
	for version, want := range map[int]string{0: "He went home.", 3: shouted, 4: "He went home."} {
		o := Options{Source: demoSource()}
		if version > 0 {
			var err error
			o.Weights, err = weightsFrom(fmt.Sprintf(
				`{"format":"chartlm weights","version":%d,"weights":{"score":1,"ngram":0.15,"letters":0.3}}`, version))
			require.NoError(t, err)
		}
		got, err := reranked(t, moses("He went home.", "-1", shouted, "-6"), o)
		require.NoError(t, err)
		assert.Equal(t, want+"\n", got, version)
	}
}

func TestAHypothesisAgainstItsList(t *testing.T) {
	list := listOf("a b c", "A, b c", "a b d", "a e", "a b c")
	for i, total := range []float64{-1, -2, -3, -5, math.Inf(-1)} {
		list.Hypotheses[i].Score = total
	}
	table, err := Models{}.Features(t.Context(), list)
	require.NoError(t, err)
	for name, want := range map[string][]float64{
		ConsensusErrors: {0.75, 0.75, 1.25, 2, 0.75}, Distance: {0, 0, 1, 2, 0}, First: {1, 0, 0, 0, 1},
		Rank: {0, 0.75, 1.5, 3, 3}, LostWords: {0, 0, 0, 1, 0}, Dissent: {0, 0, 0, 1.0 / 6, 0},
	} {
		assert.InDeltaSlice(t, want, table.Column(name), 1e-9, name)
	}
	assert.Equal(t, []int{0, 1, 2, 3}, (&Weights{}).eligible(table))
}

func TestTheDefaultsMendWhatAModelKnowsAtAnyScaleAndNothingElse(t *testing.T) {
	for _, scale := range []float64{1e-4, 0.1, 1, 2} {
		for _, c := range [][3]string{
			{"play sum music", "play some music", "play some music"},
			{"the kinase binds its substrate", "the kinase minds its subs trade", "the kinase binds its substrate"},
			{"set a timer for nine minutes quickly", "set a timer for nine minutes", "set a timer for nine minutes quickly"},
			{"play music", "play music" + strings.Repeat(" play music", 20), "play music"},
		} {
			list := moses(c[0], fmt.Sprint(-4*scale), c[1], fmt.Sprint(-5*scale))
			got, err := reranked(t, list, Options{Source: demoSource()})
			require.NoError(t, err)
			assert.Equal(t, c[2]+"\n", got, scale)
		}
	}
}

func TestTheDefaultsDoNoHarmOnWhispersLists(t *testing.T) {
	model, err := lm.Open(t.Context(), demoSource())
	require.NoError(t, err)
	models := Models{Model: model}
	for _, name := range []string{"atis_test", "cv_test"} {
		examples := realExamples(t, models, NewMeasure(WER), "whisper/"+name+".json", "")
		assert.Greater(t, reportOn(t, models.DefaultWeights(), examples).Gain, -0.05, name)
	}
}

func TestTheDefaultForTranslationsIsConsensus(t *testing.T) {
	list := listOf("the bank is closed today", "the shore is closed on Monday",
		"the shore is shut on Monday", "a shore is closed on Monday")
	for i := range list.Hypotheses {
		list.Hypotheses[i].Score = -0.1 * float64(i)
	}
	for translation, want := range map[bool]int{false: 0, true: 1} {
		list.Translation = translation
		chooser, err := NewChooser(Models{}, Models{}.DefaultWeights())
		require.NoError(t, err)
		got, _, err := chooser.Choose(t.Context(), list)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestAModelOfPiecesGetsPieces(t *testing.T) {
	for vocabulary, tokens := range map[string]float64{"▁play ▁so me": 4, "play some": 3} {
		path := unigrams(t, vocabulary)
		beside, err := ngram.Open(t.Context(), path, ngram.OpenOptions{})
		require.NoError(t, err)
		alone, err := lm.Open(t.Context(), lm.Source{ARPA: path})
		require.NoError(t, err)
		table, err := Models{Model: alone, ARPA: beside}.Features(t.Context(), listOf("<s> ▁play ▁so me </s>"))
		require.NoError(t, err)
		assert.InDeltaSlice(t, []float64{-tokens * math.Ln10, -tokens * math.Ln10, 2},
			[]float64{table.Column("ngram")[0], table.Column(ARPA)[0], table.Column(Words)[0]}, 1e-5, vocabulary)
	}
}

func TestTheSameTextIsNoChange(t *testing.T) {
	w := &Weights{Measure: NewMeasure(WER), Features: map[string]float64{Score: -1}}
	job, err := Open(t.Context(), testenv.File(t, "x", moses("a", "-1", "b", "-2", "a", "-3")),
		Options{NoModels: true, Weights: w, Lists: nbest.Options{References: []string{testenv.File(t, "r", "a\n")}}})
	require.NoError(t, err)
	defer func() { _ = job.Close() }()
	list, err := job.Next()
	require.NoError(t, err)
	result, err := job.Rerank(t.Context(), list)
	require.NoError(t, err)
	assert.False(t, result.Outcome.Changed)
}
