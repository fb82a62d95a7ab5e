package chart

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/kernel"
)

// An example is a random grammar and sentence.
type example struct {
	source *grammar.Grammar
	*Grammar
	sentence []string
}

func (e example) whole() span { return span{e.source.Start, 0, len(e.sentence)} }

func (e example) summers() []*Inside { return append(mapped(kernel.Paths(), e.Inside), e.inLogs()) }

// forExamples calls check, which reports whether the sentence had a parse, on random examples.
func forExamples(t *testing.T, grammars, maxWords int, cyclic bool, check func(example) bool) {
	if testing.Short() {
		grammars /= 4
	}
	rng, parsed := rand.New(rand.NewPCG(uint64(maxWords), 1)), 0
	for range grammars {
		source := randomGrammar(rng, cyclic)
		g, err := Compile(source)
		require.NoError(t, err)
		for range 3 {
			e := example{source, g, randomWords(rng, maxWords)}
			if check(e) {
				parsed++
			}
			require.False(t, t.Failed(), "%q under %v", e.sentence, source.Rules)
		}
	}
	assert.Greater(t, parsed, grammars/2, "too few examples had a parse")
}

func assertLog(t *testing.T, want, got float64, about ...any) {
	t.Helper()
	if want != got {
		assert.InDelta(t, want, got, 1e-9, about...)
	}
}

func (e example) assertBest(t *testing.T, k int, want []scored) (trees []string) {
	for _, path := range kernel.Paths() {
		parses, err := e.Viterbi(path).Best(t.Context(), e.sentence, k)
		require.NoError(t, err)
		require.Len(t, parses, len(want))
		distinct := map[string]bool{}
		for i, p := range parses {
			assertLog(t, want[i].logProb, p.LogProb)
			assertLog(t, treeLogProb(e.source, p.Tree), p.LogProb)
			assert.Equal(t, e.sentence, p.Tree.Words())
			distinct[sketch(p.Tree)] = true
		}
		assert.Len(t, distinct, len(parses))
		trees = mapped(parses, func(p Parse) string { return sketch(p.Tree) })
	}
	return trees
}

func TestChartMatchesEnumerationOfAllTrees(t *testing.T) {
	const many = 400
	forExamples(t, 300, 6, false, func(e example) bool {
		all := slowTrees(merged(e.source), e.sentence, many)[e.whole()]
		if len(all) == many {
			return false
		}
		assert.ElementsMatch(t, mapped(all, func(s scored) string { return s.text }), e.assertBest(t, many, all))
		total := 0.0
		for _, tree := range all {
			total += math.Exp(tree.logProb)
		}
		for _, s := range e.summers() {
			logProb, err := s.LogProb(t.Context(), e.sentence)
			require.NoError(t, err)
			assertLog(t, math.Log(total), logProb)
		}
		count, err := e.Counter().Count(t.Context(), e.sentence)
		require.NoError(t, err)
		assert.EqualValues(t, len(all), count.Int64())
		return len(all) > 0
	})
}

// denseGrammar has most binary rules over some phrases and tags, as a treebank does.
func denseGrammar(rng *rand.Rand) *grammar.Grammar {
	g := &grammar.Grammar{Start: "P"}
	add := func(left rune, right ...grammar.Symbol) {
		if rng.IntN(8) > 0 {
			g.Rules = append(g.Rules, grammar.Rule{Left: string(left), Right: right, Weight: rng.Float64()})
		}
	}
	for _, left := range "PQRST" {
		for _, first := range "PQRSTwxyz" {
			for _, second := range "PQRSTwxyz" {
				add(left, grammar.Symbol{Name: string(first)}, grammar.Symbol{Name: string(second)})
			}
		}
	}
	for _, tag := range "wxyz" {
		add(tag, grammar.Symbol{Name: "a", IsWord: true})
		add(tag, grammar.Symbol{Name: "b", IsWord: true})
	}
	return g
}

func TestDenseGrammarWithBlends(t *testing.T) {
	e := example{source: denseGrammar(rand.New(rand.NewPCG(5, 5))), sentence: []string{"a", "b", "b", "a", "b", "a"}}
	var err error
	e.Grammar, err = Compile(e.source)
	require.NoError(t, err)
	want := real(slowSums(e.source, e.sentence, func(int, span) complex128 { return 1 })[e.whole()])
	for _, s := range e.summers() {
		require.True(t, s.scaled.firstBlend.factors > s.narrow && s.scaled.lastBlend.factors > s.narrow)
		logProb, counts, err := s.Expect(t.Context(), e.sentence, nil)
		require.NoError(t, err)
		assertLog(t, math.Log(want), logProb)
		uses := 0.0
		for _, count := range counts {
			uses += count
		}
		assert.InDelta(t, 2*len(e.sentence)-1, uses, 1e-9, "the rules in a binary tree")
	}
	e.assertBest(t, 6, slowTrees(e.source, e.sentence, 6)[e.whole()])
	count, err := e.Counter().Count(t.Context(), e.sentence)
	require.NoError(t, err)
	got, _ := count.Float64()
	assert.InEpsilon(t, slowCount(e.source, e.sentence), got, 1e-12)
}

func TestBestTreesWithCyclesAndEmptyRules(t *testing.T) {
	const k = 12
	forExamples(t, 120, 5, true, func(e example) bool {
		trees := slowTrees(merged(e.source), e.sentence, k)
		want := trees[e.whole()]
		assert.Subset(t, e.assertBest(t, k, want), e.assertBest(t, 1, want[:min(1, len(want))]))
		items, err := e.Viterbi(kernel.Fastest()).Items(t.Context(), e.sentence)
		require.NoError(t, err)
		for _, item := range items {
			assertLog(t, trees[span{item.Label, item.Start, item.End}][0].logProb, item.LogProb)
			delete(trees, span{item.Label, item.Start, item.End})
		}
		for over := range trees {
			assert.Equal(t, over.start, over.end, "%v is missing from the chart", over)
		}
		return len(want) > 0
	})
}

func TestCountsWithCyclesAndEmptyRules(t *testing.T) {
	forExamples(t, 150, 4, true, func(e example) bool {
		want, got := slowCount(merged(e.source), e.sentence), math.Inf(1)
		count, err := e.Counter().Count(t.Context(), e.sentence)
		require.NoError(t, err)
		if count != nil {
			got, _ = new(big.Float).SetInt(count).Float64()
		}
		assert.Equal(t, want, got)
		return want > 0
	})
}

func TestInsideWithCyclesAndEmptyRules(t *testing.T) {
	forExamples(t, 100, 9, true, func(e example) bool {
		sums := slowSums(e.source, e.sentence, func(int, span) complex128 { return 1 })
		for _, s := range e.summers() {
			var m Marginals
			_, _, err := s.Expect(t.Context(), e.sentence, &m)
			require.NoError(t, err)
			logProb, err := s.LogProb(t.Context(), e.sentence)
			require.NoError(t, err)
			assertLog(t, math.Log(real(sums[e.whole()])), logProb)
			assertLog(t, logProb, m.LogProb)
			for over, sum := range sums {
				if symbol, _ := e.Symbol(over.label); over.start < over.end {
					inside, _ := m.LogScores(symbol, over.start, over.end)
					assertLog(t, math.Log(real(sum)), inside, over)
				}
			}
		}
		return sums[e.whole()] != 0
	})
}

func TestExpectationsAreDerivatives(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	forExamples(t, 40, 6, true, func(e example) bool {
		if slowSums(e.source, e.sentence, func(int, span) complex128 { return 1 })[e.whole()] == 0 {
			return false
		}
		want := make([]float64, len(e.source.Rules))
		for i := range want {
			want[i] = slowExpectation(e.source, e.sentence, func(rule int, _ span) bool { return rule == i })
		}
		posteriors := map[span]float64{}
		for start := range e.sentence {
			node := span{e.Labels()[rng.IntN(len(e.Labels()))], start, start + 1 + rng.IntN(len(e.sentence)-start)}
			posteriors[node] = slowExpectation(e.source, e.sentence, func(_ int, over span) bool { return over == node })
		}
		for _, s := range e.summers() {
			var m Marginals
			logProb, counts, err := s.Expect(t.Context(), e.sentence, &m)
			require.NoError(t, err)
			assert.InDeltaSlice(t, want, counts, 1e-8)
			for node, posterior := range posteriors {
				symbol, _ := e.Symbol(node.label)
				inside, outside := m.LogScores(symbol, node.start, node.end)
				assert.InDelta(t, posterior, math.Exp(inside+outside-logProb), 1e-8, node)
			}
		}
		return true
	})
}

// inLogs returns an Inside that always works in logs: the slow reference.
func (g *Grammar) inLogs() *Inside {
	s := g.Inside(kernel.Plain)
	s.floor = 0
	return s
}
