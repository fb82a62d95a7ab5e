package lm

import (
	"math"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/pretrained"
	"github.com/chartlm/chartlm/lm/pretrained/pretrainedtest"
)

// openTiny adds a random transformer with a window of 16 to source.
func openTiny(t *testing.T, source Source, opts Options) *Model {
	t.Helper()
	t.Setenv(pretrained.CacheVariable, t.TempDir())
	source.Pretrained = pretrainedtest.Write(t, pretrainedtest.Model{Window: 16})
	m, err := Open(t.Context(), source)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, m.Close()) })
	m, err = m.With(opts)
	require.NoError(t, err)
	return m
}

func typedTexts() []string {
	return []string{
		"the cat sat.", `  "Don't,"  said José — 今天	... `, strings.Repeat("the dog sat on a cat, ", 5) + "and left",
	}
}

func sumTokens(score Score) (total float64) {
	for _, token := range score.Tokens {
		if len(token.Models) > 0 {
			total += token.Models[len(token.Models)-1].LogProb
		}
	}
	return total
}

func TestPiecesSpellTheTextAndAddUpToItsScore(t *testing.T) {
	plain, byPiece := openTiny(t, Source{}, Options{}), openTiny(t, Source{}, Options{PerWord: true})
	for _, text := range typedTexts() {
		score, spelled := mustScore(t, byPiece, text), ""
		for _, token := range score.Tokens {
			spelled += text[token.Start:token.End]
		}
		assert.Equal(t, strings.TrimRight(text, " "), spelled)
		assert.Equal(t, []int{len(strings.Fields(text)), len(score.Tokens), len(spelled)},
			[]int{score.Words, score.Pieces, score.Bytes})
		assert.InDelta(t, mustScore(t, plain, text).Mixture, sumTokens(score), 1e-4)
		assert.Equal(t, strings.Fields(text), byPiece.Words(corpus.Sentence{Text: text}))
	}
}

func TestWordsAndTheEndAddUpAloneAndInAMixture(t *testing.T) {
	ended, beside := openTiny(t, Source{}, Options{End: true}), Source{Model: Demo, Models: []Name{Ngram, Pretrained}}
	for _, m := range []*Model{
		openTiny(t, Source{}, Options{WholeWords: true, End: true}),
		openTiny(t, beside, Options{PerWord: true}), openTiny(t, beside, Options{WholeWords: true}),
	} {
		for _, text := range typedTexts() {
			score, want := mustScore(t, m, text), mustScore(t, ended, text).Mixture
			assert.InDelta(t, want, score.LogProb(Pretrained), 1e-4)
			assert.InDelta(t, want, sumTokens(score), 1e-4)
		}
	}
}

func TestATreeIsScoredAsItsText(t *testing.T) {
	m := openTiny(t, Source{Model: Demo, Models: []Name{Ngram, Pretrained}}, Options{PerWord: true})
	tree, err := corpus.NewReaderFrom(strings.NewReader("(S (NP (DT the) (NN cat)) (, ,) (VP (VBD sat)) (. .))"), "tree").Next()
	require.NoError(t, err)
	score, err := m.ScoreSentence(t.Context(), tree)
	require.NoError(t, err)
	assert.Equal(t, mustScore(t, m, "the cat , sat .").Tokens, score.Tokens)
}

func TestTheNextPieceHasTheScoreThatItGetsInAText(t *testing.T) {
	m := openTiny(t, Source{}, Options{PerWord: true})
	for _, prefix := range typedTexts() {
		prefix = strings.TrimRight(prefix, " ")
		next, err := m.Next(t.Context(), corpus.Sentence{Text: prefix}, pretrainedtest.Vocabulary)
		require.NoError(t, err)
		byWord := map[string]float64{}
		for _, token := range next {
			byWord[token.Word] = token.Mixture
		}
		tokens := mustScore(t, m, prefix+" cat").Tokens
		assert.InDelta(t, tokens[len(tokens)-1].Mixture, byWord[" cat"], 1e-4, prefix)
	}
}

func TestAScoreDoesNotDependOnItsBatch(t *testing.T) {
	m := openTiny(t, Source{}, Options{})
	texts := append(typedTexts(), "the cat sat on", "", "the cat sat.")
	scores, err := m.ScoreList(t.Context(), texts)
	require.NoError(t, err)
	for i, text := range texts {
		assert.Equal(t, mustScore(t, m, text).Mixture, scores[i].Mixture, text)
	}
}

func TestOnlyTheDigestCoversThePrecision(t *testing.T) {
	exact, rounded := openTiny(t, Source{}, Options{}), openTiny(t, Source{Precision: "int8"}, Options{})
	assert.Equal(t, exact.Fingerprint(Pretrained), rounded.Fingerprint(Pretrained))
	assert.NotEqual(t, exact.ExternalDigest(), rounded.ExternalDigest())
	assert.Equal(t, exact.ExternalDigest(), openTiny(t, Source{Precision: "float32"}, Options{}).ExternalDigest())
}

func TestWhatATransformerCannotDoIsRefused(t *testing.T) {
	m := openTiny(t, Source{}, Options{})
	_, err := m.Parse(t.Context(), corpus.Sentence{Text: "the cat"}, ParseOptions{})
	require.ErrorContains(t, err, "pretrained cannot parse")
	_, err = m.Start()
	require.ErrorContains(t, err, "needs one of these models")
	require.ErrorContains(t, m.Write(new(strings.Builder)), "only trained models")
}

func TestAScorerGetsMoreThanAPipeHolds(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the scorer is written for sh")
	}
	// It answers before it reads, and both ways carry far over 64 KB.
	const count = 20000
	m, err := Open(t.Context(), Source{Scorer: `seq ` + strconv.Itoa(count) + ` | sed 's/.*/{"logprob":-&}/'; cat >/dev/null`})
	require.NoError(t, err)
	scores, err := m.ScoreList(t.Context(), strings.Split(strings.Repeat(",the cat sat", count)[1:], ","))
	require.NoError(t, err)
	for i, score := range scores {
		require.EqualValues(t, -1-i, score.Mixture)
	}
	require.NoError(t, m.Close())
}

func TestEntropiesOfPiecesAreThoseOfNext(t *testing.T) {
	for _, opts := range []Options{{Entropy: true, End: true}, {Entropy: true, WholeWords: true}} {
		m := openTiny(t, Source{}, opts)
		text := typedTexts()[2]
		for _, token := range mustScore(t, m, text).Tokens {
			prefix := text[:token.Start]
			if strings.HasSuffix(prefix, " ") && !opts.WholeWords {
				continue // Next would drop the blank
			}
			next, err := m.Next(t.Context(), corpus.Sentence{Text: prefix}, 10000)
			require.NoError(t, err)
			want := 0.0
			for _, candidate := range next {
				want -= math.Exp(candidate.Mixture) * candidate.Mixture
			}
			assert.InDelta(t, want, token.MixtureEntropy, 1e-4, "after %q", prefix)
		}
	}
}
