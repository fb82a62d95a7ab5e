package chart

// Method: a strip runs to the widest span from its first start, and its other lanes
// fall idle before that. With sixteen starts in a strip, half the lanes of an ordinary sentence
// do nothing. So in float32 sentences of like length share a chart, each with a few starts in a strip.
//
// Invariant: no result depends on the company that a sentence had. Lanes do not mix, the order
// of a sum depends only on the span's width, and a sentence's scales only on its own words.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel"
)

// BatchSize is enough sentences for most to find others of their length.
const BatchSize = 256

const (
	// mostSentences in a chart leave few lanes idle. More only add right children, which crowd the caches.
	mostSentences = 8
	// sharedBytes bounds a chart of several sentences. Any larger is of long ones, which fill their lanes alone.
	sharedBytes = 12 << 20
)

// shares reports whether the program's charts may hold several sentences.
func (p *program[T]) shares() bool { return p.lanes > lanes }

// A group is the sentences of one chart, by their places in a batch, longest first.
type group struct {
	members []int
	words   int // of the first
	shape
}

// fitting returns the places of the sentences that can go in a group: not empty, not too long, and with no unknown word.
func (p *program[T]) fitting(sentences [][]string, revisit bool) (places []int) {
	for i, words := range sentences {
		if n := len(words); n > 0 && n <= maxWords && p.bytes(p.shapeFor(n, 1, revisit)) <= p.maxBytes &&
			!slices.ContainsFunc(words, func(word string) bool { return len(p.tagsOf(word)) == 0 }) {
			places = append(places, i)
		}
	}
	return places
}

// groups divides some of the sentences among charts. It sorts order.
func (p *program[T]) groups(sentences [][]string, order []int, revisit bool) (groups []group) {
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(len(sentences[j]), len(sentences[i])) })
	for len(order) > 0 {
		best, leastWaste, n := group{}, math.Inf(1), len(sentences[order[0]])
		for size := 1; size <= mostSentences; size *= 2 {
			g, needed := group{order[:min(size, len(order))], n, p.shapeFor(n, size, revisit)}, 0.0
			if size > 1 && (p.bytes(g.shape) > min(sharedBytes, p.maxBytes) || revisit && g.strips*p.lanes/size < n) {
				break
			}
			for _, i := range g.members {
				needed += p.work(len(sentences[i]), 1)
			}
			if waste := p.work(n, p.lanes/size) / needed; waste < leastWaste {
				best, leastWaste = g, waste
			}
		}
		groups, order = append(groups, best), order[len(best.members):]
	}
	// The largest goes first, so that scratch memory is allocated once.
	slices.SortStableFunc(groups, func(a, b group) int { return cmp.Compare(b.values(), a.values()) })
	return groups
}

func (p *program[T]) bytes(s shape) int { return s.values() * valueBytes[T]() }

// work estimates the vector operations for n words, with so many starts in a strip.
func (p *program[T]) work(n, starts int) (operations float64) {
	perCell, perSplit := len(p.binaryRules.Columns)*kernel.BandSize+p.slots(), len(p.tiles)*kernel.TileSize/2
	for widths := n; widths > 0; widths -= starts {
		operations += float64(widths) * float64(perCell+perSplit*widths/2)
	}
	return operations
}

// resetGroup readies c for a group.
func (c *chart[T]) resetGroup(p *program[T], sentences [][]string, g group) {
	tags := filled(c.tags, g.words*g.sentences, nil)
	for place, i := range g.members {
		for position, word := range sentences[i] {
			tags[position*g.sentences+place] = p.tagsOf(word)
		}
	}
	c.reset(p, tags, g.shape)
}

// A Result is the answer for one sentence of a batch.
type Result[R any] struct {
	Value R
	Err   error
}

// forGroups calls do for each group, with scratch memory. It stops if ctx is cancelled.
func forGroups[T comparable, S any](ctx context.Context, p *program[T], charts *pool[S], groups []group, do func(*S, group)) {
	for _, g := range groups {
		scratch, err := charts.get(ctx, p.Grammar, g.words, p.bytes(g.shape))
		if err != nil {
			return
		}
		do(scratch, g)
		charts.put(p.Grammar, scratch, p.bytes(g.shape))
	}
}

// completed returns the answers that there are, and those of exact for the other sentences.
func completed[R any](sentences [][]string, answers map[int]R, exact func(words []string) (R, error)) []Result[R] {
	results := make([]Result[R], len(sentences))
	for i, words := range sentences {
		if answer, found := answers[i]; found {
			results[i].Value = answer
		} else {
			results[i].Value, results[i].Err = exact(words)
		}
	}
	return results
}

func heaviest(tags []Tag) (weight float64) {
	for _, tag := range tags {
		weight = max(weight, tag.Weight)
	}
	return weight
}
