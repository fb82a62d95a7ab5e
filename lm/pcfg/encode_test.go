package pcfg

import (
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/parse/chart"
)

func TestSectionKeepsRulesScoresAndParses(t *testing.T) {
	trained, _ := trainToy(t)
	version, data, err := trained.MarshalSection()
	require.NoError(t, err)
	require.Equal(t, 2, version)
	decoded, err := decode(data)
	require.NoError(t, err)
	assert.Equal(t, trained.Grammar(), decoded.Grammar())
	assert.True(t, decoded.Knows("b") && !decoded.Knows("c"))
	for _, words := range [][]string{{"b"}, {"a", "<unk>", "b"}, {"a", "a", "b", "b", "a"}, {"a", "c"}} {
		answers := func(m *Model) []any {
			logProb, err := m.LogProb(t.Context(), words)
			require.NoError(t, err)
			parses, err := m.Parse(t.Context(), words, 5)
			require.NoError(t, err)
			items, err := m.Chart(t.Context(), words)
			require.NoError(t, err)
			count, err := m.Count(t.Context(), words)
			require.NoError(t, err)
			return []any{logProb, parses, items, count}
		}
		whole := newModel(trained.Grammar, func() (*chart.Grammar, error) { return chart.Compile(trained.Grammar()) })
		whole.trained = trained.trained
		assert.Equal(t, answers(whole), answers(decoded), words)
	}
}

func TestUsersGrammarIsNotSaved(t *testing.T) {
	g, err := grammar.Parse("S -> 'a' S [0.5] | 'a' [0.5]", grammar.ReadOptions{})
	require.NoError(t, err)
	m, err := compile(g)
	require.NoError(t, err)
	assert.Equal(t, g, m.Grammar())
	_, _, err = m.MarshalSection()
	assert.ErrorContains(t, err, "only a trained grammar")
}

// The stored section is that of trainToy.
func TestStoredSectionOpensAndDamageNeverPanics(t *testing.T) {
	data, err := os.ReadFile("testdata/section-2.bin")
	require.NoError(t, err)
	words := []string{"a", "a", "b"}
	stored, err := decode(data)
	require.NoError(t, err)
	logProb, err := stored.LogProb(t.Context(), words)
	require.NoError(t, err)
	assert.InDelta(t, -5.5781020121, logProb, 1e-9)

	for i := range data {
		_, err := decode(data[:i])
		require.Error(t, err, "cut at %d", i)
		for _, flip := range []byte{1, 2, 0x80} {
			damaged := slices.Clone(data)
			damaged[i] ^= flip
			if m, err := decode(damaged); err == nil {
				assert.NotEmpty(t, m.Grammar().Rules)
				_, _ = m.LogProb(t.Context(), words)
				_, _ = m.Parse(t.Context(), words, 2)
			}
		}
	}
}
