package chart

// Method: a symbol is predicted at a position with the total weight of the ways
// to derive the words before it, then the symbol, then anything at all (Jelinek and
// Lafferty, 1991; Stolcke, 1995). From left to right over a filled chart:
//
//	awaited[j][C] = Σ predicted[i][A] × weight(A → B C) × inside[i,j][B]
//	predicted[j]  = the left-corner closure of awaited[j]
//	prefix[j+1]   = Σ predicted[j][t] × weight(t → word j)
//
// A step from A down to its left corner B weighs the rule times the mass of all
// that C derives, so the grammar need be neither normalised nor tight.
//
// Cost, beside the chart's: the rules and the closure once for each word, and each
// pair of children once for each span. Nothing grows with the cube of the length.

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/logmath"
)

// Prefixes sums over the sentences that begin with some words. It is safe for concurrent use.
type Prefixes struct {
	sums *Inside
	mass float64 // of all sentences
	// Scaled is nil if its weights are too extreme for the floor.
	scaled *predictor
	logs   func() *predictor
}

// Prefixes fails if the total weight of the grammar's sentences is infinite.
func (s *Inside) Prefixes() (*Prefixes, error) {
	masses, err := s.masses()
	if err != nil {
		return nil, err
	}
	corners := leftCorners(s.scaled.program, masses)
	steps, err := s.closeLeftCorners(corners)
	if err != nil {
		return nil, err
	}
	areAbove := func(floor float64) bool {
		isOut := func(t term) bool { return !(floor < t.Weight && t.Weight < 1/floor) }
		return !slices.ContainsFunc(corners, isOut) && !slices.ContainsFunc(steps, isOut)
	}
	p := &Prefixes{sums: s, mass: masses[s.slot[s.root]]}
	if s.floor > 0 && areAbove(s.floor) {
		p.scaled = newPredictor(s.scaled.program, masses, steps)
	}
	p.logs = sync.OnceValue(func() *predictor {
		logs := s.logs().program
		if !areAbove(0x1p-1022) { // digits were lost
			return newPredictor(logs, masses, closure(logs.ring, s.slots(), leftCorners(logs, masses)))
		}
		return newPredictor(logs, masses, mapped(steps, func(t term) term { t.Weight = math.Log(t.Weight); return t }))
	})
	return p, nil
}

// LogPrefixes returns, for i from 0 to len(words), the log of the total weight of
// the sentences that start with words[:i], and the log weight of words itself.
func (p *Prefixes) LogPrefixes(ctx context.Context, words []string) (prefixes []float64, sentence float64, err error) {
	s := p.sums
	prefixes = slices.Repeat([]float64{math.Inf(-1)}, len(words)+1)
	prefixes[0] = math.Log(p.mass)
	if len(words) == 0 {
		return prefixes, math.Log(s.empty[s.root]), ctx.Err()
	}
	tags := s.lookUp(nil, words)
	if unknown := slices.IndexFunc(tags, func(t []Tag) bool { return len(t) == 0 }); unknown >= 0 {
		known, _, err := p.LogPrefixes(ctx, words[:unknown])
		copy(prefixes, known)
		return prefixes, math.Inf(-1), err
	}
	sentence, err = p.sum(ctx, tags, prefixes[1:])
	return prefixes, sentence, err
}

// LogExtensions returns for each candidate the log of the total weight of the sentences that start with words and then it.
func (p *Prefixes) LogExtensions(ctx context.Context, words, candidates []string) ([]float64, error) {
	s := p.sums
	var anyWord []Tag
	for symbol, isTag := range s.isTag {
		if isTag {
			anyWord = append(anyWord, Tag{int32(symbol), none, 1})
		}
	}
	tags := append(s.lookUp(nil, words), anyWord)
	logPrefixes := slices.Repeat([]float64{math.Inf(-1)}, len(tags)+s.symbols)
	if _, err := p.sum(ctx, tags, logPrefixes); err != nil {
		return nil, err
	}
	return mapped(candidates, func(word string) float64 {
		sum := math.Inf(-1)
		for _, tag := range s.tagsOf(word) {
			sum = logmath.Add(sum, logPrefixes[len(tags)+int(tag.Symbol)]+logWeight(tag.Weight))
		}
		return sum
	}), nil
}

// sum returns the log weight of a sentence, and fills in logPrefixes; see forward.
func (p *Prefixes) sum(ctx context.Context, tags [][]Tag, logPrefixes []float64) (float64, error) {
	s, n := p.sums, len(tags)
	shape := s.scaled.shapeFor(n, 1, true)
	bytes := 8 * (shape.values() + s.rights*s.scaled.rowLength(n) + (2*s.slots()+len(s.binaries))*lanes)
	c, err := s.pool.get(ctx, s.Grammar, n, bytes)
	if err != nil {
		return 0, err
	}
	defer s.pool.put(s.Grammar, c, bytes)
	defer c.discardSpare()
	c.predictors, c.logPrefixes = p, logPrefixes
	defer func() { c.predictors, c.logPrefixes = nil, nil }()
	return c.sum(ctx, s, tags, shape, false)
}

// forward is the part of a sumChart that only prefixes use.
type forward struct {
	predictors    *Prefixes // nil unless they are wanted
	logPrefixes   []float64 // by last word; then, if there is room, by the tag of the sentence's last
	forwardMemory []float64 // holds the rest
	awaited       []float64 // by right child and position
	predicted     []float64 // a cell, for the starts of the current strip
	pairWeights   []float64 // likewise, by pair
	awaitedHere   []float64 // what one cell adds to awaited
	siblings      kernel.Operands[float64]
}

// predict sets c.logPrefixes from a filled chart.
func (c *sumChart) predict(ctx context.Context) error {
	p := c.predictors.scaled
	if c.method == inLogs {
		p = c.predictors.logs()
	} else if p == nil {
		return errRange
	}
	c.forwardMemory = resized(c.forwardMemory, c.rights*c.row+(c.slots()+p.pairs+c.rights)*lanes)
	rest := c.forwardMemory
	c.awaited, c.predicted = allocateFrom(&rest, c.rights*c.row, 0), allocateFrom(&rest, c.slots()*lanes, 0)
	c.pairWeights, c.awaitedHere = allocateFrom(&rest, p.pairs*lanes, 0), rest
	c.erase(c.awaited)
	for start := 0; start < c.n; start += lanes {
		if err := c.revisit(ctx, start); err != nil {
			return err
		}
		// Each word of a strip waits for the spans that end before it, so the lanes take turns.
		words := min(lanes, c.n-start)
		for lane := range words {
			if err := c.predictUpTo(p, lane); err != nil {
				return err
			}
			for width := 1; lane+width < words; width++ {
				c.await(p, width, p.addLane[lane])
			}
		}
		// Nothing reads a position again, so it does no harm that some spans are added twice.
		for width := 1; start+width < c.n && start+lanes < c.n; width++ {
			c.await(p, width, p.addUpTo[lanes-1])
		}
	}
	return ctx.Err()
}

// predictUpTo computes the predictions for the strip's words up to one lane, and the prefix that ends with that word.
func (c *sumChart) predictUpTo(p *predictor, lane int) error {
	position, predicted := c.start+lane, kernel.Packed(c.predicted)
	c.erase(c.predicted)
	if c.start == 0 {
		predicted.At(c.slot[c.root])[0] = c.ring.one()
	}
	c.ring.Scatter(predicted, c.awaitedAt(c.start), p.addUpTo[lane])
	if err := c.keepInRange(insideBelow, 1, c.predicted); err != nil {
		return err
	}
	c.ring.Scatter(predicted, predicted, p.leftCorners)
	if err := c.keepInRange(insideAbove, 1, c.predicted); err != nil {
		return err
	}
	c.gather(c.pairWeights, &p.weighPairs, c.predicted)
	prefix := c.ring.zero()
	for _, tag := range c.tags[position] {
		weight := c.ring.times(predicted.At(c.slot[tag.Symbol])[lane], c.tagValue(position, tag))
		if prefix = c.ring.plus(prefix, weight); position == c.n-1 && len(c.logPrefixes) > c.n {
			c.logPrefixes[c.n+int(tag.Symbol)] = c.logOf(weight, c.n)
		}
	}
	c.logPrefixes[position] = c.logOf(prefix, position+1)
	return nil
}

// await makes the strip's spans of one width wait for their right siblings, in the lanes that add takes.
func (c *sumChart) await(p *predictor, width int, add *kernel.Batch[float64]) {
	siblings, from := &p.awaitWide, &c.siblings
	if width == 1 {
		siblings = &p.awaitWord
	}
	from.Vectors[fromLeft], from.Factors[fromLeft] = c.cell(width).Data, c.pairWeights
	c.ring.Gather(c.awaitedHere, siblings, from)
	c.ring.Scatter(c.awaitedAt(c.start+width), kernel.Packed(c.awaitedHere), add)
}

func (c *sumChart) awaitedAt(position int) cells {
	return cells{Data: c.awaited[position:], Stride: c.row}
}
