package chart

// Method: scales keep the best values of every span near 2^headroom. Each word's tags are divided
// by the best of them and multiplied by what a word usually costs, and each stretch of words makes
// up for how far off the one before has ended. So no length of sentence takes those values out of range.
// What lies far below them is flushed to zero; range32.go decides whether that can have mattered.

import (
	"context"
	"math"
	"sync"

	"github.com/chartlm/chartlm/internal/kernel"
)

const (
	// headroom leaves 47 bits above it for the product of two values.
	headroom = 40
	// bitsPerWord is what a treebank's grammar charges for a word, beyond the weight of its best tag.
	bitsPerWord = 3.3
	// stretch is the words that are scaled at one time. It is a whole number of strips, however many sentences share them.
	stretch = 2 * lanes
)

// Inside32 sums over derivations in float32, to within 0.001 nats. It is safe for concurrent use.
type Inside32 struct {
	*program[float32]
	path kernel.Path
	limits
	exact func() *Inside
	pool  pool[chart32]
}

// Inside32 returns an Inside32 whose loops take the given path, one of kernel.Paths.
func (g *Grammar) Inside32(path kernel.Path) *Inside32 {
	s := &Inside32{path: path}
	s.exact = sync.OnceValue(func() *Inside { return g.Inside(path) })
	// Every word has 2^headroom in its scale, and every split takes one out again.
	s.program = newBinaryProgram(g, newSumProduct[float32](path), 1.0/(1<<headroom))
	// A cycle whose weight is near one needs more digits to close.
	wide := newSumProduct[float64](path)
	unaryRules := unaryTermsOf(g, wide, g.empty)
	steps := closure(wide, g.slots(), unaryRules)
	s.setClosure(mapped(steps, func(t term) kernel.Term[float32] {
		return kernel.Term[float32]{To: t.To, From: t.From, Weight: float32(t.Weight)}
	}))
	s.limits = newLimits(g, unaryRules, steps)
	return s
}

// LogProbs returns for each sentence the log of the total weight of its derivations.
func (s *Inside32) LogProbs(ctx context.Context, sentences [][]string) []Result[float64] {
	answers, lowerBounds := map[int]float64{}, map[int]float64{}
	var fitting, doubted []int
	if s.leastWeight > leastTrustedWeight {
		fitting = s.fitting(sentences, false)
	}
	s.sum(ctx, sentences, fitting, nil, func(c *chart32, i int) {
		switch {
		case !c.isInRange():
		case c.lostNothing():
			answers[i] = c.logProb()
		default:
			lowerBounds[i], doubted = c.logProb(), append(doubted, i)
		}
	})
	s.sum(ctx, sentences, doubted, s.lift, func(c *chart32, i int) {
		if c.isInRange() && c.logProb() < lowerBounds[i]+boundsGap32 {
			answers[i] = lowerBounds[i]
		}
	})
	return completed(sentences, answers, func(words []string) (float64, error) { return s.exact().LogProb(ctx, words) })
}

// sum fills the charts of some of the sentences, and calls read with each one's place while it is being read.
func (s *Inside32) sum(ctx context.Context, sentences [][]string, some []int, lift *kernel.Batch[float32],
	read func(*chart32, int),
) {
	forGroups(ctx, s.program, &s.pool, s.groups(sentences, some, false), func(c *chart32, g group) {
		c.sums, c.observer, c.least.Symbols, c.lift = s, c, s.watched, lift
		c.resetGroup(s.program, sentences, g)
		if c.fillScaled(ctx, mapped(g.members, func(i int) int { return len(sentences[i]) })) == nil {
			for c.reading = range g.members {
				read(c, g.members[c.reading])
			}
		}
	})
}

type chart32 struct {
	chart[float32]
	sums    *Inside32
	least   kernel.Least // of the watched symbols
	members []scaling
	lift    *kernel.Batch[float32] // nil unless the sums are to be upper bounds
}

// A scaling is what is known of one sentence's scales.
type scaling struct {
	words    int
	bits     float64 // the log₂ of their product
	gain     float64 // the same, of those that raise the best tag above 2^headroom
	leastTag float64 // scaled, and over 2^headroom; or 1
}

func (c *chart32) observe(at stage, width int, cell kernel.Cell[float32]) error {
	switch {
	case at == insideBelow && c.lift != nil && width > 1:
		c.ring.Scatter(cell, kernel.Packed(c.ones), c.lift)
	case at == insideAbove && c.lift == nil:
		c.least.Lower(c.sums.path, cell.Data)
	}
	return nil
}

func (c *chart32) fillScaled(ctx context.Context, lengths []int) error {
	c.members = mapped(lengths, func(n int) scaling { return scaling{words: n, leastTag: 1} })
	c.least.Reset()
	for start := c.lastStrip(); start >= 0; start -= c.starts {
		if start == c.lastStrip() || (start+c.starts)%stretch == 0 {
			for c.reading = range c.members {
				c.scaleStretch(start / stretch * stretch)
			}
		}
		if err := c.fillStrip(ctx, start); err != nil {
			return err
		}
	}
	return nil
}

// scaleStretch chooses the scales of the words from start on. The current strip begins the next stretch, if there is one.
func (c *chart32) scaleStretch(start int) {
	m, bits := &c.members[c.reading], bitsPerWord
	if width := m.words - start - stretch; width > 0 {
		var most float32
		values := c.live(c.cell(width), width)
		for i := c.reading; i < len(values); i += c.lanes {
			if values[i] > most {
				most = values[i]
			}
		}
		if most > 0 && most <= math.MaxFloat32 {
			bits -= (math.Log2(float64(most)) - headroom) / stretch
		}
	}
	const unit = 1 << headroom
	factor := math.Exp2(bits)
	for position := start; position < min(start+stretch, m.words); position++ {
		word := position*c.sentences + c.reading
		c.scale[word] = float32(unit * factor / heaviest(c.tags[word]))
		m.bits += math.Log2(float64(c.scale[word])) - headroom
		m.gain += max(0, bits)
		for _, tag := range c.tags[word] {
			if tag.Weight < tiny {
				m.leastTag = 0
			}
			m.leastTag = min(m.leastTag, tag.Weight*float64(c.scale[word])/unit)
		}
	}
}

// total returns the value of the sentence being read, once the chart is filled, and logProb its true log.
func (c *chart32) total() float64 { return float64(c.value(c.root, 0, c.members[c.reading].words)) }

func (c *chart32) logProb() float64 {
	return (math.Log2(c.total()) - c.members[c.reading].bits - headroom) * math.Ln2
}
