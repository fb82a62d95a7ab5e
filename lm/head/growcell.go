package head

import (
	"cmp"
	"math"
	"slices"
)

// These were tuned on dev data.
const (
	// The guide seldom raises a phrase's share of its cell by more than maxRise.
	maxRise                     = 1000
	entryFactor                 = 2
	surpriseWeight, maxSurprise = 0.4, 20
)

// A shoot is an item of the current cell.
type shoot struct {
	key        uint64
	item, slot int32
	previous   int32   // the shoot before it in the same slot
	inside     float64 // an estimate, on the chart's scale
}

// worthUsing reports whether a part has the merit to be used again. With less, it would have to put nearly all into one edge.
func (g *growth) worthUsing(merit float64) bool { return merit >= entryFactor*g.threshold }

// say is the span parser's part in the score of an edge that uses the child.
func (c *child) say() float64 {
	return math.Sqrt(math.Sqrt(c.factor))
}

// growWords fills the cells of one word.
func (g *growth) growWords() {
	g.scorer.reset()
	for start := range g.chart.n {
		x, from := g.chart.cell(start, start+1), int32(len(g.parts))
		for _, tag := range within(g.chart.children, x.tags) {
			g.growWord(start, &tag, within(g.chart.children, x.chains))
		}
		g.cell(start, start+1).closed = stretch{from, int32(len(g.parts))}
	}
	g.scorer.flush()
	shapes := g.scorer.factors
	for i := range g.parts {
		if x := &g.items[g.parts[i].item]; x.kind == leafItem {
			x.inside, shapes = x.inside*threeQuarterPower(shapes[0]), shapes[1:]
			g.edges[x.lastEdge].score = x.inside
			g.parts[i].score *= x.inside
		}
	}
	for start := range g.chart.n {
		g.addRuns(start, start+1)
	}
}

// growWord adds a word under one tag, and the chains over it, whose shapes wait in the scorer.
func (g *growth) growWord(position int32, tag *child, chains []child) {
	word := g.addWord(position, g.chart.tags[tag.id])
	if g.worthUsing(tag.inside * tag.outside) {
		g.parts = append(g.parts, part{word, tag.id, tag.inside, tag.say()})
	}
	for _, above := range chains {
		chain := g.chart.chainOf(above.id)
		if inside := tag.inside * chain.overTag[tag.id] * above.factor; g.worthUsing(inside * above.outside) {
			g.emitter.emitShape(chain.chain, &g.items[word], leafShape, &g.noContext)
			leaf := g.addUnary(chain.chain, word)
			g.items[leaf].inside = tag.say()
			g.parts = append(g.parts, part{leaf, above.id, inside, above.say()})
		}
	}
}

// growCell turns a span's sprouts into edges, and its best items into parts.
func (g *growth) growCell(start, end int32) {
	own := g.cell(start, end)
	g.shoots = g.shoots[:0]
	for i := own.sprouts.from; i < own.sprouts.to; i++ {
		s := &g.sprouts[i]
		g.addEdge(g.resultOf(s, start, end), s.head, s.modifier, s.score)
	}
	if g.estimateShoots(start, end) {
		own.closed.from = int32(len(g.parts))
		for _, above := range within(g.chart.children, g.chart.cell(start, end).chains) {
			g.addClosed(&above)
		}
		own.closed.to = int32(len(g.parts))
		g.addRuns(start, end)
	}
	for _, s := range g.shoots {
		g.latest[s.slot] = none
	}
}

// resultOf returns the item that a sprout builds, adding it if it is new.
func (g *growth) resultOf(s *sprout, start, end int32) int32 {
	x, y := &g.items[s.head].signature, &g.items[s.modifier].signature
	key := g.shootKey(x, y, s)
	for i := g.latest[s.slot]; i != none; i = g.shoots[i].previous {
		if g.shoots[i].key == key {
			return g.shoots[i].item
		}
	}
	id := g.addItem(g.inventory.attached(x, y, s.move), start, end)
	g.shoots = append(g.shoots, shoot{key: key, item: id, slot: s.slot, previous: g.latest[s.slot]})
	g.latest[s.slot] = int32(len(g.shoots) - 1)
	return id
}

// shootKey packs what a slot leaves open of the signature that a sprout builds, as comparing whole signatures is slow.
// The fields fit within maxProposedWords, maxSymbols and smooth.MaxOutcomes.
func (g *growth) shootKey(x, y *signature, s *sprout) uint64 {
	open := uint64(bit(s.slot%int32(stages) != int32(complete)))
	key := uint64(x.head) | uint64(x.tag)<<8 | uint64(bit(x.kind == wordItem)|bit(x.open())&bit(x.flat))<<21
	key |= open * (uint64(s.sides)<<22 | uint64(x.headChain())<<24)
	return key | uint64(bit(s.more)*g.inventory.symbol(y.chain, y.tag))<<46
}

// estimateShoots divides a span's posterior among its shoots, and reports whether their scores were in range.
// The weight of the head's tag stands in for the head word, which is drawn outside the span.
func (g *growth) estimateShoots(start, end int32) bool {
	c, total := &g.chart, 0.0
	c.setOutside(c.cell(start, end))
	for i := range g.shoots {
		s := &g.shoots[i]
		x, body := &g.items[s.item], s.slot/int32(stages)
		s.inside = x.inside * c.headTags[body][x.tag] * c.tagWeights[int(x.head)*g.coarse.tags+int(x.tag)]
		total += s.inside * c.byBody[body][s.slot%int32(stages)]
	}
	if !inRange(total) {
		return false
	}
	scale := g.revisedPosterior(start, end, total) / total
	for i := range g.shoots {
		g.shoots[i].inside *= scale
	}
	return true
}

// revisedPosterior lets the guide weigh a span against those that cross it, given the total that it makes of the posterior.
// The log of their ratio is the guide's surprise. Part of that comes with the words, whatever the span, and
// narrower spans have shown how much. The rest changes the span's odds.
func (g *growth) revisedPosterior(start, end int32, total float64) float64 {
	posterior := g.chart.cell(start, end).posterior
	surprise := math.Log(total / posterior)
	for _, known := range g.surprises[start:end] {
		surprise -= known
	}
	posterior = min(posterior, 1)
	odds := posterior * math.Exp(surpriseWeight*min(max(surprise, -maxSurprise), maxSurprise))
	posterior = odds / (1 - posterior + odds)
	for word := start; word < end; word++ {
		g.nextSurprises[word] += posterior * surprise / float64(end-start)
	}
	return posterior
}

// addClosed makes parts of the complete phrases that a chain can stand over.
func (g *growth) addClosed(above *child) {
	chain := g.chart.chainOf(above.id)
	for i := g.latest[slotOf(chain.body, complete)]; i != none; i = g.shoots[i].previous {
		s := &g.shoots[i]
		if inside := s.inside * chain.overPhrase * above.factor; g.worthUsing(inside * above.outside) {
			score, id := g.items[s.item].inside, g.addUnary(chain.chain, s.item)
			if id != s.item {
				g.items[id].inside, g.edges[len(g.edges)-1].score = score, score
			}
			g.parts = append(g.parts, part{id, above.id, inside, score * above.say()})
		}
	}
}

// addRuns lists a cell's heads: its open items, and its closed parts as head children.
func (g *growth) addRuns(start, end int32) {
	own, phrases := g.cell(start, end), within(g.chart.phrases, g.chart.cell(start, end).phrases)
	add := func(first, last stage) stretch {
		from := int32(len(g.runs))
		for i := range phrases {
			for p, k := &phrases[i], first; k <= last; k++ {
				if p.inside[k]*p.outside[k]*maxRise >= g.threshold {
					g.addRun(own, p.body, k, p.outside[k])
				}
			}
		}
		return stretch{from, int32(len(g.runs))}
	}
	own.toRight, own.toLeft = add(rightOnly, rightFirst), add(leftLast, leftLast)
}

func (g *growth) addRun(own *grownCell, body int32, k stage, outside float64) {
	from := len(g.parts)
	for _, y := range within(g.parts, own.closed) {
		if y.inside *= g.chart.asHead[g.chart.at(y.child, body)][k]; g.worthUsing(y.inside * outside) {
			g.parts = append(g.parts, y)
		}
	}
	for i := g.latest[slotOf(body, k)]; i != none; i = g.shoots[i].previous {
		if s := &g.shoots[i]; g.worthUsing(s.inside * outside) {
			g.parts = append(g.parts, part{s.item, none, s.inside, g.items[s.item].inside})
		}
	}
	if len(g.parts) > from {
		slices.SortStableFunc(g.parts[from:], func(a, b part) int { return cmp.Compare(b.inside, a.inside) })
		g.runs = append(g.runs, headRun{stretch{int32(from), int32(len(g.parts))}, body, k})
	}
}
