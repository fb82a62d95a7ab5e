package chart

// Method: sums are plain float64 values, so the inner loop is a multiply-add.
// Each word's tags are scaled by a power of two, which scales every derivation
// of a span alike and rounds nothing. The power brings the word's best tag near
// one, and makes up for how far from one the strip before has ended.
// What still falls out of range is caught; see range.go.

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/chartlm/chartlm/internal/hugepage"
	"github.com/chartlm/chartlm/internal/kernel"
)

// Inside sums over derivations. It is safe for concurrent use.
type Inside struct {
	*Grammar
	path         kernel.Path
	floor        float64 // 0 if the weights leave no room for one
	scaled       *sumProgram
	logs         func() *sumProgram
	emptyProcess func() (*emptyProcess, error)
	forOutside   func() *Inside // has a slot for every symbol
	pool         pool[sumChart]
}

// Inside returns an Inside whose loops take the given path, one of kernel.Paths.
func (g *Grammar) Inside(path kernel.Path) *Inside {
	s := &Inside{Grammar: g, path: path}
	s.scaled = newSumProgram(g, reversibleSums{newSumProduct[float64](path), kernel.Outside{Path: path}}, g.empty)
	s.floor = floorFor(s.scaled.program)
	s.logs = sync.OnceValue(func() *sumProgram {
		return newSumProgram(g, loops[float64]{logSum{}}, mapped(g.empty, math.Log))
	})
	s.emptyProcess = sync.OnceValues(func() (*emptyProcess, error) { return newEmptyProcess(g) })
	s.forOutside = sync.OnceValue(s.unsharedInside)
	return s
}

func (s *Inside) unsharedInside() *Inside {
	g := s.unshared()
	if g == s.Grammar {
		return s
	}
	other := g.Inside(s.path)
	other.floor = s.floor
	return other
}

// A sumChart is a chart of scaled values or of logs.
type sumChart struct {
	chart[float64]
	sums   *Inside
	method method
	// exponents[i] is the log₂ of the product of the scales of the words from i on.
	exponents []int
	backward
	forward
}

// LogProb returns the log of the total weight of the derivations of words.
func (s *Inside) LogProb(ctx context.Context, words []string) (float64, error) {
	if len(words) == 0 {
		return math.Log(s.empty[s.root]), ctx.Err()
	}
	shape := s.scaled.shapeFor(len(words), 1, false)
	bytes := 8 * shape.values()
	c, err := s.pool.get(ctx, s.Grammar, len(words), bytes)
	if err != nil {
		return 0, err
	}
	defer s.pool.put(s.Grammar, c, bytes)
	defer c.discardSpare()
	return c.sum(ctx, s, s.lookUp(c.tags, words), shape, false)
}

func (c *sumChart) discardSpare() {
	memory := c.memory[:cap(c.memory)]
	hugepage.Discard(memory[min(len(memory), residentBytes/8):])
}

// sum fills the chart, with outside scores if asked, and returns the sentence's log weight.
func (c *sumChart) sum(ctx context.Context, s *Inside, tags [][]Tag, shape shape, outside bool) (float64, error) {
	if slices.ContainsFunc(tags, func(t []Tag) bool { return len(t) == 0 }) && c.marginals == nil {
		return math.Inf(-1), nil
	}
	c.sums, c.observer, c.method = s, c, scaledExact
	if s.floor == 0 {
		c.method = inLogs
	}
	for ; ; c.method = inLogs {
		logProb, err := c.inside(ctx, tags, shape)
		if err == nil && c.method == lowerBound {
			lower := append(slices.Clone(c.logPrefixes), logProb)
			c.method = upperBound
			logProb, err = c.inside(ctx, tags, shape)
			isTight := func(lower, upper float64) bool { return upper <= lower+boundsGap }
			if err == nil && !slices.EqualFunc(lower, append(slices.Clone(c.logPrefixes), logProb), isTight) {
				err = errRange
			}
		}
		if err == nil && outside && !math.IsInf(logProb, -1) {
			err = c.outside(ctx)
		}
		if !errors.Is(err, errRange) {
			return logProb, err
		}
	}
}

// inside makes one attempt, by c.method, at the sentence's log weight and at those of its prefixes if they are wanted.
func (c *sumChart) inside(ctx context.Context, tags [][]Tag, shape shape) (logProb float64, err error) {
	c.exponents = filled(c.exponents, len(tags)+1, 0)
	if c.method == inLogs {
		c.reset(c.sums.logs().program, tags, shape)
		err = c.fill(ctx)
	} else {
		c.reset(c.sums.scaled.program, tags, shape)
		err = c.fillScaled(ctx)
	}
	if err != nil {
		return 0, err
	}
	if logProb = c.logOf(c.total(), c.n); c.predictors != nil {
		err = c.predict(ctx)
	}
	return logProb, err
}

func (c *sumChart) fillScaled(ctx context.Context) error {
	for start, offset := c.lastStrip(), 0; start >= 0; start -= lanes {
		if err := c.scaleStrip(start, offset); err != nil {
			return err
		}
		if err := c.fillStrip(ctx, start); err != nil {
			return err
		}
		offset = c.largestExponent()
	}
	return nil
}

// logOf returns the true log of a value that covers the first so many words.
func (c *sumChart) logOf(value float64, words int) float64 {
	if c.method == inLogs {
		return value
	}
	fraction, exponent := math.Frexp(value)
	return math.Log(2*fraction) + float64(exponent-1-c.exponents[0]+c.exponents[words])*math.Ln2
}

// scaleStrip chooses the scales of the words in the strip at start.
func (c *sumChart) scaleStrip(start, offset int) error {
	for i := min(start+lanes, c.n) - 1; i >= start; i-- {
		least, most := math.Inf(1), 0.0
		for _, tag := range c.tags[i] {
			least, most = min(least, tag.Weight), max(most, tag.Weight)
		}
		_, exponent := math.Frexp(most)
		exponent = max(-safeExponent, min(safeExponent, -exponent-offset/lanes))
		c.scale[i], c.exponents[i] = math.Ldexp(1, exponent), c.exponents[i+1]+exponent
		if least*c.scale[i] <= c.sums.floor {
			return errRange
		}
	}
	return nil
}

// largestExponent returns the log₂ of the largest value from the current strip's first word to the end.
func (c *sumChart) largestExponent() int {
	width, most := c.n-c.start, 0.0
	values := c.live(c.cell(width), width)
	for i := 0; i < len(values); i += lanes {
		if values[i] > most {
			most = values[i]
		}
	}
	_, exponent := math.Frexp(most)
	return exponent
}

func (c *sumChart) observe(at stage, width int, cell kernel.Cell[float64]) error {
	if err := c.keepInRange(at, width, c.live(cell, width)); err != nil {
		return err
	}
	if c.marginals != nil {
		c.marginals.record(c, at, width, cell)
	}
	return nil
}
