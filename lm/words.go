package lm

import (
	"context"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
)

// SentenceEnd is the word that stands for the end of a sentence in results.
const SentenceEnd = "</s>"

const sentenceStart = "<s>"

// TokenScore is the log probability of a word given the words before it.
type TokenScore struct {
	// Word is the token as the input spells it, or SentenceEnd. With Options.WholeWords it is a word as typed.
	Word string
	// OOV says that the word, or a token in it, is outside the vocabulary.
	OOV bool
	// Models has an entry for each model that reads from left to right, as Model.WordModels lists them.
	// It is empty for a whole word that normalising removes.
	Models []ModelScore
	// Mixture is the log probability under the mixture of those models.
	Mixture float64
	// Entropies says how uncertain each of Model.NextModels was just before the word, if Options.Entropy is set.
	// It is empty where one of them gives the words before probability zero, or the sentence is too long.
	Entropies []ModelEntropy
	// MixtureEntropy is the same for the mixture of those models.
	MixtureEntropy float64
}

// WordModels lists the models in TokenScore.Models.
func (m *Model) WordModels() (names []Name) {
	for _, member := range m.members {
		if member.scoresWords() {
			names = append(names, member.name())
		}
	}
	return names
}

// addTokens reports a scored sentence word by word.
func (m *Model) addTokens(ctx context.Context, t *tokenizedSentence, s *Score) error {
	if s.Words > 0 {
		s.Tokens = m.tokenScores(t)
	}
	if m.options.Entropy && s.Words > 0 && s.Status != TooLong {
		if err := m.addEntropies(ctx, t, s.Tokens); err != nil {
			return err
		}
	}
	if m.options.WholeWords {
		s.Tokens = joinTokens(s.Tokens, m.typedWords(t.source))
	}
	return nil
}

func (m *Model) tokenScores(t *tokenizedSentence) []TokenScore {
	tokens := make([]TokenScore, t.Tokens)
	scores := make([]ModelScore, 0, t.Tokens*len(m.members))
	for k, mixed := range m.mixtures.leftToRight.Words(&t.Scores) {
		token := &tokens[k]
		token.Word, token.Mixture = SentenceEnd, mixed
		if k < len(t.tokens) {
			token.Word, token.OOV = t.tokens[k].Text, t.entries[k].OOV
		}
		first := len(scores)
		for i, x := range m.members {
			if x.scoresWords() {
				scores = append(scores, m.wordScore(t.ByWord, i, k))
			}
		}
		token.Models = scores[first:len(scores):len(scores)]
	}
	return tokens
}

func (m *Model) typedWords(sentence corpus.Sentence) []corpus.TypedWord {
	var normalizer *corpus.Normalizer // nil takes tokens as written
	if m.lexicon != nil {
		normalizer = m.lexicon.Normalizer
	}
	return normalizer.TypedWords(sentence, m.options.Tokenized)
}

// joinTokens adds up the tokens of each word. A word keeps the entropies of its first token, and the sentence's end stays.
func joinTokens(tokens []TokenScore, words []corpus.TypedWord) []TokenScore {
	joined := make([]TokenScore, len(words), len(words)+1)
	for w, word := range words {
		if word.Tokens > 0 {
			joined[w] = tokens[0]
			for _, token := range tokens[1:word.Tokens] {
				joined[w].add(token)
			}
		}
		joined[w].Word = word.Text
		tokens = tokens[word.Tokens:]
	}
	return append(joined, tokens...)
}

func (s *TokenScore) add(next TokenScore) {
	s.OOV = s.OOV || next.OOV
	s.Mixture += next.Mixture
	for i, model := range next.Models {
		s.Models[i].LogProb += model.LogProb
		s.Models[i].Interpolated += model.Interpolated
	}
}

// wordScore returns member i's entry for token k, which is zero if it did not score the sentence.
func (m *Model) wordScore(byWord [][]float64, i, k int) ModelScore {
	x := m.members[i]
	score := ModelScore{Name: x.name(), LogProb: logmath.Zero()}
	if k < len(byWord[i]) {
		score.LogProb = byWord[i][k]
	}
	score.Interpolated = score.LogProb
	if i > 0 && m.hasNgram() && isWordByWord(x.kind) {
		score.Interpolated = m.mixtures.withNgram[i].Word(byWord, k)
	}
	return score
}
