package lm

import (
	"context"

	"github.com/chartlm/chartlm/internal/logmath"
)

// SentenceEnd is the word that stands for the end of a sentence in results.
const SentenceEnd = "</s>"

const sentenceStart = "<s>"

// TokenScore is the log probability of a word given the words before it.
type TokenScore struct {
	// Word is the token as the input spells it, or SentenceEnd.
	Word string
	// Models has an entry for each model that reads from left to right: the
	// n-gram, the PCFG and the incremental model.
	Models []ModelScore
	// Mixture is the log probability under the mixture of those models.
	Mixture float64
}

// wordScorer is a grammar model that reads from left to right.
type wordScorer interface {
	// WordLogProbs returns each word's conditional log probability, then the end's.
	WordLogProbs(ctx context.Context, words []string) ([]float64, error)
}

func (x member) scoresWords() bool {
	_, ok := x.grammar.(wordScorer)
	return ok || x.ngram != nil
}

// WordModels lists the models in TokenScore.Models.
func (m *Model) WordModels() (names []Name) {
	for _, member := range m.members {
		if member.scoresWords() {
			names = append(names, member.name)
		}
	}
	return names
}

// tokenScores reports a scored reading word by word. A sentence-level mixture
// gives a word the ratio of the mixed probabilities of the prefixes after and
// before it, so the words' scores add up to the sentence's.
func (m *Model) tokenScores(r *reading) []TokenScore {
	tokens := make([]TokenScore, len(r.tokens)+1)
	prefixes := make([]float64, len(m.members))
	before := 0.0
	for k := range tokens {
		token := &tokens[k]
		if token.Word = SentenceEnd; k < len(r.tokens) {
			token.Word = r.tokens[k].Text
		}
		for i, member := range m.members {
			if member.scoresWords() {
				score := m.wordScore(i, r.wordLogProb(0, k), r.wordLogProb(i, k))
				token.Models = append(token.Models, score)
				prefixes[i] += m.weights.leftToRight.share(score)
			}
		}
		after := m.weights.leftToRight.mix(func(i int) float64 { return prefixes[i] })
		if token.Mixture = after; !logmath.IsZero(after) {
			token.Mixture -= before
		}
		before = after
	}
	return tokens
}

// wordScore returns member i's entry for a word, given the first member's log probability and its own.
func (m *Model) wordScore(i int, first, own float64) ModelScore {
	score := ModelScore{Name: m.members[i].name, LogProb: own, Interpolated: own}
	if score.Name == Incremental && m.hasNgram() {
		score.Interpolated = logmath.Mix(m.weights.lambda[i], first, own)
	}
	return score
}
