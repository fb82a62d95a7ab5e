package chart

// Method: log weights are rounded to a grid on which float32 adds them exactly, so the
// search needs no tolerance and ties stay ties. A tree's score then gets back what the grid
// took from its rules. It is exact, but one tree can be taken for another that is
// better by about a ten-thousandth of a nat.
//
// Each word's tags are divided by the best of them. No weight is then above one, so no
// part of a tree scores below the whole, and only the whole need be within the grid's reach.

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/chartlm/chartlm/internal/kernel"
)

const (
	// grid32 rounds to multiples of 2⁻¹⁴, which float32 holds down to lowest32.
	grid32   grid = 1.5 * (1 << (52 - 14))
	lowest32      = -(1 << (24 - 14))
)

// Viterbi32 finds the best derivations in float32, to within 0.001 nats. It is safe for concurrent use.
type Viterbi32 struct {
	*searcher[float32]
	gains bool // whether any rule weighs more than one
	exact func() *Viterbi
}

// Viterbi32 returns a Viterbi32 whose loops take the given path, one of kernel.Paths.
func (g *Grammar) Viterbi32(path kernel.Path) *Viterbi32 {
	return &Viterbi32{
		searcher: newSearcher[float32](g, path, grid32),
		gains:    slices.ContainsFunc(g.rules, func(r rule) bool { return r.weight > 1 }),
		exact:    sync.OnceValue(func() *Viterbi { return g.Viterbi(path) }),
	}
}

// Best returns for each sentence what Viterbi.Best does.
func (m *Viterbi32) Best(ctx context.Context, sentences [][]string, k int) []Result[[]Parse] {
	var groups []group
	if isValidK(k) && !m.gains {
		groups = m.groups(sentences, m.fitting(sentences, true), true)
	}
	answers := map[int][]Parse{}
	forGroups(ctx, m.program, &m.pool, groups, func(f *forest[float32], g group) {
		f.expansions, f.grid = m.expansions, m.grid
		f.resetGroup(m.program, sentences, g)
		for word, tags := range f.tags {
			if len(tags) > 0 {
				f.scale[word] = -f.ring.fromWeight(heaviest(tags))
			}
		}
		if f.fill(ctx) != nil {
			return
		}
		for place, i := range g.members {
			if parses, exact := searchScaled(ctx, f, place, sentences[i], k); exact {
				answers[i] = parses
			}
		}
	})
	return completed(sentences, answers, func(words []string) ([]Parse, error) { return m.exact().Best(ctx, words, k) })
}

// searchScaled lists the parses of one sentence of a filled chart.
func searchScaled(ctx context.Context, f *forest[float32], place int, words []string, k int) (_ []Parse, exact bool) {
	defer f.release()
	if f.reading = place; f.revisit(ctx, 0) != nil {
		return nil, false
	}
	score := float64(f.value(f.root, 0, len(words)))
	if score <= lowest32 {
		return nil, math.IsInf(score, -1)
	}
	parses, err := f.search(ctx, words, score, k)
	if err != nil || score-f.ranked[len(parses)-1].loss <= lowest32 {
		return nil, false
	}
	scale := 0.0
	for position := range words {
		scale += float64(f.scale[position*f.sentences+place])
	}
	for i := range parses {
		parses[i].LogProb -= scale
	}
	slices.SortStableFunc(parses, func(a, b Parse) int { return cmp.Compare(b.LogProb, a.LogProb) })
	return parses, true
}
