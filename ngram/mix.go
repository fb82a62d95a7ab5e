package ngram

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/em"
	"github.com/chartlm/chartlm/ngram/internal/backoff"
	"github.com/chartlm/chartlm/ngram/internal/trie"
)

// Mix returns one back-off model that approximates a weighted mean of several, which may differ in
// order and vocabulary. The weights are scaled to sum to one. A model gives probability zero to a
// word that only others know, and takes it as "<unk>" in a context.
func Mix(ctx context.Context, models []*Model, weights []float64) (*Model, error) {
	if len(weights) != len(models) {
		return nil, fmt.Errorf("there are %d weights for %d models; give one for each", len(weights), len(models))
	}
	total := floats.Sum(weights)
	if slices.ContainsFunc(weights, func(weight float64) bool { return !(weight > 0) }) || math.IsInf(total, 0) {
		return nil, errors.New("every weight must be above zero; leave out a model that is to have none")
	}
	err := checkMixable(models)
	if err != nil {
		return nil, err
	}
	tries, shares := make([]*trie.Trie, len(models)), make([]float64, len(models))
	for i, m := range models {
		if tries[i], err = m.listing(ctx); err != nil {
			return nil, err
		}
		shares[i] = weights[i] / total
	}
	t, err := backoff.Mix(ctx, tries, shares)
	if err != nil {
		return nil, err
	}
	return &Model{trie: t}, nil
}

func checkMixable(models []*Model) error {
	if len(models) == 0 {
		return errors.New("there is no model to mix")
	}
	for _, m := range models {
		if err := m.Verify(); err != nil {
			return err
		}
	}
	if !slices.ContainsFunc(models, func(m *Model) bool { return m.tables().HasEnd() }) {
		return errors.New("no model has </s>, so the mixture could not end a sentence; add one that has")
	}
	return nil
}

// FitWeights returns the weights for Mix under which some held-out sentences are likeliest, found by
// expectation maximisation, and the natural log probability of the sentences under the exact mixture.
func FitWeights(models []*Model, sentences [][]string) (weights []float64, logProb float64, err error) {
	if err := checkMixable(models); err != nil {
		return nil, 0, err
	}
	if len(sentences) == 0 {
		return nil, 0, errors.New("there is no sentence to fit the weights on; give some text")
	}
	rows := make([][]float64, len(models))
	known, all := 0, 0
	for _, words := range sentences {
		known, all = known+appendMixtureScores(rows, models, words), all+len(words)
	}
	if 2*known < all {
		return nil, 0, fmt.Errorf("the models know only %d of the %d words of the held-out text, so the weights would be "+
			"fitted to <unk>; give it the letter case and the tokens of the models' text", known, all)
	}
	weights = em.MixtureWeights(rows)
	terms := make([]float64, len(models))
	for token := range rows[0] {
		for i, row := range rows {
			terms[i] = math.Log(weights[i]) + row[token]
		}
		logProb += floats.LogSumExp(terms)
	}
	return weights, logProb, nil
}

// appendMixtureScores appends to each model's row its scores for a sentence, as Mix takes them.
// It returns how many of the words some model knows, or are "<unk>" itself.
func appendMixtureScores(rows [][]float64, models []*Model, words []string) (known int) {
	someKnows := make([]bool, len(words))
	for k, word := range words {
		someKnows[k] = slices.ContainsFunc(models, func(m *Model) bool {
			_, found := m.ID(word)
			return found
		})
		if someKnows[k] || word == corpus.Unknown {
			known++
		}
	}
	ids := make([]WordID, len(words))
	for i, m := range models {
		for k, word := range words {
			ids[k], _ = m.ID(word)
		}
		first := len(rows[i])
		rows[i] = m.AppendLogProbs(rows[i], ids)
		for k, id := range ids {
			if id == 0 && someKnows[k] {
				rows[i][first+k] = math.Inf(-1)
			}
		}
		if !m.tables().HasEnd() { // then </s> is one more word that only others know
			rows[i][first+len(words)] = math.Inf(-1)
		}
	}
	return known
}
