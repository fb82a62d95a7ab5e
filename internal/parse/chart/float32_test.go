package chart

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/kernel"
)

// assertSums32 checks a batch against float64, and each sentence against itself alone. It returns how many stayed in float32.
func assertSums32(t *testing.T, g *Grammar, path kernel.Path, sentences [][]string) (trusted int) {
	t.Helper()
	s, exact, redone := g.Inside32(path), g.Inside(kernel.Fastest()), 0
	s.exact = func() *Inside { redone++; return exact }
	results := s.LogProbs(t.Context(), sentences)
	trusted = len(sentences) - redone
	for i, words := range sentences {
		want, err := exact.LogProb(t.Context(), words)
		require.NoError(t, err)
		require.NoError(t, results[i].Err)
		if want != results[i].Value {
			assert.InDelta(t, want, results[i].Value, 1e-4, "%q", words)
		}
		assert.Equal(t, results[i:i+1], s.LogProbs(t.Context(), sentences[i:i+1]), "%q alone", words)
	}
	return trusted
}

// assertBest32 does the same for the k best trees, whose scores must be exactly theirs.
func assertBest32(t *testing.T, source *grammar.Grammar, g *Grammar, path kernel.Path, sentences [][]string, k int,
) (trusted int) {
	t.Helper()
	m, exact, redone := g.Viterbi32(path), g.Viterbi(kernel.Fastest()), 0
	m.exact = func() *Viterbi { redone++; return exact }
	results := m.Best(t.Context(), sentences, k)
	trusted = len(sentences) - redone
	for i, words := range sentences {
		want, err := exact.Best(t.Context(), words, k)
		require.NoError(t, err)
		require.NoError(t, results[i].Err)
		require.Len(t, results[i].Value, len(want))
		for rank, p := range results[i].Value {
			assert.InDelta(t, want[rank].LogProb, p.LogProb, 1e-3, "%q", words)
			if source != nil {
				assertLog(t, treeLogProb(source, p.Tree), p.LogProb)
			}
			assert.True(t, slices.Equal(words, p.Tree.Words()))
		}
		assert.Equal(t, results[i:i+1], m.Best(t.Context(), sentences[i:i+1], k), "%q alone", words)
	}
	return trusted
}

func TestFloat32OnRandomGrammars(t *testing.T) {
	rng, sums, trees := rand.New(rand.NewPCG(8, 8)), 0, 0
	for round := range 150 {
		source := randomGrammar(rng, true)
		for i, r := range source.Rules {
			if len(r.Right) > 0 && rng.IntN(3) == 0 {
				source.Rules[i].Weight *= math.Pow(10, -[]float64{0, 6, 13, 60}[round%4]*rng.Float64())
			}
		}
		g, err := Compile(source)
		require.NoError(t, err)
		if g.longFrom = 2 * longBlock; round%5 == 0 {
			g.keptBytes = 0
		}
		sentences := [][]string{nil, {"a", "unknown"}}
		for range 10 {
			sentences = append(sentences, randomWords(rng, []int{5, 20, 50}[round%3]))
		}
		path := kernel.Paths()[round%len(kernel.Paths())]
		sums += assertSums32(t, g, path, sentences)
		trees += assertBest32(t, source, g, path, sentences, 1+round%2*3)
		require.False(t, t.Failed(), "under %v", source.Rules)
	}
	assert.Greater(t, min(sums, trees), 300, "too few stayed in float32")
}

func TestFloat32WithBlendsAndWithManyTags(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	source := denseGrammar(rng)
	for i := range source.Rules {
		source.Rules[i].Weight /= 40
	}
	var sentences [][]string
	for n := range 12 {
		sentences = append(sentences, mapped(as(9+n/4), func(string) string { return string(rune('a' + rng.IntN(2))) }))
	}
	for _, unusedTags := range []int{0, maxDenseTags} {
		for i := range unusedTags {
			unused := []grammar.Symbol{{Name: "c", IsWord: true}}
			source.Rules = append(source.Rules, grammar.Rule{Left: fmt.Sprint("T", i), Right: unused, Weight: 1})
		}
		g, err := Compile(source)
		require.NoError(t, err)
		for _, path := range kernel.Paths() {
			assert.Equal(t, len(sentences), assertSums32(t, g, path, sentences))
			assert.Equal(t, len(sentences), assertBest32(t, source, g, path, sentences, 2))
		}
	}
}

func TestScalingKeepsLongSentencesInFloat32(t *testing.T) {
	for _, weight := range []float64{0.1, 0.03, 0.001} {
		g := compileText(t, fmt.Sprintf("S -> S S [%g] | 'a' [1e-20]", weight))
		assert.Equal(t, 4, assertSums32(t, g, kernel.Fastest(), [][]string{as(31), as(33), as(150), as(500)}), weight)
	}
}

// In each grammar, A falls far behind B over the a's, and then overtakes it.
func TestFloat32NoticesABranchThatCatchesUp(t *testing.T) {
	for _, text := range []string{
		"A -> A 'a' [1e-3] | A 'b' [0.9] | 'a' [0.09]\nB -> B 'a' [0.9] | B 'b' [1e-3] | 'a' [0.09]",
		"A -> A 'a' [1e-12] | A 'b' [0.9] | 'a' [0.09]\nB -> B 'a' [0.9] | B 'b' [1e-9] | 'a' [0.09]",
		"A -> A 'a' [0.01] | A 'b' [0.9] | 'a' [0.09]\nB -> B 'a' [0.2] | B 'b' [0.05] | 'a' [0.09]",
		"A -> 'a' A [0.9] | 'b' A [1e-3] | 'b' [0.09]\nB -> 'a' B [1e-3] | 'b' B [0.9] | 'b' [0.09]",
		"A -> C 'a' [1e-6] | A 'b' [0.9] | 'a' [0.09]\nC -> A 'a' [1e-6]\nB -> B 'a' [0.9] | B 'b' [1e-4] | 'a' [0.09]",
		"A -> A X [1e-6] | A 'b' [0.9] | X [0.09]\nX -> 'a' [1e-6]\nB -> B 'a' [0.9] | B 'b' [1e-4] | 'a' [0.09]",
		"A -> A A [0.3] | 'a' [1e-4] | 'b' [0.6]\nB -> B B [0.3] | 'a' [0.6] | 'b' [1e-4]",
		"A -> A A [3] | 'a' [1e-4] | 'b' [60]\nB -> B B [3] | 'a' [60] | 'b' [1e-4]",
	} {
		var sentences [][]string
		for m := 1; m < 50; m += 4 {
			for _, k := range []int{m / 2, m + 1, 2 * m} {
				sentences = append(sentences, append(as(m), slices.Repeat([]string{"b"}, k)...))
			}
		}
		trusted := assertSums32(t, compileText(t, "S -> A [0.5] | B [0.5]\n"+text), kernel.Fastest(), sentences)
		assert.True(t, 0 < trusted && trusted < len(sentences), "%d under %s", trusted, text)
	}
}

func TestABranchThatStaysBehindIsBoundedInFloat32(t *testing.T) {
	g := compileText(t, "S -> A [0.5] | B [0.5]\nA -> 'a' A [1e-6] | 'a' [0.5]\nB -> 'a' B [0.1] | 'a' [0.5]")
	for _, path := range kernel.Paths() {
		assert.Equal(t, 3, assertSums32(t, g, path, [][]string{as(60), as(61), as(90)}))
	}
}

func TestFloat32AtTheExtremes(t *testing.T) {
	for _, text := range []string{
		"S -> A [1] | B 'b' [1]\nA -> 'a' A [1e-12] | 'a' [1e-12]\nB -> 'a' B [1] | 'a' [1]",
		catalan,
		"S -> 'a' S [1e200] | 'a' [1e200]",
		"S -> 'a' S [1e-200] | 'a' [1e-200]",
		"S -> A S [1] | 'a' [1]\nA -> 'a' [5e-324]",
		"S -> A S [0.5] | 'a' [1e-42]\nA -> 'a' [1e-42]",
		"S -> A [1e-200]\nA -> B [1e-200]\nB -> 'a' B [1] | 'a' [1]",
		"S -> A S [0.5] | A [0.5]\nA -> A [0.9999999] | 'a' [1e-7]",
	} {
		source, sentences := parseGrammar(t, text), [][]string{as(1), as(3), as(40)}
		g, err := Compile(source)
		require.NoError(t, err)
		assertSums32(t, g, kernel.Fastest(), sentences)
		assertBest32(t, nil, g, kernel.Fastest(), sentences, 2)
	}
}

func TestOneSentenceOfABatchCanFail(t *testing.T) {
	g := compileText(t, catalan)
	sentences := [][]string{as(3), as(maxWords + 1), as(3)}
	sums := g.Inside32(kernel.Fastest()).LogProbs(t.Context(), sentences)
	assert.ErrorIs(t, sums[1].Err, ErrTooLong)
	assert.InDelta(t, math.Log(2.0/32), sums[2].Value, 1e-5)
	m := g.Viterbi32(kernel.Fastest())
	trees := m.Best(t.Context(), sentences, 3)
	assert.ErrorIs(t, trees[1].Err, ErrTooLong)
	assert.Len(t, trees[2].Value, 2)
	assert.ErrorContains(t, m.Best(t.Context(), sentences, 0)[0].Err, "cannot list 0 parses")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorIs(t, g.Inside32(kernel.Fastest()).LogProbs(ctx, sentences)[0].Err, context.Canceled)
	assert.ErrorIs(t, m.Best(ctx, sentences, 1)[0].Err, context.Canceled)
	assert.True(t, g.budget.TryAcquire(MaxBytes), "the budget was not all returned")
}

func TestConcurrentBatchesAgree(t *testing.T) {
	s, sentences := compileText(t, catalan).Inside32(kernel.Fastest()), [][]string{as(5), as(20), as(19), as(6)}
	want := s.LogProbs(t.Context(), sentences)
	var workers sync.WaitGroup
	for worker := range 4 {
		workers.Go(func() { assert.Equal(t, want[worker:], s.LogProbs(t.Context(), sentences[worker:])) })
	}
	workers.Wait()
}

func TestSentencesOfLikeLengthShareAChart(t *testing.T) {
	sentences := append(slices.Repeat([][]string{as(20), as(19)}, 4), as(200), strings.Fields("a unknown"))
	s := compileText(t, catalan).Inside32(kernel.Plain)
	groups := s.groups(sentences, s.fitting(sentences, false), false)
	assert.Equal(t, [][]int{{8}, {0, 2, 4, 6, 1, 3, 5, 7}}, mapped(groups, func(g group) []int { return g.members }))
}

func TestCraftInFloat32(t *testing.T) {
	sentences := dataLines(t, "craft/grammars/bench.txt")
	sentences = append(sentences[:60:60], slices.Concat(sentences...)[:70])
	for _, name := range craftNames() {
		_, g := craftGrammar(t, name)
		assert.Greater(t, assertSums32(t, g, kernel.Fastest(), sentences), 58, name)
		assert.Equal(t, len(sentences), assertBest32(t, nil, g, kernel.Fastest(), sentences, 2), name)
	}
}
