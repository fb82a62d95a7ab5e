package gate

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFittingRecoversTheGateThatMadeTheData(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var events []Event
	for range 20_000 {
		// Expert a has the logit 2x − 1 and throws heads nine times in ten; b throws them once in ten.
		x, heads := random.NormFloat64(), 0.1
		if random.Float64() < 1/(1+math.Exp(1-2*x)) {
			heads = 0.9
		}
		e := Event{Features: []float64{1, x}, LogProbs: []float64{math.Log(0.1), math.Log(0.9), math.NaN()}}
		if random.Float64() < heads {
			e.LogProbs[0], e.LogProbs[1] = e.LogProbs[1], e.LogProbs[0]
		}
		events = append(events, e)
	}
	g, err := Weights{}.For([]string{"a", "b", "absent"}, []string{"bias", "x"}).Fit(t.Context(), events)
	require.NoError(t, err)
	w := g.Weights()
	assert.InDelta(t, -1, w["a"]["bias"]-w["b"]["bias"], 0.1)
	assert.InDelta(t, 2, w["a"]["x"]-w["b"]["x"], 0.15)
	assert.Equal(t, map[string]float64{"bias": 0, "x": 0}, w["absent"])
}
