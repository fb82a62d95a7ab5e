package symbol

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTableAgreesWithMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var table Table
	want := map[string]int32{}
	for range 20000 {
		name := strconv.FormatInt(1<<12+rng.Int64N(1<<12), 2)[1:][:rng.IntN(13)] // every length, and many with equal ends
		_, found := table.Lookup(name)
		_, known := want[name]
		require.Equal(t, known, found)
		if !known {
			want[name] = int32(len(want))
		}
		require.Equal(t, want[name], table.Intern(name))
		require.Equal(t, name, table.Name(want[name]))
	}
	require.Equal(t, len(want), table.Len())
}
