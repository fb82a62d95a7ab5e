package chart

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/testenv"
)

func craftNames() []string { return []string{"coarse", "parent", "flat"} }

func dataLines(tb testing.TB, name string) [][]string {
	text, err := os.ReadFile(testenv.Data(tb, name))
	require.NoError(tb, err)
	return mapped(strings.Split(strings.TrimSpace(string(text)), "\n"), strings.Fields)
}

func craftGrammar(tb testing.TB, name string) (*grammar.Grammar, *Grammar) {
	source, err := grammar.Read(tb.Context(), []string{testenv.Data(tb, "craft/grammars/"+name+".lt")}, grammar.ReadOptions{})
	require.NoError(tb, err)
	g, err := Compile(source)
	require.NoError(tb, err)
	return source, g
}

func TestCraftScoresMatchOtherPrograms(t *testing.T) {
	sentences := dataLines(t, "craft/grammars/bench.txt")
	for _, name := range craftNames() {
		_, g := craftGrammar(t, name)
		expected := dataLines(t, "craft/expected/"+name+".tsv")[1:]
		require.Len(t, expected, len(sentences))
		for _, path := range kernel.Paths() {
			t.Run(name+"/"+path.String(), func(t *testing.T) {
				summer, maximizer := g.Inside(path), g.Viterbi(path)
				for i, words := range sentences {
					want := mapped(expected[i], func(field string) float64 {
						value, err := strconv.ParseFloat(field, 64)
						require.NoError(t, err)
						return value
					})
					logProb, err := summer.LogProb(t.Context(), words)
					require.NoError(t, err)
					assert.InDelta(t, want[0], logProb, 1e-6, "inside, line %d", i+1)
					parses, err := maximizer.Best(t.Context(), words, 1)
					require.NoError(t, err)
					require.Len(t, parses, 1)
					assert.InDelta(t, want[1], parses[0].LogProb, 1e-6, "Viterbi, line %d", i+1)
					assert.Equal(t, words, parses[0].Tree.Words())
				}
			})
		}
	}
}

func TestCraftSentenceOfManyWords(t *testing.T) {
	source, g := craftGrammar(t, "flat")
	words := slices.Concat(dataLines(t, "craft/grammars/bench.txt")...)[:120]
	logProb, method := sumOf(t, g.Inside(kernel.Fastest()), words)
	assert.Equal(t, scaledExact, method)

	// Every parse has each word once, and so has the average parse.
	again, counts, err := g.Inside(kernel.Fastest()).Expect(t.Context(), words, nil)
	require.NoError(t, err)
	assert.Equal(t, logProb, again)
	wordCount := 0.0
	for i, r := range source.Rules {
		if r.Right[0].IsWord {
			wordCount += counts[i]
		}
	}
	assert.InDelta(t, len(words), wordCount, 1e-8)

	parses, err := g.Viterbi(kernel.Fastest()).Best(t.Context(), words, 5)
	require.NoError(t, err)
	require.Len(t, parses, 5)
	for _, p := range parses {
		assertLog(t, treeLogProb(source, p.Tree), p.LogProb)
	}
}

// An operation of these benchmarks is the whole of bench.txt.
func benchmarkCraft(b *testing.B, prepare func(*Grammar, kernel.Path) func(words []string) error) {
	sentences := dataLines(b, "craft/grammars/bench.txt")
	for _, name := range craftNames() {
		for _, path := range kernel.Paths() {
			b.Run(name+"/"+path.String(), func(b *testing.B) {
				_, g := craftGrammar(b, name)
				run := prepare(g, path)
				b.ReportAllocs()
				for b.Loop() {
					for _, words := range sentences {
						if err := run(words); err != nil {
							b.Fatal(err)
						}
					}
				}
			})
		}
	}
}

func BenchmarkInside(b *testing.B) {
	benchmarkCraft(b, func(g *Grammar, path kernel.Path) func([]string) error {
		summer := g.Inside(path)
		return func(words []string) error {
			_, err := summer.LogProb(b.Context(), words)
			return err
		}
	})
}

func benchmarkBest(b *testing.B, k int) {
	benchmarkCraft(b, func(g *Grammar, path kernel.Path) func([]string) error {
		maximizer := g.Viterbi(path)
		return func(words []string) error {
			_, err := maximizer.Best(b.Context(), words, k)
			return err
		}
	})
}

func BenchmarkViterbi(b *testing.B) { benchmarkBest(b, 1) }
func Benchmark50Best(b *testing.B)  { benchmarkBest(b, 50) }

func BenchmarkExpectations(b *testing.B) {
	benchmarkCraft(b, func(g *Grammar, path kernel.Path) func([]string) error {
		summer := g.Inside(path)
		return func(words []string) error {
			_, _, err := summer.Expect(b.Context(), words, nil)
			return err
		}
	})
}

// BenchmarkLength reports time over the cube of the length, which should not rise.
func BenchmarkLength(b *testing.B) {
	text := slices.Concat(dataLines(b, "craft/grammars/bench.txt")...)
	for _, name := range craftNames() {
		for _, n := range []int{25, 50, 100, 200, 400} {
			b.Run(name+"/"+strconv.Itoa(n), func(b *testing.B) {
				_, g := craftGrammar(b, name)
				summer := g.Inside(kernel.Fastest())
				for b.Loop() {
					_, err := summer.LogProb(b.Context(), text[:n])
					require.NoError(b, err)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n*n*n), "ns/word³")
			})
		}
	}
}

func BenchmarkInside32(b *testing.B) {
	sentences := dataLines(b, "craft/grammars/bench.txt")
	for _, name := range craftNames() {
		b.Run(name, func(b *testing.B) {
			_, g := craftGrammar(b, name)
			summer := g.Inside32(kernel.Fastest())
			for b.Loop() {
				for batch := range slices.Chunk(sentences, BatchSize) {
					summer.LogProbs(b.Context(), batch)
				}
			}
		})
	}
}
