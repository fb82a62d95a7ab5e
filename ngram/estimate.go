package ngram

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/chartlm/chartlm/internal/symbol"
)

// Estimate returns the interpolated modified Kneser-Ney model of the sentences so far.
func (c *Counter) Estimate(ctx context.Context) (*Model, error) {
	if c.text.length == 0 {
		return nil, errors.New("there is no sentence to estimate from; give some text")
	}
	s := newSorter(c.text, c.vocab.Len())
	for order := 2; order <= c.order; order++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if len(s.grams)+len(s.sorted) > maxGrams {
			return nil, errors.New("the text may have over 2,147 million n-grams, the limit; lower the order")
		}
		s.extend(order == c.order)
	}
	n := s.counted
	m := &Model{vocab: new(symbol.Table), grams: n.grams, bounds: n.bounds}
	for _, word := range c.vocab.Names() { // a copy, as the Counter may go on
		m.vocab.Intern(word)
	}
	if c.markers > 0 {
		m.warnings = append(m.warnings, fmt.Sprintf("<s> or </s> occurs %d times inside a sentence and was counted as <unk>; put each sentence on its own line", c.markers))
	}
	n.adjustCounts()
	probs := make([]float64, n.bounds[c.order]) // of the grams that longer ones interpolate with
	probs[0] = 1 / float64(c.vocab.Len()-1)     // <s> is never predicted
	for order := 1; order <= c.order; order++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		discounts, ok := estimateDiscounts(n.counts[n.bounds[order]:n.bounds[order+1]])
		if !ok {
			m.warnings = append(m.warnings, fmt.Sprintf("the text is too small or regular to estimate discounts of order %d; using the fallback 0.5, 1, 1.5", order))
		}
		n.interpolate(order, discounts, probs)
	}
	m.grams[unigram(startID)].prob = float32(math.Inf(-1))
	return m, nil
}

// adjustCounts replaces counts below the top order by the number of distinct
// words to the left, except where there can be none.
func (c *counted) adjustCounts() {
	top := c.bounds[len(c.bounds)-2]
	for node := range top {
		if !c.opens[node] {
			c.counts[node] = 0
		}
	}
	for _, suffix := range c.suffix[c.bounds[2]:] {
		c.counts[suffix]++
	}
	c.counts[unigram(startID)] = 0
}

// discounts is indexed by count, 3 standing for all higher ones.
type discounts [4]float64

func (d *discounts) of(count uint32) float64 { return d[min(count, 3)] }

// estimateDiscounts applies Chen and Goodman's formula, and reports whether its result is usable.
func estimateDiscounts(counts []uint32) (d discounts, ok bool) {
	var n [6]int
	for _, count := range counts {
		n[min(count, 5)]++
	}
	y := float64(n[1]) / float64(n[1]+2*n[2])
	for k := 1; k <= 3; k++ {
		if d[k] = float64(k) - float64(k+1)*y*float64(n[k+1])/float64(n[k]); !(d[k] > 0 && d[k] <= float64(k)) {
			return discounts{0, 0.5, 1, 1.5}, false
		}
	}
	return d, true
}

// interpolate sets the probabilities of one order, and the back-off weights of its contexts.
func (c *counted) interpolate(order int, d discounts, probs []float64) {
	for first, end := c.bounds[order], c.bounds[order+1]; first < end; {
		context := c.grams[first].context
		last, total, reserved := first, 0.0, 0.0
		for ; last < end && c.grams[last].context == context; last++ {
			total += float64(c.counts[last])
			reserved += d.of(c.counts[last])
		}
		if context != 0 {
			c.grams[context].backoff = float32(math.Log10(reserved / total))
		}
		for ; first < last; first++ {
			count := c.counts[first]
			prob := (float64(count) - d.of(count) + float64(reserved*probs[c.suffix[first]])) / total
			c.grams[first].prob = min(0, float32(math.Log10(prob)))
			if first < len(probs) {
				probs[first] = prob
			}
		}
	}
}
