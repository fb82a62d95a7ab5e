// Package mix interpolates language models, with weights fitted on dev data.
//
// A Mixture has two levels. The models that score word by word form one
// component, mixed at every word; each other model is a component of its own; and
// the components are mixed by sentence:
//
//	p(sentence) = w₀ · Π_words Σ_i shareᵢ · pᵢ(word | words before) + Σ_j wⱼ · pⱼ(sentence)
//
// Both levels are convex sums of distributions, so a Mixture is one too.
// Scores are natural logs, and models are known by their index among the Members.
package mix

import (
	"math"

	"github.com/chartlm/chartlm/internal/logmath"
)

// Mixture is a weighted set of models. The zero value gives everything probability zero.
type Mixture struct{ components []component }

// BySentence returns the mixture of some members with weights in these proportions.
func BySentence(members []int, weights []float64) (x Mixture) {
	total := 0.0
	for _, weight := range weights {
		total += weight
	}
	for i, member := range members {
		x.components = append(x.components, component{weight: weights[i] / total, members: []int{member}})
		x.components[i].setShares([]float64{1})
	}
	return x
}

// A component is one model, or several mixed word by word.
type component struct {
	weight            float64
	members           []int
	shares, logShares []float64 // one for each member
}

func (c *component) setShares(shares []float64) {
	c.shares = shares
	c.logShares = make([]float64, len(shares))
	for i, share := range shares {
		c.logShares[i] = math.Log(share)
	}
}

// word returns the component's score for token k. A model with no score there gives it probability zero.
func (c *component) word(byWord [][]float64, k int) float64 {
	total := logmath.Zero()
	for i, member := range c.members {
		if k < len(byWord[member]) {
			total = logmath.Add(total, c.logShares[i]+byWord[member][k])
		}
	}
	return total
}

// sum adds up the component's scores for the tokens from start up to end.
func (c *component) sum(byWord [][]float64, start, end int) (total float64) {
	for k := start; k < end; k++ {
		total += c.word(byWord, k)
	}
	return total
}

// Scores holds what each member made of one sentence.
type Scores struct {
	// Tokens counts the words and the end.
	Tokens    int
	Sentences []float64
	// ByWord has a score for each token, or none from a member that gave none.
	ByWord [][]float64
}

// Sentence returns the mixture's score for a sentence.
func (x Mixture) Sentence(s *Scores) float64 {
	total := logmath.Zero()
	for i := range x.components {
		c := &x.components[i]
		logProb := s.Sentences[c.members[0]]
		if len(c.members) > 1 {
			logProb = c.sum(s.ByWord, 0, s.Tokens)
		}
		total = c.addTo(total, logProb)
	}
	return total
}

// addTo returns total with the component's weighted probability added.
func (c *component) addTo(total, logProb float64) float64 {
	if c.weight == 1 {
		return logProb
	}
	return logmath.Add(total, math.Log(c.weight)+logProb)
}

// Words returns the mixture's score for each token: the ratio of the mixed probabilities of the
// prefixes after and before it. They add up to the sentence's. Every member must score words.
func (x Mixture) Words(s *Scores) []float64 {
	logProbs := make([]float64, s.Tokens)
	prefixes := make([]float64, len(x.components))
	before := 0.0
	for k := range logProbs {
		after := logmath.Zero()
		for i := range x.components {
			prefixes[i] += x.components[i].word(s.ByWord, k)
			after = x.components[i].addTo(after, prefixes[i])
		}
		logProbs[k] = after
		if !logmath.IsZero(after) {
			logProbs[k] -= before
		}
		before = after
	}
	return logProbs
}

// Word mixes the members' scores for token k, with no regard to how they scored the tokens before.
// That is what Words gives where the mixture has one component.
func (x Mixture) Word(byWord [][]float64, k int) float64 {
	total := logmath.Zero()
	for i := range x.components {
		total = x.components[i].addTo(total, x.components[i].word(byWord, k))
	}
	return total
}

// Weight returns a member's share of the whole, which is 0 if it takes no part.
func (x Mixture) Weight(member int) float64 {
	for _, c := range x.components {
		for i, m := range c.members {
			if m == member {
				return c.weight * c.shares[i]
			}
		}
	}
	return 0
}
