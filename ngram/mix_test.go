package ngram

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
)

func formulaOf(tb testing.TB, m *Model) formula {
	return newFormula(textio.NewLines(strings.NewReader(arpaOf(tb, m)), "", ""))
}

// listedNgrams returns the probability and back-off of each n-gram, as the ARPA file has them.
func listedNgrams(tb testing.TB, m *Model) map[string][2]float64 { return formulaOf(tb, m).values }

func sentencesOf(text string) (sentences [][]string) {
	for line := range strings.Lines(text) {
		sentences = append(sentences, strings.Fields(line))
	}
	return sentences
}

// shareOf is a model's probability as a mixture takes it: zero for a word of the mixture that it lacks.
func (f formula) shareOf(gram []string) float64 {
	gram = slices.Clone(gram[max(0, len(gram)-f.order):])
	for i, word := range gram[:len(gram)-1] {
		if _, known := f.values[word]; !known {
			gram[i] = "<unk>"
		}
	}
	return math.Pow(10, f.log10(gram))
}

func TestAMixtureListsTheMeanOfEveryNgram(t *testing.T) {
	models := []*Model{
		estimate(t, 2, zipfText(1, 200, 30)+"only here <unk> w1"),
		estimate(t, 4, zipfText(2, 100, 45)),
		estimate(t, 1, "w1 w2 elsewhere"),
	}
	mixed, err := Mix(t.Context(), models, []float64{3, 6, 1})
	require.NoError(t, err)
	requireSumsToOne(t, mixed)

	parts, union := []formula{formulaOf(t, models[0]), formulaOf(t, models[1]), formulaOf(t, models[2])}, map[string][2]float64{}
	for _, part := range parts {
		maps.Copy(union, part.values)
	}
	listed := listedNgrams(t, mixed)
	require.Equal(t, slices.Sorted(maps.Keys(union)), slices.Sorted(maps.Keys(listed)))
	for gram, values := range listed {
		words := strings.Fields(gram)
		want := 0.3*parts[0].shareOf(words) + 0.6*parts[1].shareOf(words) + 0.1*parts[2].shareOf(words)
		require.InDelta(t, want, math.Pow(10, values[0]), 1e-5*want, gram)
	}
}

func TestFittedWeightsAreTheBest(t *testing.T) {
	other := func(text string) string { return strings.ReplaceAll(text, "w1", "v") }
	models := []*Model{estimate(t, 3, zipfText(1, 500, 30)), estimate(t, 2, other(zipfText(2, 500, 30)))}
	dev := sentencesOf(zipfText(3, 150, 30) + other(zipfText(4, 50, 30)))
	weights, logProb, err := FitWeights(models, dev)
	require.NoError(t, err)
	first, second := formulaOf(t, models[0]), formulaOf(t, models[1])
	likelihood := func(weight float64) (total float64) {
		for _, words := range dev {
			words = marked(words)
			for end := 2; end <= len(words); end++ {
				total += math.Log(weight*first.shareOf(words[:end]) + (1-weight)*second.shareOf(words[:end]))
			}
		}
		return total
	}
	assert.InDelta(t, likelihood(weights[0]), logProb, 0.01)
	assert.Greater(t, logProb, max(likelihood(weights[0]-0.02), likelihood(weights[0]+0.02)))
}

func TestAMixtureOfRealModelsIsCloseToMixingTheirScores(t *testing.T) {
	craft, masc := readData(t, "craft/speech/train.txt"), readData(t, "masc/speech/train.txt")
	models := []*Model{estimate(t, 3, craft), estimate(t, 2, masc)}
	text := readData(t, "craft/speech/dev.txt") + readData(t, "masc/speech/dev.txt")
	weights, logProb, err := FitWeights(models, sentencesOf(text))
	require.NoError(t, err)
	mixed, err := Mix(t.Context(), models, weights)
	require.NoError(t, err)
	tokens := len(strings.Fields(text)) + strings.Count(text, "\n")
	assert.InEpsilon(t, math.Exp(-logProb/float64(tokens)), perplexity(mixed, text), 0.02)
}

func TestOtherToolkitsModelsMixToADistribution(t *testing.T) {
	var models []*Model
	for _, name := range []string{"cmu.lm.gz", "kaldi.arpa", "irstlm.lm"} {
		m, err := Open(t.Context(), testenv.Data(t, "arpa/"+name), OpenOptions{})
		require.NoError(t, err)
		models = append(models, m)
	}
	mixed, err := Mix(t.Context(), models, []float64{1, 1, 1})
	require.NoError(t, err)
	requireSumsToOne(t, mixed)
}

func TestAContextThatLeavesNothingStillSumsToOne(t *testing.T) {
	for _, bigrams := range []string{"0.005 a a\n-0.5 a </s>", "-1 a a\n-1 a </s>\n-1 a <unk>"} {
		m, err := parseARPA(t, fmt.Sprintf("\\data\\\nngram 1=4\nngram 2=%d\n", 1+strings.Count(bigrams, "\n"))+
			"\\1-grams:\n-99 <s>\n-1 </s>\n-1 a\n-9 <unk>\n\\2-grams:\n"+bigrams+"\n\\end\\")
		require.NoError(t, err)
		mixed, err := Mix(t.Context(), []*Model{m}, []float64{1})
		require.NoError(t, err)
		requireSumsToOne(t, mixed)
	}
}

func TestBadMixturesAreErrors(t *testing.T) {
	m := estimate(t, 2, "a b")
	for _, weights := range [][]float64{{1}, {1, 0}, {1, -1}, {1, math.NaN()}, {1, math.Inf(1)}} {
		_, err := Mix(t.Context(), []*Model{m, m}, weights)
		assert.ErrorContains(t, err, "weight")
	}
	noEnd, err := parseARPA(t, "\\data\\\nngram 1=1\n\\1-grams:\n0 a\n\\end\\")
	require.NoError(t, err)
	_, err = Mix(t.Context(), []*Model{noEnd, noEnd}, []float64{1, 1})
	assert.ErrorContains(t, err, "no model has </s>")
}
