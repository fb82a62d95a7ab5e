package pcfg

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
)

func trainToy(t *testing.T) (*Model, []string) {
	var trees []*corpus.Tree
	for _, text := range []string{
		"(ROOT (S (NP (N a)) (VP (V b))))",
		"(ROOT (S (NP (N a) (N a) (N b)) (VP (V b) (NP (N a)))))",
		"(ROOT (NP (N a)))",
	} {
		tree, err := corpus.ParseTree(text)
		require.NoError(t, err)
		trees = append(trees, tree)
	}
	m, err := train(t.Context(), trees, corpus.NewVocabulary(map[string]int{"a": 5, "b": 3}, 0))
	require.NoError(t, err)
	return m, []string{"a", "b", corpus.Unknown}
}

func TestEveryStringHasAShareOfOne(t *testing.T) {
	m, words := trainToy(t)
	sums := map[string]float64{}
	for _, rule := range m.Grammar().Rules {
		sums[rule.Left] += rule.Weight
	}
	for left, sum := range sums {
		assert.InDelta(t, 1, sum, 1e-12, left)
	}
	total := 0.0
	var visit func(prefix []string)
	visit = func(prefix []string) {
		for _, word := range words {
			sentence := append(prefix[:len(prefix):len(prefix)], word)
			logProb, err := m.LogProb(t.Context(), sentence)
			require.NoError(t, err)
			require.False(t, math.IsInf(logProb, 0), sentence)
			total += math.Exp(logProb)
			if len(sentence) < 7 {
				visit(sentence)
			}
		}
	}
	visit(nil)
	assert.Less(t, total, 1.0)
	assert.Greater(t, total, 0.8)
}

func TestVersion1ParsesInTheTreebanksLabels(t *testing.T) {
	trained, _ := trainToy(t)
	data, err := trained.Grammar().MarshalBinary()
	require.NoError(t, err)
	_, err = decodeVersion1(nil)
	require.Error(t, err)
	m, err := decodeVersion1(append(data, 1))
	require.NoError(t, err)
	parses, err := m.Parse(t.Context(), []string{"a", "a", "b", "b", "a"}, 1)
	require.NoError(t, err)
	assert.Equal(t, "(ROOT (S (NP (N a) (N a) (N b)) (VP (V b) (NP (N a)))))", parses[0].Tree.String())
}
