package kneserney

import (
	"cmp"
	"context"
	"math"

	"github.com/chartlm/chartlm/ngram/internal/spill"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// discounts is indexed by count, 3 standing for all higher ones.
type discounts [4]float64

func (d *discounts) of(count uint32) float64 { return d[min(count, 3)] }

// estimateDiscounts applies Chen and Goodman's formula, and reports whether its result is usable.
func estimateDiscounts(n histogram) (d discounts, ok bool) {
	y := float64(n[1]) / float64(n[1]+2*n[2])
	for k := 1; k <= 3; k++ {
		d[k] = float64(k) - float64(k+1)*y*float64(n[k+1])/float64(n[k])
		if !(d[k] > 0 && d[k] <= float64(k)) {
			return discounts{0, 0.5, 1, 1.5}, false
		}
	}
	return d, true
}

// An interpolator turns the counts of one order into the model's lists, a context at a time.
type interpolator struct {
	order     int
	discounts discounts
	// minCount is the cut-off of this order, and minContextCount that of the one below.
	minCount, minContextCount uint32
	counts                    *spill.Reader
	out                       *list
	context                   []uint32
	group                     []counted
	taken                     int // from group, by next
}

func (e *estimator) newInterpolator(order int, d discounts, counts *spill.Stream) *interpolator {
	out := &list{grams: e.Store.NewStream(), contexts: e.Store.NewStream()}
	e.model.lists = append(e.model.lists, out)
	in := &interpolator{order: order, discounts: d, counts: counts.NewReader(), out: out, context: make([]uint32, order-1)}
	if order == 1 {
		in.group = make([]counted, 0, e.Vocab.Len())
	} else {
		in.minCount = e.MinCounts[order-1]
	}
	if order > 2 {
		in.minContextCount = e.MinCounts[order-2]
	}
	return in
}

func (in *interpolator) err() error {
	return cmp.Or(in.counts.Err(), in.out.grams.Err(), in.out.contexts.Err())
}

// more reports whether next has an n-gram to give.
func (in *interpolator) more() bool {
	if in.taken == len(in.group) && in.counts.More() {
		in.interpolateGroup()
	}
	return in.taken < len(in.group)
}

// next returns the next n-gram, with its probability.
func (in *interpolator) next() counted {
	in.taken++
	return in.group[in.taken-1]
}

// finish does the contexts that are left.
func (in *interpolator) finish(ctx context.Context) error {
	for in.counts.More() && ctx.Err() == nil {
		in.interpolateGroup()
	}
	return cmp.Or(ctx.Err(), in.err())
}

// interpolateGroup does one context. An n-gram under the cut-off leaves its whole count to the lower order.
func (in *interpolator) interpolateGroup() {
	in.group, in.taken = readGroup(in.counts, in.context, in.group[:0]), 0
	var total, reserved float64
	var tokens, kept uint32
	for _, g := range in.group {
		total += float64(g.adjusted)
		tokens += g.tokens
		if g.tokens >= in.minCount {
			reserved += in.discounts.of(g.adjusted)
			kept++
		} else {
			reserved += float64(g.adjusted)
		}
	}
	if in.order > 1 && tokens >= in.minContextCount {
		in.out.addContext(in.context[in.order-2], float32(math.Log10(reserved/total)), kept)
	}
	if kept == 0 {
		return
	}
	in.out.startGroup(in.context, kept)
	for i := range in.group {
		g := &in.group[i]
		if g.tokens < in.minCount {
			continue
		}
		// The conversion forbids a fused multiply-add, which would make the model depend on the processor.
		g.prob = (float64(g.adjusted) - in.discounts.of(g.adjusted) + float64(reserved*g.prob)) / total
		if g.word == vocab.Start {
			g.prob = 0
		}
		in.out.addGram(g.word, min(0, float32(math.Log10(g.prob))))
	}
}
