// Package kneserney estimates an interpolated modified Kneser-Ney model (Chen
// and Goodman, 1998) in memory that depends on the vocabulary alone.
//
// # Method
//
// Every word of the text, and every sentence end, is a token: a record of the N
// words that end there, padded on the left with <s>, and a probability. A radix
// sort puts the tokens in order, by one word in each pass, from the last word
// back. After pass k they are sorted by their last k words, so they list the
// k-grams in lexicographic order. That order is then read twice:
//
//  1. Counting. A k-gram's adjusted count is the number of different words
//     before it; it is the number of its tokens if k is N or it starts with <s>.
//     The counts of these counts give the discounts.
//  2. Interpolating. Each context's counts give its back-off weight and its
//     k-grams' probabilities. A token goes on to pass k+1 with the probability of
//     its k-gram, unless that starts with <s>.
//
// # Invariants
//
// In pass k a token carries the probability of its last k−1 words, which is the
// one that its k-gram is interpolated with; so no pass looks anything up. Sums run
// in word order whatever the size of the runs, so the result does not depend on
// the memory given.
//
// # Cost
//
// N stable sorts of 4(N+2) bytes a token, each linear; two exist at a time.
package kneserney

import (
	"cmp"
	"context"
	"math"
	"strconv"

	"github.com/chartlm/chartlm/ngram/internal/spill"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// Config says what to estimate, and with what.
type Config struct {
	Order int
	// MinCounts has, for each order from 1, how often an n-gram must occur to be listed. They must not fall.
	MinCounts []uint32
	Vocab     *vocab.Table
	Store     *spill.Store
	// RunBytes is the size of a sorted run. Sorting takes three times as much.
	RunBytes int
}

// TokenBytes returns the size of a token's record.
func TokenBytes(order int) int { return 4 * (order + probCells) }

// probCells is the room for a float64 in a record.
const probCells = 2

func putProb(cells []uint32, prob float64) {
	bits := math.Float64bits(prob)
	cells[0], cells[1] = uint32(bits), uint32(bits>>32)
}

func probOf(cells []uint32) float64 {
	return math.Float64frombits(uint64(cells[0]) | uint64(cells[1])<<32)
}

// Estimate returns the model of a text: a stream of word ids with vocab.End after each sentence.
func Estimate(ctx context.Context, text *spill.Stream, config Config) (*Model, error) {
	e := &estimator{Config: config, model: &Model{vocab: config.Vocab}, lastBefore: make([]uint32, config.Vocab.Len())}
	e.workspace = spill.NewWorkspace(e.width(), config.Vocab.Len(), config.RunBytes/4)
	e.tokens = e.Store.NewSorter(e.workspace, e.Order-1)
	defer func() { e.tokens.Close() }()
	err := e.readText(ctx, text)
	for order := 1; order <= e.Order && err == nil; order++ {
		err = e.estimateOrder(ctx, order)
	}
	if err != nil {
		e.model.Close()
		return nil, err
	}
	return e.model, nil
}

type estimator struct {
	Config
	model     *Model
	workspace *spill.Workspace
	tokens    *spill.Sorter // for the current pass
	// lastBefore has, for each word, the number of the last n-gram that it was seen before.
	lastBefore []uint32
}

func (e *estimator) width() int { return e.Order + probCells }

// readText makes the tokens, each with the uniform probability.
func (e *estimator) readText(ctx context.Context, text *spill.Stream) error {
	token := make([]uint32, e.width())
	words := token[:e.Order]
	putProb(token[e.Order:], 1/float64(e.Vocab.Len()-1)) // <s> is never predicted
	reader, previous := text.NewReader(), vocab.End
	for left := text.Len(); left > 0; left -= spill.BufferCells / 2 {
		for _, word := range reader.Next(int(min(left, spill.BufferCells/2))) {
			if previous == vocab.End {
				for i := range words {
					words[i] = vocab.Start
				}
			}
			copy(words, words[1:])
			words[e.Order-1], previous = word, word
			e.tokens.Add(token)
		}
		if err := cmp.Or(ctx.Err(), e.tokens.Err()); err != nil {
			return err
		}
	}
	e.tokens.EndRun()
	return reader.Err()
}

// estimateOrder does one pass.
func (e *estimator) estimateOrder(ctx context.Context, order int) error {
	counts := e.Store.NewStream()
	defer counts.Close()
	histogram, err := e.count(ctx, order, counts)
	if err != nil {
		return err
	}
	discounts, ok := estimateDiscounts(histogram)
	if !ok {
		e.model.FallbackOrders = append(e.model.FallbackOrders, strconv.Itoa(order))
	}
	in := e.newInterpolator(order, discounts, counts)
	if order == e.Order {
		e.tokens.Close()
		return in.finish(ctx)
	}
	current := e.tokens
	defer current.Close()
	e.tokens = e.Store.NewSorter(e.workspace, e.Order-order-1)
	if err := e.passOn(ctx, current, in); err != nil {
		return err
	}
	return in.finish(ctx)
}

// passOn gives each token the probability of its n-gram, and sends it to the next pass.
func (e *estimator) passOn(ctx context.Context, current *spill.Sorter, in *interpolator) error {
	var gram counted // tokens is how many of its tokens are still to come
	width, first := e.width(), e.Order-in.order
	err := current.Merge(func(tokens []uint32) error {
		for i := 0; i < len(tokens); i += width {
			for gram.tokens == 0 {
				if !in.more() {
					return in.err()
				}
				gram = in.next()
			}
			gram.tokens--
			putProb(tokens[i+e.Order:], gram.prob)
		}
		if tokens[first] != vocab.Start { // they all have this word, the key
			e.tokens.Add(tokens)
		}
		return cmp.Or(ctx.Err(), e.tokens.Err())
	})
	e.tokens.EndRun()
	return err
}
