package wire

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type record struct {
	flag    bool
	share   float64
	lengths []int32
	weights []float32
}

func (x *record) code(c Codec) {
	c.Bool(&x.flag)
	c.Float(&x.share, 0, 1)
	List(c, &x.lengths, math.MaxInt, func(n *int32) { Int(c, n, -1, 9) })
	Table(c, &x.weights)
}

// written lays a record out without a Codec.
func written(share float64, count int, lengths ...int) []byte {
	var w Writer
	w.Bool(true)
	w.Float(share)
	w.Int(count)
	for _, n := range lengths {
		w.Int(n)
	}
	WriteTable(&w, []float32{1.5})
	return w.Data()
}

func TestOneLayoutWritesAndReads(t *testing.T) {
	want, data := record{true, 0.25, []int32{-1, 9}, []float32{1.5}}, written(0.25, 2, -1, 9)
	var w Writer
	want.code(Codec{W: &w})
	assert.Equal(t, data, w.Data())

	var got record
	r := NewReader(data)
	got.code(Codec{R: r})
	require.NoError(t, r.Close())
	assert.Equal(t, want, got)
}

func TestCodecRefusesWhatIsOutOfRange(t *testing.T) {
	for problem, data := range map[string][]byte{
		"1.5 is outside": written(1.5, 0), "NaN is outside": written(math.NaN(), 0),
		"10 is outside": written(0, 1, 10), "ends early": written(0, math.MaxInt32)[:20],
	} {
		var got record
		c := Codec{R: NewReader(data)}
		got.code(c)
		assert.ErrorContains(t, c.R.Err(), problem)
		assert.True(t, c.Failed() && !c.Decoded())
		assert.LessOrEqual(t, len(got.lengths), len(data), "a list grows only by the items that are there")
	}
}
