package treespool

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
)

func TestTreesComeBackAndAnyPrefixOfSpreadIsEven(t *testing.T) {
	const shape = "(ROOT (S (NP (CD %d) (x %s)) (VP (VB %[2]s))))"
	for _, count := range []int{0, 1, 5000} {
		var spool Spool
		for i := range count {
			tree, err := corpus.ParseTree(fmt.Sprintf(shape, i, "x"))
			require.NoError(t, err)
			require.NoError(t, spool.Add(tree))
		}
		spool.MapWords(strings.ToUpper)
		assert.Equal(t, []int{count, 3 * count}, []int{spool.Trees(), spool.Words()})
		var order []int
		for tree, err := range spool.Spread() {
			require.NoError(t, err)
			i, err := strconv.Atoi(tree.Words()[0])
			require.NoError(t, err)
			require.Equal(t, fmt.Sprintf(shape, i, "X"), tree.String())
			order = append(order, i)
		}
		var byFifth [5]int
		for _, i := range order[:count/5] {
			byFifth[5*i/count]++
		}
		assert.InDeltaSlice(t, slices.Repeat([]int{count / 25}, 5), byFifth[:], 60)
		assert.Len(t, slices.Compact(slices.Sorted(slices.Values(order))), count)
		require.NoError(t, spool.Close())
	}
}
