package hugepage

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestDiscardTakesWholePagesAndSparesTheNeighbours(t *testing.T) {
	const pageValues = hugePageBytes / 4
	values := slices.Repeat([]int32{1}, 4*pageValues)
	from, to := 100, 100+3*pageValues-1
	Discard(values[:0])
	Discard(values[from:to])
	first := slices.Index(values, 0)
	assert.GreaterOrEqual(t, first, from)
	discarded := slices.Index(values[first:], 1)
	assert.Equal(t, 2*pageValues, discarded)
	assert.LessOrEqual(t, first+discarded, to)
}
