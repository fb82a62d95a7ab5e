package lm

import (
	"context"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/corpus"
)

// listScorer is a left-to-right model that scores a prefix once for all the sentences that share it.
type listScorer interface {
	ListLogProbs(ctx context.Context, sentences [][]string) ([][]float64, error)
}

// ScoreList gives the same results as Score on each of texts, but shares work
// between them, as pays for the hypotheses of one utterance: the grammar models
// score texts with the same words once, and the incremental model each common prefix once.
func (m *Model) ScoreList(ctx context.Context, texts []string) ([]Score, error) {
	if err := m.ready(ctx); err != nil {
		return nil, err
	}
	readings := make([]*reading, len(texts))
	for i, text := range texts {
		readings[i] = m.read(corpus.Sentence{Text: text})
		defer m.readings.Put(readings[i])
	}
	if err := m.sharePrefixes(ctx, readings); err != nil {
		return nil, err
	}
	scores := make([]Score, len(texts))
	known := memo{}
	for i, r := range readings {
		var err error
		if scores[i], err = m.score(ctx, r, known); err != nil {
			return nil, err
		}
	}
	return scores, nil
}

// sharePrefixes leaves the incremental model's word scores in the readings.
func (m *Model) sharePrefixes(ctx context.Context, readings []*reading) error {
	i := m.index(Incremental)
	if i < 0 {
		return nil
	}
	readings = slices.DeleteFunc(slices.Clone(readings), func(r *reading) bool { return m.checkLength(r) != nil })
	sentences := make([][]string, len(readings))
	for k, r := range readings {
		sentences[k] = m.words(r, m.members[i])
	}
	byWord, err := m.members[i].grammar.(listScorer).ListLogProbs(ctx, sentences)
	for k, logProbs := range byWord {
		readings[k].byWord[i] = append(readings[k].byWord[i], logProbs...)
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
		return x.grammar.LogProb(ctx, words)
	}
	key := memoKey{x.name, strings.Join(words, " ")}
	if logProb, ok := known[key]; ok {
		return logProb, nil
	}
	logProb, err := x.grammar.LogProb(ctx, words)
	if err == nil {
		known[key] = logProb
	}
	return logProb, err
}
