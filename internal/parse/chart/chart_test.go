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

const catalan = "S -> S S [0.5] | 'a' [0.5]"

func parseGrammar(t *testing.T, text string) *grammar.Grammar {
	source, err := grammar.Parse(text, grammar.ReadOptions{})
	require.NoError(t, err)
	return source
}

func compileText(t *testing.T, text string) *Grammar {
	g, err := Compile(parseGrammar(t, text))
	require.NoError(t, err)
	return g
}

func as(n int) []string { return slices.Repeat([]string{"a"}, n) }

// logCatalan returns the log of the number of binary trees with n leaves.
func logCatalan(n int) float64 {
	logFactorial := func(n int) float64 { v, _ := math.Lgamma(float64(n + 1)); return v }
	return logFactorial(2*n-2) - logFactorial(n) - logFactorial(n-1)
}

// sumOf also returns the method that the sentence needed.
func sumOf(t *testing.T, s *Inside, words []string) (float64, method) {
	var c sumChart
	logProb, err := c.sum(t.Context(), s, s.lookUp(nil, words), s.scaled.shapeFor(len(words), 1, false), false)
	require.NoError(t, err)
	return logProb, c.method
}

func TestScalingKeepsLongSentencesOutOfLogs(t *testing.T) {
	for _, weight := range []float64{1e-10, 0.5, 1e10} {
		g := compileText(t, fmt.Sprintf("S -> S S [%g] | 'a' [%[1]g]", weight))
		g.longFrom = 3 * lanes
		for _, path := range kernel.Paths() {
			for _, n := range []int{31, 32, 33, 49, 150} {
				logProb, method := sumOf(t, g.Inside(path), as(n))
				assertLog(t, logCatalan(n)+float64(2*n-1)*math.Log(weight), logProb)
				assert.Equal(t, scaledExact, method)
			}
		}
	}
}

func TestValuesOutOfRangeAreRedoneInLogs(t *testing.T) {
	for text, want := range map[string]float64{
		// B dwarfs A in every cell, but only A leads to the root.
		"S -> A [1] | B 'b' [1]\nA -> 'a' A [1e-20] | 'a' [1e-20]\nB -> 'a' B [1] | 'a' [1]": 40 * math.Log(1e-20),
		"S -> 'a' S [1e200] | 'a' [1e200]":                                                   40 * math.Log(1e200),
		"S -> A S [1] | 'a' [1]\nA -> 'a' [5e-324]":                                          39 * -1074 * math.Ln2,
		"S -> A [1e-200]\nA -> B [1e-200]\nB -> 'a' B [1] | 'a' [1]":                         2 * math.Log(1e-200),
	} {
		g := compileText(t, text)
		for _, path := range kernel.Paths() {
			logProb, method := sumOf(t, g.Inside(path), as(40))
			assertLog(t, want, logProb, text)
			assert.Equal(t, inLogs, method, text)
		}
	}
}

func TestValuesThatDoNotMatterAreBounded(t *testing.T) {
	const n = 40
	g := compileText(t, "S -> A [0.5] | B [0.5]\nA -> 'a' A [1e-20] | 'a' [1e-20]\nB -> 'a' B [0.5] | 'a' [0.5]")
	a, _ := g.Symbol("A")
	for _, path := range kernel.Paths() {
		logProb, method := sumOf(t, g.Inside(path), as(n))
		assertLog(t, (n+1)*math.Log(0.5), logProb)
		assert.Equal(t, upperBound, method)

		_, counts, err := g.Inside(path).Expect(t.Context(), as(n), nil)
		require.NoError(t, err)
		assert.InDeltaSlice(t, []float64{0, 1, 0, 0, n - 1, 1}, counts, 1e-10)

		// A caller who can read the small values gets them exactly.
		var m Marginals
		_, _, err = g.Inside(path).Expect(t.Context(), as(n), &m)
		require.NoError(t, err)
		inside, _ := m.LogScores(a, 0, n)
		assertLog(t, n*math.Log(1e-20), inside)
	}
}

func TestExtremeWeightsAgreeWithLogs(t *testing.T) {
	rng, methods := rand.New(rand.NewPCG(4, 4)), map[method]int{}
	for range 600 {
		source, words := randomGrammar(rng, true), randomWords(rng, 24)
		for i, r := range source.Rules {
			if len(r.Right) > 0 && rng.IntN(3) == 0 {
				source.Rules[i].Weight *= math.Pow(10, -60*rng.Float64())
			}
		}
		g, err := Compile(source)
		if err != nil || len(words) == 0 {
			continue
		}
		want, wantCounts, err := g.inLogs().Expect(t.Context(), words, nil)
		require.NoError(t, err)
		got, counts, err := g.Inside(kernel.Fastest()).Expect(t.Context(), words, nil)
		require.NoError(t, err)
		assertLog(t, want, got)
		require.InDeltaSlice(t, wantCounts, counts, 1e-8, "%q under %v", words, source.Rules)
		_, method := sumOf(t, g.Inside(kernel.Fastest()), words)
		methods[method]++
	}
	assert.Greater(t, min(methods[scaledExact], methods[upperBound], methods[inLogs]), 10, methods)
}

// Blocks of widths and strips computed again are for long sentences, where no
// slow oracle goes; the plain order of work is their reference.
func TestLongSentencesDoNotDependOnTheOrderOfWork(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for parsed := 0; parsed < 8; {
		source := randomGrammar(rng, true)
		words := mapped(as(50+rng.IntN(30)), func(string) string { return string(rune('a' + rng.IntN(2))) })
		plain, err := Compile(source)
		require.NoError(t, err)
		tight := *plain
		plain.blockFrom, plain.longFrom = maxWords, maxWords
		tight.longFrom, tight.keptBytes = 3*lanes, 0
		want, wantCounts, err := plain.Inside(kernel.Plain).Expect(t.Context(), words, nil)
		require.NoError(t, err)
		if math.IsInf(want, -1) || len(plain.tiles) == 0 {
			continue
		}
		parsed++
		got, counts, err := tight.Inside(kernel.Fastest()).Expect(t.Context(), words, nil)
		require.NoError(t, err)
		assertLog(t, want, got)
		assert.InDeltaSlice(t, wantCounts, counts, 1e-8)
		wantParses, err := plain.Viterbi(kernel.Plain).Best(t.Context(), words, 5)
		require.NoError(t, err)
		parses, err := tight.Viterbi(kernel.Fastest()).Best(t.Context(), words, 5)
		require.NoError(t, err)
		assert.Equal(t, wantParses, parses)
	}
}

// Past maxDenseTags the rules with a tag take another route, for which the usual one is the reference.
func TestManyTagsGiveTheSameResults(t *testing.T) {
	source, words := denseGrammar(rand.New(rand.NewPCG(6, 6))), strings.Fields("a b b a b a a a b a b b")
	few, err := Compile(source)
	require.NoError(t, err)
	for i := range maxDenseTags {
		unused := []grammar.Symbol{{Name: "c", IsWord: true}}
		source.Rules = append(source.Rules, grammar.Rule{Left: fmt.Sprint("T", i), Right: unused, Weight: 1})
	}
	many, err := Compile(source)
	require.NoError(t, err)
	require.True(t, few.hasDenseTags() && !many.hasDenseTags())
	for _, path := range kernel.Paths() {
		want, _ := sumOf(t, few.Inside(path), words)
		got, _ := sumOf(t, many.Inside(path), words)
		assertLog(t, want, got)
		wantParses, err := few.Viterbi(path).Best(t.Context(), words, 1)
		require.NoError(t, err)
		parses, err := many.Viterbi(path).Best(t.Context(), words, 1)
		require.NoError(t, err)
		assertLog(t, wantParses[0].LogProb, parses[0].LogProb)
	}
}

func TestSumsAllocateNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector makes pools forget")
	}
	g := compileText(t, catalan)
	s, words, ctx := g.Inside(kernel.Fastest()), as(20), t.Context()
	var logProb float64
	assert.Zero(t, testing.AllocsPerRun(20, func() { logProb, _ = s.LogProb(ctx, words) }))
	assertLog(t, logCatalan(20)+39*math.Log(0.5), logProb)
}

func TestConcurrentCallsAgreeWithLoneOnes(t *testing.T) {
	g := compileText(t, catalan)
	s, m := g.Inside(kernel.Fastest()), g.Viterbi(kernel.Fastest())
	var workers sync.WaitGroup
	for worker := range 4 {
		workers.Go(func() {
			for i := range 30 {
				n := 1 + (7*i+worker)%23
				logProb, err := s.LogProb(t.Context(), as(n))
				assert.NoError(t, err)
				assertLog(t, logCatalan(n)+float64(2*n-1)*math.Log(0.5), logProb)
				if parses, err := m.Best(t.Context(), as(n), 3); assert.NoError(t, err) {
					assertLog(t, float64(2*n-1)*math.Log(0.5), parses[0].LogProb)
				}
			}
		})
	}
	workers.Wait()
	assert.True(t, g.budget.TryAcquire(MaxBytes), "the budget was not all returned")
}

func TestCallsWaitForTheBudget(t *testing.T) {
	g := compileText(t, catalan)
	require.True(t, g.budget.TryAcquire(MaxBytes))
	ctx, cancel := context.WithCancel(t.Context())
	result := make(chan error)
	go func() {
		_, err := g.Inside(kernel.Plain).LogProb(ctx, as(3))
		result <- err
	}()
	cancel()
	assert.ErrorIs(t, <-result, context.Canceled)
}

// A countdownContext is cancelled once it has been asked so many times.
type countdownContext struct {
	context.Context
	left int
}

func (f *countdownContext) Err() error {
	f.left--
	if f.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellingAnywhereLeavesThePoolSound(t *testing.T) {
	g := compileText(t, catalan)
	g.keptBytes = 0
	s, m := g.Inside(kernel.Fastest()), g.Viterbi(kernel.Fastest())
	for _, run := range []func(context.Context) (string, error){
		func(ctx context.Context) (string, error) {
			logProb, counts, err := s.Expect(ctx, as(9), nil)
			return fmt.Sprint(logProb, counts), err
		},
		func(ctx context.Context) (string, error) {
			parses, err := m.Best(ctx, as(9), 3)
			return fmt.Sprint(mapped(parses, func(p Parse) string { return sketch(p.Tree) })), err
		},
	} {
		want, err := run(t.Context())
		require.NoError(t, err)
		for checks := 0; ; checks++ {
			got, err := run(&countdownContext{t.Context(), checks})
			if err == nil {
				assert.Equal(t, want, got)
				assert.Greater(t, checks, 9, "every width should check")
				break
			}
			require.ErrorIs(t, err, context.Canceled)
		}
	}
}

func TestKnownWords(t *testing.T) {
	g := compileText(t, "S -> 'a' S 'b' [0.5] | 'c' [0.5] | 'd' [0]\nU -> 'e' [1]")
	for word, want := range map[string]bool{"a": true, "b": true, "c": true, "d": false, "e": true, "S": false, "": false} {
		assert.Equal(t, want, g.Knows(word), word)
	}
}

func TestMultiplyAdds(t *testing.T) {
	for text, want := range map[string]int64{
		// One blended rule for each wide span, and two rules go into it at each word.
		"S -> A S [0.2] | B S [0.3] | 'a' [0.5]\nA -> 'a' [1]\nB -> 'a' [1]": 6*5/2 + 2*6,
		catalan:                        (6*6*6-6)/6 + 6*5/2, // splits, and a rule for each wide span
		"S -> 'a' S [0.5] | 'a' [0.5]": 6 * 5 / 2,
		"S -> A [1]\nA -> 'a' 'a' [1] | 'b' A [1]": 5 + 5,
	} {
		got, err := compileText(t, text).MultiplyAdds(t.Context(), as(6))
		require.NoError(t, err)
		assert.Equal(t, want, got, text)
	}
}

// doubling returns rules under which D0 has 2^levels empty descendants.
func doubling(levels int, weight string) string {
	var text strings.Builder
	for i := range levels {
		fmt.Fprintf(&text, "D%d -> D%d D%[2]d [%s]\n", i, i+1, weight)
	}
	return text.String() + fmt.Sprintf("D%d -> [1]\n", levels)
}

func TestLimitsOfEmptyDerivations(t *testing.T) {
	_, err := Compile(parseGrammar(t, doubling(20, "0.5")))
	assert.ErrorContains(t, err, "beyond the range")

	_, err = compileText(t, doubling(40, "1")).Viterbi(kernel.Plain).Best(t.Context(), nil, 1)
	assert.ErrorIs(t, err, ErrTooLong)

	_, err = compileText(t, strings.ReplaceAll(doubling(40, "0.4"), "[0.4]", "[0.4] | [0.5]")).Counter().Count(t.Context(), nil)
	assert.ErrorContains(t, err, "too many to write out")

	// A's empty trees are finite, but their expected size is not.
	g := compileText(t, "S -> 'a' A [1] | 'b' [1]\nA -> A A [0.5] | [0.5]")
	_, counts, err := g.Inside(kernel.Plain).Expect(t.Context(), as(1), nil)
	require.NoError(t, err)
	assert.Equal(t, []float64{1, 0, math.Inf(1), math.Inf(1)}, counts)
	_, counts, err = g.Inside(kernel.Plain).Expect(t.Context(), []string{"b"}, nil)
	require.NoError(t, err)
	assert.Equal(t, []float64{0, 1, 0, 0}, counts)
}

func TestLimitOfCycles(t *testing.T) {
	ring := func(n int) *grammar.Grammar {
		var text strings.Builder
		for i := range n {
			fmt.Fprintf(&text, "N%d -> N%d [0.9] | 'a' [0.1]\n", i, (i+1)%n)
		}
		return parseGrammar(t, text.String())
	}
	g, err := Compile(ring(maxCycleSymbols))
	require.NoError(t, err)
	logProb, _ := sumOf(t, g.Inside(kernel.Fastest()), as(1))
	assertLog(t, 0, logProb)
	_, err = Compile(ring(maxCycleSymbols + 1))
	assert.ErrorContains(t, err, "break up their cycles")
}
