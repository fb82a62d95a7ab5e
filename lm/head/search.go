package head

// Method: the second pass fills cells from the narrowest, as CKY does, but takes
// only the edges that promise a large enough share of the sentence's probability.
// The promise of an edge is its first-pass posterior, with each child's inside
// score replaced by that child's worth. Once a cell is full, the promise of all its
// edges is shared out again among its items according to the guide, and that sets
// their worths. So the first pass decides between spans, and the guide within them.
//
// Cost: promises sum to about one for each word, so a threshold t admits at most
// about n/t edges, and in practice far fewer.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/chart"
)

// A candidate is an item of the second pass, as the first pass sees it.
type candidate struct {
	item, symbol int32
	headSymbol   int32
	// next is the previous candidate with the same symbol while the cell fills,
	// and afterwards the end of this symbol's run of entries.
	next  int32
	worth float64
}

// A cell is the entries [from, to): the candidates of a span that wider ones may
// use, in runs of one symbol with the worthiest first.
type cell struct {
	from, to int32
	logScale float64
}

// A search is the scratch memory of the first two passes.
type search struct {
	*Model
	*forest
	teller    teller
	scorer    scorer
	nowhere   setting
	marginals chart.Marginals
	tags      [][]chart.Tag
	guesses   [][]guess
	probs     []float64

	offset, length int32 // of the piece being searched
	threshold      float64
	cells          []cell
	entries        []candidate
	filling        []candidate // those of the current cell
	latest         []int32     // by symbol, its last candidate in filling
	outside        []float64   // by symbol, for the current cell
	posterior      float64
	promised       float64 // by the current cell's edges
}

// A guess is a tag that a word may have.
type guess struct {
	tag, symbol int32
	weight      float64
}

func (s *search) cell(start, end int32) *cell { return &s.cells[end*(end-1)/2+start] }

// firstPass fills the marginals for a piece, leaving out tags less probable than least.
func (s *search) firstPass(ctx context.Context, least float64) error {
	s.tags, s.guesses = resized(s.tags, int(s.length)), resized(s.guesses, int(s.length))
	for i := range s.tags {
		position, sc := int(s.offset)+i, &s.scorer
		sc.buffer = s.tagger.values(sc.buffer[:0], s.teller.noteNeighbours(position))
		s.tagger.dist.Resolve(&sc.context, sc.buffer)
		s.probs = sc.context.All(s.probs)
		s.tags[i], s.guesses[i] = s.tags[i][:0], s.guesses[i][:0]
		cut := min(least, 1) * slices.Max(s.probs)
		for tag, p := range s.probs {
			if p >= cut {
				symbol := s.coarse.tagSymbol(s.words[position], int32(tag))
				weight := p / s.coarse.symbols[symbol].frequency
				s.tags[i] = append(s.tags[i], chart.Tag{Symbol: s.coarse.inChart[symbol], Weight: weight})
				s.guesses[i] = append(s.guesses[i], guess{int32(tag), symbol, weight})
			}
		}
	}
	return s.coarse.summer.Posteriors(ctx, s.tags, &s.marginals)
}

// secondPass adds the piece's items to the forest, and sets its tops. There are none if the search fails.
func (s *search) secondPass(ctx context.Context) error {
	if math.IsInf(s.marginals.LogProb, -1) {
		return nil
	}
	s.cells, s.entries = resized(s.cells, int(s.length*(s.length+1)/2)), s.entries[:0]
	for width := int32(1); width <= s.length; width++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		for start := int32(0); start+width <= s.length; start++ {
			if s.fill(start, start+width); len(s.edges) > maxEdges {
				return errTooWide
			}
		}
	}
	for _, c := range s.filling {
		if x := &s.items[c.item]; !x.open() {
			s.teller.tellTop(x)
			if score := s.scorer.take() * x.inside; score > 0 && score < maxScore {
				s.tops = append(s.tops, top{c.item, score})
			}
		}
	}
	return nil
}

// maxScore leaves room to add up scores without overflow.
const maxScore = 1e300

func (s *search) fill(start, end int32) {
	span := s.marginals.Span(int(start), int(end))
	s.filling, s.promised = s.filling[:0], 0
	if end-start == 1 {
		s.addWords(start, &span)
	} else if s.noteOutside(&span) {
		for split := start + 1; split < end && len(s.edges) <= maxEdges; split++ {
			s.combine(s.cell(start, split), s.cell(split, end), span.LogScale)
		}
		s.shareOut()
	}
	s.stackChains(&span)
	for _, c := range s.filling {
		s.latest[c.symbol] = none
	}
	s.close(s.cell(start, end), &span)
}

// noteOutside copies a span's outside scores, and reports whether the span is likely enough to fill.
func (s *search) noteOutside(span *chart.Span) bool {
	posterior := 0.0
	for i, inside := range span.InsideBelow {
		posterior += inside * span.OutsideBelow[i]
	}
	if s.posterior = posterior; posterior < s.threshold {
		return false
	}
	for symbol, i := range s.coarse.inChart {
		s.outside[symbol] = span.OutsideBelow[i]
	}
	return true
}

func (s *search) addWords(position int32, span *chart.Span) {
	for _, g := range s.guesses[position] {
		i := s.coarse.inChart[g.symbol]
		if worth := span.InsideBelow[i]; worth*span.OutsideBelow[i] >= s.threshold {
			s.filling = append(s.filling, candidate{s.addWord(s.offset+position, g.tag), g.symbol, g.symbol, none, worth})
		}
	}
}

// combine tries every rule on the entries of two adjacent cells.
func (s *search) combine(left, right *cell, logScale float64) {
	if left.from == left.to || right.from == right.to {
		return
	}
	scale := 1.0
	if excess := left.logScale + right.logScale - logScale; math.Abs(excess) > 1e-6 {
		scale = math.Exp(excess)
	}
	for i := left.from; i < left.to; i = s.entries[i].next {
		l := &s.entries[i]
		for j := right.from; j < right.to; j = s.entries[j].next {
			r := &s.entries[j]
			pair, best := s.coarse.pair(l.symbol, r.symbol), l.worth*r.worth
			for k := pair.from; k < pair.to; k++ {
				rule := &s.coarse.binary[k]
				if factor := scale * rule.weight * s.outside[rule.result]; factor*best >= s.threshold {
					s.apply(rule, s.entries[i:l.next], s.entries[j:r.next], factor)
				}
			}
		}
	}
}

// apply adds the edges of one rule that promise enough.
func (s *search) apply(rule *coarseRule, heads, modifiers []candidate, factor float64) {
	if !rule.toRight {
		heads, modifiers = modifiers, heads
	}
	for _, h := range heads {
		if factor*h.worth*modifiers[0].worth < s.threshold {
			return
		}
		if s.coarse.prior(rule.result, h.headSymbol) == 0 {
			continue
		}
		for _, m := range modifiers {
			promise := factor * h.worth * m.worth
			if promise < s.threshold {
				break
			}
			s.promised += promise
			s.addModifier(rule, h, m.item)
		}
	}
}

func (s *search) addModifier(rule *coarseRule, head candidate, modifier int32) {
	x, y := &s.items[head.item], &s.items[modifier]
	if !x.open() { // the guide draws the shape here, so that open items can be compared
		s.teller.tellShape(rule.body, x, shapeOf(x.chain, rule.sides), &s.nowhere)
	}
	s.teller.tellModifier(x, y, rule.move, &s.nowhere)
	score := s.scorer.take() * float64(s.coarse.rarity[s.words[y.head]]) * x.inside * y.inside
	result := s.find(rule.result, head.headSymbol, s.inventory.attached(&x.signature, &y.signature, rule.move), min(x.start, y.start), max(x.end, y.end))
	s.addEdge(result.item, head.item, modifier, score)
}

// find returns a candidate of the current cell, adding it if it is new.
func (s *search) find(symbol, headSymbol int32, sig signature, start, end int32) *candidate {
	for i := s.latest[symbol]; i != none; i = s.filling[i].next {
		if s.items[s.filling[i].item].signature == sig {
			return &s.filling[i]
		}
	}
	s.filling = append(s.filling, candidate{item: s.addItem(sig, start, end), symbol: symbol, headSymbol: headSymbol, next: s.latest[symbol]})
	s.latest[symbol] = int32(len(s.filling) - 1)
	return &s.filling[len(s.filling)-1]
}

// shareOut sets the worths of the current cell's candidates.
func (s *search) shareOut() {
	total := 0.0
	for i := range s.filling {
		c := &s.filling[i]
		x := &s.items[c.item]
		c.worth = x.inside * s.coarse.prior(c.symbol, c.headSymbol) * s.headWeight(x)
		if temper != 1 && c.worth > 0 {
			c.worth = math.Pow(c.worth*s.outside[c.symbol], temper) / s.outside[c.symbol]
		}
		total += c.worth * s.outside[c.symbol]
	}
	if !(total > 0 && total < maxScore) {
		total = math.Inf(1)
	}
	s.promised = math.Pow(s.promised, 1-restore) * math.Pow(s.posterior, restore)
	for i := range s.filling {
		s.filling[i].worth *= s.promised / total
	}
}

// headWeight stands in for the probability of x's head word, which is drawn outside it.
func (s *search) headWeight(x *item) (weight float64) {
	for _, g := range s.guesses[x.head-s.offset] {
		if g.tag == x.tag {
			weight = g.weight
		}
	}
	return weight
}

// stackChains applies the unary rules to the current cell's candidates.
func (s *search) stackChains(span *chart.Span) {
	for i := range len(s.filling) {
		below := s.filling[i]
		for _, rule := range s.coarse.unary[s.coarse.unaryStart[below.symbol]:s.coarse.unaryStart[below.symbol+1]] {
			worth := below.worth * rule.weight
			if !(worth*span.OutsideBelow[s.coarse.inChart[rule.result]] >= s.threshold) || s.coarse.prior(rule.result, below.headSymbol) == 0 {
				continue
			}
			x := s.items[below.item]
			if x.kind == wordItem {
				s.teller.tellShape(rule.body, &x, leafShape, &s.nowhere)
			}
			above := s.find(rule.result, below.headSymbol, stacked(rule.body, &x.signature), x.start, x.end)
			above.worth += worth
			s.addEdge(above.item, below.item, none, x.inside*s.scorer.take())
		}
	}
}

// close keeps the candidates that are worth using in wider spans.
func (s *search) close(c *cell, span *chart.Span) {
	c.from, c.logScale = int32(len(s.entries)), span.LogScale
	for _, x := range s.filling {
		if x.worth*span.OutsideAbove[s.coarse.inChart[x.symbol]] >= s.threshold {
			s.entries = append(s.entries, x)
		}
	}
	c.to = int32(len(s.entries))
	slices.SortFunc(s.entries[c.from:], func(a, b candidate) int {
		if a.symbol != b.symbol {
			return int(a.symbol - b.symbol)
		}
		return cmp.Or(cmp.Compare(b.worth, a.worth), int(a.item-b.item))
	})
	for i, end := c.to-1, c.to; i >= c.from; i-- {
		if s.entries[i].symbol != s.entries[end-1].symbol {
			end = i + 1
		}
		s.entries[i].next = end
	}
}

// resized returns s with length n, keeping what its elements hold.
func resized[T any](s []T, n int) []T { return slices.Grow(s[:cap(s)], max(0, n-cap(s)))[:n] }

var restore, temper = 0.0, 1.0
