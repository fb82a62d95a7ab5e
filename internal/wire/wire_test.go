package wire

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRoundTripAndEveryTruncation(t *testing.T) {
	var w Writer
	w.Int(-300)
	w.Bool(true)
	w.Float(0.25)
	w.Texts([]string{"a", "", "né"})
	WriteSlice(&w, []float32{1, -2})

	r := NewReader(w.Data())
	require.Equal(t, -300, r.Int(-500, 0))
	require.True(t, r.Bool())
	require.Equal(t, 0.25, r.Float())
	require.Equal(t, []string{"a", "", "né"}, r.Texts())
	require.Equal(t, []float32{1, -2}, ReadSlice[float32](r))
	require.NoError(t, r.Close())

	for size := range len(w.Data()) {
		r := NewReader(w.Data()[:size])
		r.Int(-500, 0)
		r.Bool()
		r.Float()
		r.Texts()
		ReadSlice[float32](r)
		require.Error(t, r.Close(), "cut to %d bytes", size)
	}
}

func TestClaimedLengthIsNotAllocated(t *testing.T) {
	var w Writer
	w.Int(1 << 30)
	r := NewReader(w.Data())
	require.Empty(t, ReadSlice[uint64](r))
	require.ErrorContains(t, r.Close(), "outside")
}
