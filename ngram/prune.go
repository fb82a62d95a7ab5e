package ngram

import (
	"context"
	"errors"
	"fmt"

	"github.com/chartlm/chartlm/ngram/internal/backoff"
)

// Prune returns the model without the n-grams whose removal alone would raise its perplexity by less
// than threshold, a fraction such as 1e-8 (Stolcke, 1998). Unigrams stay, as do the prefixes and suffixes of
// what stays. Back-off weights are recomputed. The result shares memory with m, so m must not be closed first.
func (m *Model) Prune(ctx context.Context, threshold float64) (*Model, error) {
	if !(threshold >= 0) {
		return nil, errors.New("the threshold must not be negative")
	}
	return m.prune(ctx, func(r *backoff.Ranking) int { return r.Above(threshold) })
}

// PruneTo is Prune to a number of n-grams, unigrams included. A model that has fewer keeps them all.
func (m *Model) PruneTo(ctx context.Context, size int) (*Model, error) {
	if counts := m.Counts(); len(counts) > 0 && size < counts[0] {
		return nil, withName(m.name, fmt.Errorf("pruning keeps all %d unigrams, so the size cannot be %d; "+
			"ask for more, or estimate the model with fewer words", counts[0], size))
	}
	return m.prune(ctx, func(*backoff.Ranking) int { return size })
}

func (m *Model) prune(ctx context.Context, size func(*backoff.Ranking) int) (*Model, error) {
	all, err := m.listing(ctx)
	if err != nil {
		return nil, err
	}
	ranking, err := backoff.Rank(ctx, all)
	if err != nil {
		return nil, err
	}
	t, err := ranking.Keep(ctx, size(ranking))
	if err != nil {
		return nil, err
	}
	return &Model{trie: t}, nil
}
