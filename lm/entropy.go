package lm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/internal/logmath"
)

// ModelEntropy is the entropy, in nats, of one model's distribution over the vocabulary and the sentence's end.
type ModelEntropy struct {
	Name    Name
	Entropy float64
}

// addEntropies gives each token the entropy of the distribution that predicted it. Each costs as much as a call of Next.
// It stops where some model cannot reach the prefix.
func (m *Model) addEntropies(ctx context.Context, s *sentence, tokens []TokenScore) error {
	names := m.NextModels()
	if len(names) == 0 {
		return nil
	}
	if m.byPiece { // a call of Next would read the whole prefix again
		for k := range tokens {
			if piece := s.wordsBefore(0, k); piece < len(s.entropies) {
				tokens[k].Entropies, tokens[k].MixtureEntropy = []ModelEntropy{{names[0], s.entropies[piece]}}, s.entropies[piece]
			}
		}
		return nil
	}
	candidates := m.nextCandidates()
	for k := range tokens {
		byModel, mixed, err := m.nextDistributions(ctx, s, k, candidates)
		if err != nil {
			return err
		}
		entropies := make([]ModelEntropy, len(names))
		for n, name := range names {
			logProbs := byModel[m.index(name)]
			if logmath.IsZero(floats.Max(logProbs)) {
				return nil
			}
			entropies[n] = ModelEntropy{name, entropy(logProbs)}
		}
		if tokens[k].Entropies, tokens[k].MixtureEntropy = entropies, entropies[0].Entropy; len(m.members) > 1 {
			tokens[k].MixtureEntropy = entropy(mixed)
		}
	}
	return nil
}

// entropy normalises the probabilities first, since those of a user's file need not sum to 1.
func entropy(logProbs []float64) (nats float64) {
	highest, total := floats.Max(logProbs), 0.0
	for _, logProb := range logProbs {
		if !logmath.IsZero(logProb) {
			weight := math.Exp(logProb - highest)
			total, nats = total+weight, nats-weight*(logProb-highest)
		}
	}
	return math.Log(total) + nats/total
}
