package lm

import (
	"context"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/model"
)

// ScoreList gives the same results as Score on each of texts, but shares work
// between them, as pays for the hypotheses of one utterance: the grammar models
// score texts with the same words once, and the word-by-word models each common prefix once.
func (m *Model) ScoreList(ctx context.Context, texts []string) ([]Score, error) {
	return guarded(ctx, m, func() ([]Score, error) { return m.scoreList(ctx, texts) })
}

func (m *Model) scoreList(ctx context.Context, texts []string) ([]Score, error) {
	sentences := make([]*tokenizedSentence, len(texts))
	for i, text := range texts {
		sentences[i] = m.tokenize(corpus.Sentence{Text: text})
		defer m.scratch.Put(sentences[i])
	}
	for i := range m.members {
		if err := m.sharePrefixes(ctx, sentences, i); err != nil {
			return nil, err
		}
	}
	scores := make([]Score, len(texts))
	known := memo{}
	for i, t := range sentences {
		if err := m.score(ctx, t, known, &scores[i]); err != nil {
			return nil, err
		}
	}
	return scores, nil
}

// sharePrefixes leaves member i's word scores in the sentences, if it can score a list at once.
func (m *Model) sharePrefixes(ctx context.Context, sentences []*tokenizedSentence, i int) error {
	x := m.members[i]
	scorer, ok := x.model.(model.ListScorer)
	if !ok || !isWordByWord(x.kind) {
		return nil
	}
	sentences = slices.DeleteFunc(slices.Clone(sentences), func(t *tokenizedSentence) bool { return m.checkLength(t, x) != nil })
	words := make([][]string, len(sentences))
	for k, t := range sentences {
		words[k] = m.words(t, x)
	}
	byWord, err := scorer.ListLogProbs(ctx, words)
	for k, logProbs := range byWord {
		sentences[k].ByWord[i] = append(sentences[k].ByWord[i], logProbs...)
	}
	return err
}

// memo remembers grammar models' sentence scores within a list. Hypotheses that
// differ only in the spelling of an unknown word are one sentence to a grammar.
// The nil memo remembers nothing.
type memo map[memoKey]float64

type memoKey struct {
	name  Name
	words string
}

func (known memo) logProb(ctx context.Context, x member, words []string) (float64, error) {
	if known == nil {
		return x.model.LogProb(ctx, words)
	}
	key := memoKey{x.name(), strings.Join(words, " ")}
	if logProb, ok := known[key]; ok {
		return logProb, nil
	}
	logProb, err := x.model.LogProb(ctx, words)
	if err == nil {
		known[key] = logProb
	}
	return logProb, err
}
