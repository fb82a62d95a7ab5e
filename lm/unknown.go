package lm

import (
	"context"
	"math"
	"strings"
)

// FavorsUnknown reports whether m finds an unknown word likelier than the average word of its vocabulary, as a model
// does that learnt "<unk>" from the words that it left out. It then gives a low perplexity to text that it cannot read.
func (m *Model) FavorsUnknown(ctx context.Context) (bool, error) {
	const words = 20
	score, err := m.Score(ctx, strings.Repeat("ꙮꙮ ", words))
	if err != nil || score.Coverage.Unknown == 0 {
		return false, err
	}
	size := m.bundle.Info.VocabSize
	if counted, ok := m.members[0].model.(interface{ Counts() []int }); ok {
		size = counted.Counts()[0]
	}
	return score.Mixture/float64(score.Coverage.Unknown) > -math.Log(float64(size)), nil
}
