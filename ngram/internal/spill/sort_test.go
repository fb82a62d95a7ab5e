package spill

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSortingIsStableInMemoryAndOnDisk(t *testing.T) {
	const width, keys = 3, 50
	rng := rand.New(rand.NewPCG(1, 1))
	records := make([][]uint32, 30_000)
	for i := range records {
		records[i] = []uint32{uint32(i), rng.Uint32N(1 + rng.Uint32N(keys)), rng.Uint32()}
	}
	sorted := slices.Clone(records)
	slices.SortStableFunc(sorted, func(a, b []uint32) int { return cmp.Compare(a[1], b[1]) })

	for _, budget := range []int{0, 2 * blockBytes, 100 * blockBytes} {
		for _, runCells := range []int{200, 20_000, 1 << 20} {
			store := NewStore(t.TempDir())
			store.SetBudget(budget)
			sorter := store.NewSorter(NewWorkspace(width, keys, runCells), 1)
			for some := range slices.Chunk(slices.Concat(records...), 7*width) {
				sorter.Add(some)
			}
			sorter.EndRun()
			var got []uint32
			require.NoError(t, sorter.Merge(func(records []uint32) error {
				got = append(got, records...)
				return nil
			}))
			assert.True(t, slices.Equal(slices.Concat(sorted...), got))
			assert.Equal(t, budget < 4*len(got), sorter.stream.file != nil)
			assert.LessOrEqual(t, store.used*blockBytes, budget)
			sorter.Close()
			assert.Zero(t, store.used)
		}
	}
}
