package lm

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/internal/testenv"
)

func openDemo(t *testing.T) *Model {
	opts := TrainOptions{Dev: parseTrees(demo.Dev()), OpenVocab: true, Models: []Name{Ngram, PCFG, Incremental}, Effort: 0.2}
	m := mustTrain(t, demo.Train(), opts)
	path, _ := saved(t, m)
	m, err := Load(t.Context(), path)
	require.NoError(t, err)
	m, err = m.With(Options{PerWord: true})
	require.NoError(t, err)
	return m
}

func TestWordsAddUpToTheSentence(t *testing.T) {
	const text = "DON'T play the zydeco, please"
	for _, m := range []*Model{demoModel(t, Options{PerWord: true}, Ngram, PCFG, Incremental), openDemo(t)} {
		score := mustScore(t, m, text)
		require.Len(t, score.Tokens, 7)
		mixture, totals := 0.0, make([]float64, 3)
		for _, token := range score.Tokens {
			mixture += token.Mixture
			for i, model := range token.Models {
				totals[i] += model.LogProb
			}
		}
		assert.InDelta(t, score.Mixture, mixture, 1e-9)
		for i, total := range totals {
			assert.InDelta(t, score.Models[i].LogProb, total, 1e-6)
		}

		state, err := m.Start()
		require.NoError(t, err)
		decoded := 0.0
		for word := range strings.FieldsSeq(text) {
			var logProb float64
			state, logProb = state.Extend(word)
			decoded += logProb
		}
		assert.InDelta(t, score.Models[2].Interpolated, decoded+state.Finish(), 1e-9)
	}
}

func TestOpenVocabularyPricesEachSpelling(t *testing.T) {
	m := openDemo(t)
	assert.Zero(t, perplexityOf(t, m, demo.Train()[:strings.LastIndex(demo.Train()[:4000], "\n")]).OOV)
	previous := mustScore(t, m, "play some music")
	for _, text := range []string{"play some musing", "play some mqzxjkvwg"} {
		score := mustScore(t, m, text)
		assert.Equal(t, 1, score.OOV)
		for i, model := range score.Models {
			assert.Less(t, model.LogProb, previous.Models[i].LogProb, text)
		}
		previous = score
	}
	assert.Less(t, mustScore(t, m, "play some <unk>").Mixture, mustScore(t, m, "play some musing").Mixture)
}

func TestNextWordsAreADistributionThatAgreesWithScore(t *testing.T) {
	selections := [][]Name{{Ngram}, {PCFG}, {Incremental}, {Recurrent}, {Ngram, Incremental}, {Ngram, Incremental, Recurrent}}
	for _, names := range selections {
		m := demoModel(t, Options{PerWord: true}, names...)
		next, err := m.Next(t.Context(), corpus.Sentence{Text: "Set a"}, math.MaxInt)
		require.NoError(t, err)
		total := 0.0
		for _, token := range next {
			total += math.Exp(token.Mixture)
		}
		assert.InDelta(t, 1, total, 1e-4, names)
		assert.InDelta(t, mustScore(t, m, "set a "+next[0].Word).Tokens[2].Mixture, next[0].Mixture, 1e-6, names)
	}
}

func TestWholeWordsAddUpTheirTokens(t *testing.T) {
	const text = "\"Don't -- play zydeco/music!\""
	tokens := mustScore(t, demoModel(t, Options{PerWord: true}, Ngram, PCFG), text).Tokens
	score := mustScore(t, demoModel(t, Options{PerWord: true, WholeWords: true}, Ngram, PCFG), text)
	var words []string
	var unknown []bool
	mixture, ngram := 0.0, 0.0
	for _, word := range score.Tokens {
		words, unknown = append(words, word.Word), append(unknown, word.OOV)
		mixture += word.Mixture
		if word.Word != "--" {
			ngram += word.Models[0].LogProb
		}
	}
	assert.Equal(t, append(strings.Fields(text), SentenceEnd), words)
	assert.Equal(t, []bool{false, false, false, true, false}, unknown)
	assert.Empty(t, score.Tokens[1].Models)
	assert.InDelta(t, tokens[0].Mixture+tokens[1].Mixture, score.Tokens[0].Mixture, 1e-12)
	assert.InDelta(t, score.Mixture, mixture, 1e-9)
	assert.InDelta(t, score.LogProb(Ngram), ngram, 1e-9)
}

// The expected surprisal is found here by scoring every word of the vocabulary in the place of "timer".
func TestEntropyIsTheExpectedSurprisal(t *testing.T) {
	plain := demoModel(t, Options{PerWord: true, Tokenized: true}, Ngram, Incremental)
	var want [3]float64
	for _, word := range append(plain.bundle.Lexicon.Words(), "") {
		if word == "N" {
			word = "7"
		}
		token := mustScore(t, plain, "set a "+word).Tokens[2]
		for i, logProb := range []float64{token.Models[0].LogProb, token.Models[1].LogProb, token.Mixture} {
			want[i] -= math.Exp(logProb) * logProb
		}
	}
	got := mustScore(t, demoModel(t, Options{PerWord: true, Entropy: true}, Ngram, Incremental), "set a timer").Tokens[2]
	assert.InDeltaSlice(t, want[:], []float64{got.Entropies[0].Entropy, got.Entropies[1].Entropy, got.MixtureEntropy}, 1e-3)
}

func TestScoreListEqualsScore(t *testing.T) {
	texts := []string{"play some zzz", "", "play some music", "PLAY SOME QQQ", "play some music", "play", "a b c d e f"}
	for _, m := range []*Model{demoModel(t, Options{MaxWords: 5}), openDemo(t)} {
		scores, err := m.ScoreList(t.Context(), texts)
		require.NoError(t, err)
		for i, text := range texts {
			assert.Equal(t, mustScore(t, m, text), scores[i], text)
		}
	}
}

func TestFailureNamesTheWord(t *testing.T) {
	m, err := Open(t.Context(), Source{Grammar: []string{testenv.File(t, "g.pcfg", "S -> 'a' 'b' [1]")}})
	require.NoError(t, err)
	for text, reason := range map[string]string{
		"b a": `no parse can continue with word 1, "b"`,
		"a z": `word 2, "z", is unknown to the grammar`,
		"a":   "no parse can end after the last word",
	} {
		score := mustScore(t, m, text)
		assert.Equal(t, NoParse, score.Status)
		assert.EqualError(t, score.Problem, reason)
	}
}

// The sentences of up to three words, and the prefixes of four, are all that can happen.
func TestShortSentencesAndLongerPrefixesSumToOne(t *testing.T) {
	trained := mustTrain(t, strings.Repeat(tinyTreebank, 20), TrainOptions{VocabSize: 3, Effort: 0.2})
	for _, names := range [][]Name{{Recurrent}, {Incremental, Recurrent}, {Ngram, PCFG, Incremental, Recurrent}} {
		m, err := trained.Select(names...)
		require.NoError(t, err)
		m, err = m.With(Options{PerWord: true})
		require.NoError(t, err)
		var mass func(text string, left int) float64
		mass = func(text string, left int) float64 {
			score := mustScore(t, m, text)
			if left == 0 {
				return math.Exp(score.Mixture - score.Tokens[score.Words].Mixture)
			}
			total := math.Exp(score.Mixture)
			for _, word := range m.bundle.Lexicon.Words() {
				total += mass(text+" "+word, left-1)
			}
			return total
		}
		assert.InDelta(t, 1, mass("", 4), 1e-3, names)
	}
}
