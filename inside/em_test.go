package inside_test

import (
	"context"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/inside"
	"github.com/chartlm/chartlm/internal/testenv"
)

// grammarAndText reads a grammar and a file of sentences from the reference data.
func grammarAndText(tb testing.TB, grammarName, textName string) (*grammar.Grammar, [][]string) {
	tb.Helper()
	g, err := grammar.Read(tb.Context(), []string{testenv.Data(tb, grammarName)}, grammar.ReadOptions{})
	require.NoError(tb, err)
	text, err := os.ReadFile(testenv.Data(tb, textName))
	require.NoError(tb, err)
	return g, wordsOfLines(string(text))
}

func wordsOfLines(text string) (sentences [][]string) {
	for line := range strings.Lines(text) {
		sentences = append(sentences, strings.Fields(line))
	}
	return sentences
}

func grammarFromText(tb testing.TB, text string) *grammar.Grammar {
	tb.Helper()
	g, err := grammar.Parse(text, grammar.ReadOptions{})
	require.NoError(tb, err)
	return g
}

func TestReestimateFollowsJohnsonsProgram(t *testing.T) {
	g, sentences := grammarAndText(t, "grammars/testengger.lt", "grammars/testeng.yld")
	_, steps, err := inside.Reestimate(t.Context(), g, sentences, inside.EMOptions{Iterations: 4})
	require.NoError(t, err)
	require.Len(t, steps, 5)
	for i, want := range []float64{61.0128, 42.6594, 30.227, 27.8137, 27.8111} {
		assert.InDelta(t, want, -steps[i].LogLikelihood, 1e-4)
	}
}

func TestReestimateGivesRelativeFrequenciesWhereThereIsNoAmbiguity(t *testing.T) {
	g := grammarFromText(t, "S -> 'a' S [5] | 'b' [5] | U [5]\nU -> 'c' [1] | 'd' [3]")
	fitted, steps, err := inside.Reestimate(t.Context(), g, wordsOfLines("a a a b\nz\n"), inside.EMOptions{Tolerance: 1e-9})
	require.NoError(t, err)
	for i, want := range []float64{0.75, 0.25, 0, 0.25, 0.75} {
		assert.InDelta(t, want, fitted.Rules[i].Weight, 1e-12)
	}
	assert.Len(t, steps, 3)
	assert.Equal(t, []int{1}, steps[0].NoParse)
	assert.Equal(t, 5.0, g.Rules[0].Weight, "the caller's grammar is unchanged")
}

func TestReestimateClimbsAlikeForAnyWorkers(t *testing.T) {
	g := grammarFromText(t, "S -> S A [2] | A S 'b' [1] | A [3] | [1]\nA -> S [1] | 'a' [2] | 'b' A [1] | A A [1]")
	sentences := slices.Repeat(wordsOfLines("a b\nb a a\na a b b\n\nb b a b a\n"), 10)
	fitted, steps, err := inside.Reestimate(t.Context(), g, sentences, inside.EMOptions{Iterations: 40, Workers: 1})
	require.NoError(t, err)
	require.Len(t, steps, 41)
	for i := range 40 {
		assert.Greater(t, steps[i+1].LogLikelihood, steps[i].LogLikelihood)
	}
	again, _, err := inside.Reestimate(t.Context(), g, sentences, inside.EMOptions{Iterations: 40, Workers: 5})
	require.NoError(t, err)
	assert.Equal(t, fitted, again)
}

func TestReestimateFails(t *testing.T) {
	g := grammarFromText(t, "S -> 'a'")
	_, _, err := inside.Reestimate(t.Context(), g, wordsOfLines("b"), inside.EMOptions{})
	require.ErrorContains(t, err, "1 of them with no parse")
	_, _, err = inside.Reestimate(t.Context(), g, wordsOfLines("a\nb\nc\na a"), inside.EMOptions{})
	require.ErrorContains(t, err, "3 of the 4 sentences would be left out")
	_, _, err = inside.Reestimate(t.Context(), g, wordsOfLines("a\na a\na a"), inside.EMOptions{MaxWords: 1})
	require.ErrorContains(t, err, "raise inside.EMOptions.MaxWords")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, _, err = inside.Reestimate(ctx, g, wordsOfLines("a"), inside.EMOptions{})
	require.ErrorIs(t, err, context.Canceled)
}
