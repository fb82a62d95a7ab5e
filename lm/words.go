package lm

import (
	"context"
	"math"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/model"
)

// SentenceEnd is the word that stands for the end of a sentence in results.
const SentenceEnd = "</s>"

// TokenScore is the log probability of a word given the words before it.
type TokenScore struct {
	// Word is the token as the input spells it, or SentenceEnd. With Options.WholeWords it is a word as typed.
	Word string
	// Start and End are its byte offsets in the sentence's text. Both are the text's length for SentenceEnd.
	Start, End int
	// OOV says that the word, or a token in it, is outside the vocabulary.
	OOV bool
	// Models has an entry for each model that reads from left to right, as Model.WordModels lists them.
	// It is empty for a whole word that normalising removes.
	Models []ModelScore
	// Mixture is the log probability under the mixture of those models.
	Mixture float64
	// Carrier is the one that gives the largest part of that probability; for a whole word, of its least likely part's.
	Carrier Name
	// Entropies says how uncertain each of Model.NextModels was just before the word, if Options.Entropy is set.
	// It is empty where one of them gives the words before probability zero, or the sentence is too long.
	Entropies []ModelEntropy
	// MixtureEntropy is the same for the mixture of those models.
	MixtureEntropy float64
}

// WordModels lists the models in TokenScore.Models.
func (m *Model) WordModels() []Name {
	return m.memberKinds().Filter(func(kind *model.Kind) bool { return kind.Scoring != model.BySentence }).Names()
}

// addTokens reports a scored sentence word by word.
func (m *Model) addTokens(ctx context.Context, s *sentence, score *Score) error {
	if score.Words > 0 {
		score.Tokens = m.tokenScores(s)
	}
	if m.options.Entropy && score.Words > 0 && score.Status != TooLong {
		if err := m.addEntropies(ctx, s, score.Tokens); err != nil {
			return err
		}
	}
	if s.Regions() != nil {
		score.Tokens = joinTokens(score.Tokens, s.regionTokens(true))
		m.placePieces(s, score.Tokens)
	} else if m.options.WholeWords {
		score.Tokens = joinTokens(score.Tokens, m.normalizer.TypedWords(s.Sentence, m.options.Tokenized))
	}
	if score.Words > 0 && !m.scoresEnd() {
		score.Tokens = score.Tokens[:len(score.Tokens)-1]
	}
	return nil
}

func (m *Model) tokenScores(s *sentence) []TokenScore {
	tokens := make([]TokenScore, s.scores.Tokens)
	scores := make([]ModelScore, 0, len(tokens)*len(m.members))
	for k, mixed := range m.mixtures.leftToRight.Words(&s.scores) {
		token := TokenScore{Word: SentenceEnd, Start: len(s.Sentence.Text), End: len(s.Sentence.Text), Mixture: mixed}
		if k < len(s.Tokens) {
			token.Word, token.OOV = s.Tokens[k].Text, s.oov[k]
			token.Start, token.End = int(s.Tokens[k].Start), int(s.Tokens[k].End)
		}
		first := len(scores)
		for i := range m.members {
			if m.members[i].scoresWords() {
				scores = append(scores, m.wordScore(s.scores.ByWord, i, k))
			}
		}
		token.Models = scores[first:len(scores):len(scores)]
		token.Carrier = m.carrier(s, k)
		tokens[k] = token
	}
	return tokens
}

// carrier returns the member with the largest part in the mixture's probability of token k, or "" if that is zero.
func (m *Model) carrier(s *sentence, k int) (name Name) {
	best := 0.0
	for i := range m.members {
		part := 0.0
		if byWord := s.scores.ByWord[i]; k < len(byWord) {
			part = m.mixtures.leftToRight.Weight(i) * math.Exp(byWord[k])
		}
		if gated := len(m.members); m.mixtures.gating != nil {
			part += m.mixtures.leftToRight.Weight(gated) * math.Exp(s.scores.ByWord[gated][k]) * s.shares[k*gated+i]
		}
		if part > best {
			name, best = m.members[i].name(), part
		}
	}
	return name
}

// joinTokens adds up the tokens of each word. A word keeps the entropies of its first token, and the sentence's end stays.
func joinTokens(tokens []TokenScore, words []corpus.Token) []TokenScore {
	joined := make([]TokenScore, len(words), len(words)+1)
	for w, word := range words {
		for count := 0; len(tokens) > 1 && tokens[0].End <= int(word.End); count++ {
			if count == 0 {
				joined[w] = tokens[0]
			} else {
				joined[w].add(tokens[0])
			}
			tokens = tokens[1:]
		}
		joined[w].Word, joined[w].Start, joined[w].End = word.Text, int(word.Start), int(word.End)
	}
	return append(joined, tokens...)
}

func (s *TokenScore) add(next TokenScore) {
	if s.OOV = s.OOV || next.OOV; next.Mixture < s.Mixture {
		s.Carrier = next.Carrier
	}
	s.Mixture += next.Mixture
	for i, own := range next.Models {
		s.Models[i].LogProb += own.LogProb
		s.Models[i].Interpolated += own.Interpolated
	}
}

// wordScore returns member i's entry for token k, which is zero if it did not score the sentence.
func (m *Model) wordScore(byWord [][]float64, i, k int) ModelScore {
	x := &m.members[i]
	score := ModelScore{Name: x.name(), LogProb: logmath.Zero()}
	if k < len(byWord[i]) {
		score.LogProb = byWord[i][k]
	}
	score.Interpolated = score.LogProb
	if i > 0 && m.hasBaseline() && x.mixesWords() {
		score.Interpolated = m.mixtures.withBaseline[i].Word(byWord, k)
	}
	return score
}
