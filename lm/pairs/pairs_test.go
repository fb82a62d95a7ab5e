package pairs

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chartlm/chartlm/lm"
)

// The Wilson interval holds the proportions that a score test would not reject, so at each end the statistic is 1.96.
func TestIntervalEndsWhereTheScoreTestRejects(t *testing.T) {
	for _, c := range [][2]int{{1, 10}, {55, 100}, {6000, 6700}} {
		tally := Tally{Pairs: c[1], Correct: c[:1]}
		low, high := tally.Interval(0)
		statistic := func(p float64) float64 { return (tally.Accuracy(0) - p) / math.Sqrt(p*(100-p)/float64(tally.Pairs)) }
		assert.InDelta(t, 1.96, statistic(low), 1e-3)
		assert.InDelta(t, -1.96, statistic(high), 1e-3)
	}
}

func TestTiesAreWrongWhateverTheRounding(t *testing.T) {
	never := math.Inf(-1)
	results := newResults([]lm.Name{"a"})
	score := func(logProb float64) lm.Score { return lm.Score{Models: []lm.ModelScore{{LogProb: logProb}}} }
	pairs := [][2]float64{{-1, -2}, {-1, never}, {-2, -1}, {never, -1}, {never, never}, {math.Nextafter(-30, 0), -30}}
	for _, pair := range pairs {
		results.add(Pair{}, score(pair[0]), score(pair[1]))
	}
	assert.Equal(t, Tally{Pairs: 6, Correct: []int{2}, Ties: []int{2}}, results.All)
}
