package chart

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A and B are equivalent, and so then are C and D. E has another weight, and F another rule too.
const twins = `
S -> A T [0.1] | T B [0.2] | C T [0.3] | S D [0.15] | E [0.05] | F S [0.1] | B [0.02] | 'a' [0.08]
A -> S T [1]
B -> S T [1]
C -> A S [1]
D -> B S [1]
E -> S T [0.5]
F -> S T [1] | 'a' [1]
T -> 'a' [1]
`

func TestEquivalentSymbolsShareASlotAndKeepTheirOwnTreesAndCounts(t *testing.T) {
	e := example{parseGrammar(t, twins), compileText(t, twins), as(6)}
	assert.Equal(t, e.symbols-2, e.slots())
	e.assertBest(t, 30, slowTrees(e.source, e.sentence, 30)[e.whole()])
	total := real(slowSums(e.source, e.sentence, func(int, span) complex128 { return 1 })[e.whole()])
	want := make([]float64, len(e.source.Rules))
	for i := range want {
		want[i] = slowExpectation(e.source, e.sentence, func(rule int, _ span) bool { return rule == i })
	}
	for _, s := range e.summers() {
		logProb, err := s.LogProb(t.Context(), e.sentence)
		require.NoError(t, err)
		assertLog(t, math.Log(total), logProb)
		_, counts, err := s.Expect(t.Context(), e.sentence, nil)
		require.NoError(t, err)
		assert.InDeltaSlice(t, want, counts, 1e-8)
	}
}
