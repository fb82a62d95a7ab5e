package chart

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/parse/earley"
)

// assertPrefixesMatchEarley reports whether the grammar's mass is finite.
func assertPrefixesMatchEarley(t *testing.T, source *grammar.Grammar, sums *Inside, sentences ...[]string) bool {
	t.Helper()
	oracle, wantErr := earley.Compile(t.Context(), source, MaxBytes)
	p, err := sums.Prefixes()
	require.Equal(t, wantErr == nil, err == nil, "%v and %v under %v", wantErr, err, source.Rules)
	if err != nil {
		return false
	}
	for _, words := range sentences {
		want, wantSentence, err := oracle.LogPrefixes(t.Context(), words)
		require.NoError(t, err)
		got, sentence, err := p.LogPrefixes(t.Context(), words)
		require.NoError(t, err)
		require.Len(t, got, len(want))
		for i := range want {
			assertLog(t, want[i], got[i], "prefix %d", i)
		}
		assertLog(t, wantSentence, sentence)
		if last := len(words) - 1; last >= 0 {
			extensions, err := p.LogExtensions(t.Context(), words[:last], []string{"no-such-word", words[last]})
			require.NoError(t, err)
			assertLog(t, math.Inf(-1), extensions[0])
			assertLog(t, want[last+1], extensions[1], "extension")
		}
		require.False(t, t.Failed(), "%q under %v", words, source.Rules[:min(len(source.Rules), 30)])
	}
	return true
}

func TestPrefixesMatchEarleyOnRandomGrammars(t *testing.T) {
	rng, finite := rand.New(rand.NewPCG(7, 7)), 0
	for round := range 400 {
		source := randomGrammar(rng, true)
		for i, r := range source.Rules {
			if source.Rules[i].Weight /= 2; round%2 == 0 && len(r.Right) > 0 && rng.IntN(4) == 0 {
				source.Rules[i].Weight *= math.Pow(10, -30*rng.Float64())
			}
		}
		g, err := Compile(source)
		require.NoError(t, err)
		if round%3 == 0 {
			g.keptBytes = 0
		}
		summers := example{Grammar: g}.summers()
		sentences := [][]string{nil, randomWords(rng, 6), randomWords(rng, 30), append(randomWords(rng, 3), "unknown", "a")}
		if assertPrefixesMatchEarley(t, source, summers[round%len(summers)], sentences...) {
			finite++
		}
	}
	assert.Greater(t, finite, 200)
}

func TestPrefixesMatchEarleyAtTheExtremes(t *testing.T) {
	words := append(as(99), "b")
	for _, text := range []string{
		catalan,
		"S -> S S [0.6] | 'a' [0.3] | 'b' [0.1]",
		"S -> 'a' S [1e-200] | 'b' [1e-200]",
		"S -> 'a' S [0.5] | 'b' A [0.5]\nA -> A A [0.5] | [0.5]",
		"S -> 'a' S [0.5] | 'b' [0.5]\nX -> X 'a' [2] | 'a' [1]",
		"S -> A [1e-200] | 'b' [1]\nA -> B [1e-100] | 'b' [1]\nB -> 'a' B [0.5] | 'b' [0.5]",
		// Until the last word, A is ever less likely than B.
		"S -> A [1] | B [1]\nA -> 'a' A [1e-10] | 'b' [1]\nB -> 'a' B [0.9] | 'c' [0.1]",
		"S -> A 'b' [1] | B [1]\nA -> A 'a' [1e-10] | 'a' [1]\nB -> B 'a' [0.9] | 'a' [0.1]",
		// Only the prefixes need B, and only the sentence needs A.
		"S -> A [1] | B [1]\nA -> 'a' A [0.5] | 'b' [1]\nB -> 'a' B [1e-10] | 'c' [0.1]",
	} {
		assert.True(t, assertPrefixesMatchEarley(t, parseGrammar(t, text), compileText(t, text).Inside(kernel.Fastest()), words))
	}
}

func TestPrefixesOfInfiniteSumsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"S -> S S [1] | 'a' [1]":                   "the trees under S have an infinite total weight",
		"S -> A A [1e-200]\nA -> 'a' [1e-200]":     "out of range",
		"S -> S 'a' [0.9999999999999] | 'a' [0.5]": "S ",
	} {
		_, err := compileText(t, text).Inside(kernel.Plain).Prefixes()
		assert.ErrorContains(t, err, want, text)
	}
}

func TestCraftPrefixesMatchEarley(t *testing.T) {
	sentences := dataLines(t, "craft/grammars/bench.txt")
	for _, name := range craftNames() {
		source, g := craftGrammar(t, name)
		some := append(slices.Clone(sentences[:10]), strings.Fields("of of the the and"))
		assert.True(t, assertPrefixesMatchEarley(t, source, g.Inside(kernel.Fastest()), some...))
	}
}

func BenchmarkPrefixes(b *testing.B) {
	benchmarkCraft(b, func(g *Grammar, path kernel.Path) func([]string) error {
		p, err := g.Inside(path).Prefixes()
		require.NoError(b, err)
		return func(words []string) error {
			_, _, err := p.LogPrefixes(b.Context(), words)
			return err
		}
	})
}
