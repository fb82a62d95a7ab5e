package arpa

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestNumbersReadAsTheLibraryReadsThem(t *testing.T) {
	fields := []string{"", "-", "0", "-0.0", "1.", "-.5", "-1.5e-3", "1.2.3", "--1.5", "x.5", "-99", "-12.5", "1.5x", "-inf"}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		low := -10 * rng.Float32()
		halfway := (float64(low) + float64(math.Nextafter32(low, 0))) / 2
		fields = append(fields, strconv.FormatFloat(halfway, 'f', 1+rng.IntN(17), 64))
	}
	for _, field := range fields {
		want, wantErr := strconv.ParseFloat(field, 32)
		got, err := parseFloat32(field)
		require.Equal(t, wantErr, err, field)
		require.Equal(t, math.Float64bits(want), math.Float64bits(got), field)
	}
}
