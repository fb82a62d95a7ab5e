package head

// Method: a forest grows in the proposed spans as it does in search.go, from the narrowest, by the edges whose
// figure of merit reaches a threshold. Here that is the spanChart's outside score and rule weight, times an estimate
// of each part's inside score. The guide divides a cell's posterior among its items (growcell.go).
//
// An edge's score is the guide's probability to the power 3/4, times a root of the span parser's factors.
// That is nearer to the model's own sums than the guide alone.
//
// Invariants: an item follows its children in the forest, and no edge is added twice. No score enters a probability.

import (
	"context"
)

// A part is an item that wider spans may use.
type part struct {
	item, child int32   // child is none for an open item
	inside      float64 // an estimate, on the chart's scale
	score       float64 // on the edges' scale
}

// A headRun is the parts of a cell that a modifier can extend as one body at one stage. The best comes first.
type headRun struct {
	stretch
	body  int32
	stage stage
}

// A sprout is an edge whose events have yet to be scored.
type sprout struct {
	move
	slot           int32 // of its result
	head, modifier int32
	stepsEnd       int32   // in the scorer
	score          float64 // of its parts, until its own events are scored
}

func slotOf(body int32, s stage) int32 { return body*int32(stages) + int32(s) }

type grownCell struct {
	closed          stretch // of parts
	toRight, toLeft stretch // of runs, by the side of their next modifier
	sprouts         stretch
}

// A growth is the scratch memory of the search among proposed spans. It borrows the forest and the guide of a search.
type growth struct {
	*search
	chart     spanChart
	threshold float64

	cells   []grownCell
	parts   []part
	runs    []headRun
	sprouts []sprout // of the current width
	shoots  []shoot  // of the current cell
	latest  [maxBodies * int(stages)]int32
	// surprises is by word; see revisedPosterior. They are revised for each width.
	surprises, nextSurprises []float64
}

// deadEndBeam narrows the full search of a sentence whose growth came to nothing. Those are long
// lists, each of which would take as long as hundreds of other sentences.
const deadEndBeam = 0.15

// buildForest fills the forest with trees of the proposed spans, or leaves it
// empty for the full search. It returns the beam for the passes that follow.
func (g *growth) buildForest(ctx context.Context, s *search, beam float64) (float64, error) {
	if s.proposer == nil || len(s.words) > maxProposedWords || len(s.proposer.grammar().bodies) > maxBodies {
		return beam, nil
	}
	g.search, s.emitter.words = s, s.words
	doubt := g.chart.propose(s.Model, s.words, float32(s.proposed.spanThreshold/beam))
	widening := max(1, doubt/s.proposed.usualDoubt)
	wider := beam * widening * widening
	g.threshold = s.proposed.searchThreshold / wider
	if !(doubt <= s.proposed.maxDoubt) || !g.chart.fill(ctx, g.threshold) {
		return beam, ctx.Err()
	}
	if err := g.grow(ctx); err != nil || len(s.roots) > 0 {
		return wider, err
	}
	s.reset(s.words)
	return beam * deadEndBeam, nil
}

func (g *growth) cell(start, end int32) *grownCell { return &g.cells[cellAt(start, end)] }

func (g *growth) grow(ctx context.Context) error {
	n := g.chart.n
	g.cells, g.parts, g.runs, g.shoots = resized(g.cells, len(g.chart.cells)), g.parts[:0], g.runs[:0], g.shoots[:0]
	g.nextSurprises = resized(g.nextSurprises, int(n))
	clear(g.cells)
	clear(g.nextSurprises)
	for i := range g.latest {
		g.latest[i] = none
	}
	g.growWords()
	for width := int32(2); width <= n; width++ {
		if err := g.growWidth(ctx, width); err != nil {
			return err
		}
	}
	g.scorer.reset()
	roots := within(g.parts, g.cell(0, n).closed)
	for _, p := range roots {
		g.emitter.emitRoot(&g.items[p.item])
	}
	g.scorer.flush()
	for i, p := range roots {
		if score := g.drawn(p.item, g.scorer.factors[i]) * p.score; inRange(score) {
			g.roots = append(g.roots, root{p.item, score})
		}
	}
	return nil
}

// drawn returns the weight of drawing an item with the given probability. Its word's frequency is left out, to stay in range.
func (g *growth) drawn(item int32, prob float64) float64 {
	return threeQuarterPower(prob * float64(g.coarse.inverseUnigram[g.words[g.items[item].head]]))
}

// growWidth fills the cells of one width. None depends on another, so their events are scored together.
func (g *growth) growWidth(ctx context.Context, width int32) error {
	g.scorer.reset()
	g.sprouts, g.surprises = g.sprouts[:0], append(g.surprises[:0], g.nextSurprises...)
	for start, end := int32(0), width; end <= g.chart.n; start, end = start+1, end+1 {
		if g.chart.cell(start, end).posterior >= g.threshold && !g.sproutSpan(start, end) {
			return errTooWide
		}
	}
	g.scoreSprouts()
	for start, end := int32(0), width; end <= g.chart.n; start, end = start+1, end+1 {
		if !g.cell(start, end).sprouts.empty() {
			g.growCell(start, end)
		}
	}
	return ctx.Err()
}

// scoreSprouts is a loop of its own, with no branch to mispredict, so that the square roots overlap.
func (g *growth) scoreSprouts() {
	g.scorer.flush()
	from := int32(0)
	for i := range g.sprouts {
		s := &g.sprouts[i]
		s.score *= g.drawn(s.modifier, g.scorer.product(from, s.stepsEnd))
		from = s.stepsEnd
	}
}

// sproutSpan adds a span's sprouts, and reports whether they fit.
func (g *growth) sproutSpan(start, end int32) bool {
	g.chart.setOutside(g.chart.cell(start, end))
	from := int32(len(g.sprouts))
	for split := start + 1; split < end; split++ {
		left, right := g.cell(start, split), g.cell(split, end)
		if !left.toRight.empty() && !right.closed.empty() {
			g.pair(left.toRight, right.closed)
		}
		if !right.toLeft.empty() && !left.closed.empty() {
			g.pair(right.toLeft, left.closed)
		}
		if len(g.edges)+len(g.sprouts) > maxEdges {
			return false
		}
	}
	g.cell(start, end).sprouts = stretch{from, int32(len(g.sprouts))}
	return true
}

// pair adds the sprouts that take a head from the runs of one cell, and a modifier from the closed parts of the next.
func (g *growth) pair(runs, modifiers stretch) {
	for _, run := range within(g.runs, runs) {
		m := move{body: g.chart.bodies[run.body], toRight: run.stage != leftLast}
		m.sides = [...]sideSet{rightOnly: rightSide, rightFirst: bothSides, leftLast: leftSide}[run.stage]
		afterLast := [...]stage{rightOnly: complete, rightFirst: leftLast, leftLast: complete}[run.stage]
		above, head, side := &g.chart.byBody[run.body], g.parts[run.from].inside, m.attachment()
		for i := modifiers.from; i < modifiers.to; i++ {
			y := &g.parts[i]
			weights := &g.chart.asModifier[g.chart.at(y.child, run.body)]
			last, inner := above[afterLast]*y.inside*weights[side], above[run.stage]*y.inside*weights[side+1]
			if m.more = false; last*head >= g.threshold {
				g.addSprouts(run.stretch, y, m, slotOf(run.body, afterLast), g.threshold/last)
			}
			if m.more = true; inner*head >= g.threshold {
				g.addSprouts(run.stretch, y, m, slotOf(run.body, run.stage), g.threshold/inner)
			}
		}
	}
}

// addSprouts attaches y to each head whose inside estimate reaches least.
func (g *growth) addSprouts(heads stretch, y *part, m move, slot int32, least float64) {
	for _, head := range within(g.parts, heads) {
		if head.inside < least {
			return
		}
		x, own := &g.items[head.item], m
		if x.open() {
			own.sides = x.sides
		} else {
			g.emitter.emitShape(m.body, x, shapeOf(x.chain, m.sides), &g.noContext)
		}
		g.emitter.emitModifier(x, &g.items[y.item], own, &g.noContext)
		g.sprouts = append(g.sprouts, sprout{own, slot, head.item, y.item, g.scorer.count(), head.score * y.score})
	}
}
