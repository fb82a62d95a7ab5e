package head

// Method: the second pass of the full search fills cells from the narrowest, as CKY does,
// but takes only the edges whose figure of merit reaches a threshold. The figure of merit
// estimates an edge's posterior: it is the first pass's outside score and rule
// weight, times an estimate of each child's inside score. Once a cell is full,
// the merit of all its edges is divided among its items according to the guide,
// which gives their estimates. So the first pass decides between spans, and the
// guide within them.
//
// Invariants: an item has one first-pass symbol, and follows its children in the
// forest. Estimates are on the first pass's scale, and never enter a probability.
//
// Cost: figures of merit sum to about one for each word, so a threshold t admits
// at most about n/t edges, and in practice far fewer.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/chartlm/chartlm/lm/head/internal/firstpass"
)

// A candidate is an item of the current cell, as the first pass sees it.
type candidate struct {
	item, symbol int32
	previous     int32 // the candidate before it with the same symbol
	place        int32 // of the symbol, in a span of the chart
	inside       float64
}

// An entry is an item that wider spans may use, with its inside estimate over that of the best in its run.
type entry struct {
	item  int32
	share float64
}

// A cell is the runs [from, to) of a span's entries.
type cell struct {
	from, to int32
	// The powers of two by which the first pass's inside scores, and the guide's, have been divided.
	exponent, guideExponent int32
	// While its width is being filled: where its proposals end, their total merit, and the span's posterior.
	proposals                int
	figureOfMerit, posterior float64
}

// A leaf is an edge that puts a chain over a word, and waits for its score.
type leaf struct{ item, edge int32 }

// A search is the scratch memory of the full search's first two passes.
type search struct {
	*Model
	*forest
	emitter   eventEmitter
	scorer    *scorer
	noContext outsideContext
	first     *compiledCoarse
	input     chartInput
	chart     *filledChart

	offset, length   int32 // of the piece being searched
	threshold        float64
	cells            []cell
	runs             []run
	entries          []entry
	proposals        []proposal // of the current width
	leaves           []leaf
	pairings, passed []pairing   // of the current cell
	candidates       []candidate // of the current cell
	latest           []int32     // by symbol, its last candidate in candidates
}

func (s *search) cell(start, end int32) *cell { return &s.cells[end*(end-1)/2+start] }

func (s *search) tagWeight(position, tag int32) float64 {
	return s.input.Tags[int(position)*s.first.tags+int(tag)]
}

// secondPass adds the piece's items to the forest, and sets its roots. There are none if the search fails.
func (s *search) secondPass(ctx context.Context, threshold float64) error {
	if !s.chart.Parses(int(s.length)) {
		return nil
	}
	s.cells, s.runs, s.entries = resized(s.cells, int(s.length*(s.length+1)/2)), s.runs[:0], s.entries[:0]
	for width := int32(1); width <= s.length; width++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.threshold = threshold * math.Pow(float64(width), s.widthExponent)
		if err := s.fillWidth(width); err != nil {
			return err
		}
	}
	s.addRoots()
	return nil
}

// addRoots follows the widest cell.
func (s *search) addRoots() {
	s.scorer.reset()
	s.candidates = slices.DeleteFunc(s.candidates, func(c candidate) bool { return s.items[c.item].open() })
	for _, c := range s.candidates {
		s.emitter.emitRoot(&s.items[c.item])
	}
	s.scorer.flush()
	for i, c := range s.candidates {
		if score := s.scorer.factors[i] * s.items[c.item].inside; score > 0 && score < maxScore {
			s.roots = append(s.roots, root{c.item, score})
		}
	}
}

// maxScore leaves room to add up scores without overflow.
const maxScore = 1e300

// fillWidth fills the cells of one width. None depends on another, so their events are scored together.
func (s *search) fillWidth(width int32) error {
	s.scorer.reset()
	s.proposals, s.leaves = s.proposals[:0], s.leaves[:0]
	for start := int32(0); start+width <= s.length; start++ {
		if err := s.propose(start, start+width); err != nil {
			return err
		}
	}
	s.scorer.flush()
	for start, from := int32(0), 0; start+width <= s.length; start++ {
		c := s.cell(start, start+width)
		s.candidates = s.candidates[:0]
		if width == 1 && c.posterior > 0 || c.proposals > from {
			s.fillCell(c, start, start+width, s.proposals[from:c.proposals])
		}
		from = c.proposals
	}
	s.scoreLeaves()
	return nil
}

func (s *search) fillCell(c *cell, start, end int32, proposals []proposal) {
	span := s.chart.Span(int(start), int(end))
	if end-start == 1 {
		s.addWords(start, &span)
	} else {
		s.accept(c, proposals)
		s.estimateInside(c, span.Below)
	}
	s.applyUnaryRules(&span)
	s.pruneCell(c, start, end, span.Above)
}

func (s *search) addWords(position int32, span *firstpass.Span) {
	scale := powerOfTwo(-span.Exponent)
	for tag := range int32(s.first.tags) {
		place := s.first.grammar.Place(tag)
		if inside := s.tagWeight(position, tag) * scale; inside*float64(span.Below[place]) >= s.threshold {
			s.latest[tag] = int32(len(s.candidates))
			s.candidates = append(s.candidates, candidate{s.addWord(s.offset+position, tag), tag, none, place, inside})
		}
	}
}

// powerOfTwo stops at the ends of the range of a float64.
func powerOfTwo(exponent int32) float64 {
	const bias, mantissaBits = 1023, 52
	return math.Float64frombits(uint64(min(max(exponent, -bias), bias)+bias) << mantissaBits)
}

// accept turns the proposals of one span into edges.
func (s *search) accept(c *cell, proposals []proposal) {
	c.guideExponent = math.MinInt32
	for i := range proposals {
		c.guideExponent = max(c.guideExponent, proposals[i].guideExponent)
	}
	items, edges := len(s.items), len(s.edges)
	for _, p := range proposals {
		x, y := &s.items[p.head], &s.items[p.modifier]
		score := s.scorer.product(p.from, p.to) * float64(s.first.inverseUnigram[s.words[y.head]]) * x.inside * y.inside
		signature := s.inventory.attached(&x.signature, &y.signature, p.rule.move)
		result := s.find(p.rule, signature, min(x.start, y.start), max(x.end, y.end))
		s.addEdge(result.item, p.head, p.modifier, score*powerOfTwo(p.guideExponent-c.guideExponent))
	}
	c.guideExponent += rescale(s.items[items:], s.edges[edges:])
}

// rescale divides the guide's scores in one cell by a power of two, if they near the ends
// of the range of a float64, and returns its exponent. Only long sentences need it.
func rescale(items []item, edges []edge) int32 {
	largest := 0.0
	for i := range items {
		largest = max(largest, items[i].inside)
	}
	if largest > 0x1p-200 && largest < 0x1p200 {
		return 0
	}
	_, exponent := math.Frexp(largest)
	for i := range items {
		items[i].inside = math.Ldexp(items[i].inside, -exponent)
	}
	for i := range edges {
		edges[i].score = math.Ldexp(edges[i].score, -exponent)
	}
	return int32(exponent)
}

// find returns a candidate of the current cell, adding it if it is new.
func (s *search) find(rule *coarseRule, sig signature, start, end int32) *candidate {
	symbol := rule.result
	for i := s.latest[symbol]; i != none; i = s.candidates[i].previous {
		if s.items[s.candidates[i].item].signature == sig {
			return &s.candidates[i]
		}
	}
	s.candidates = append(s.candidates, candidate{s.addItem(sig, start, end), symbol, s.latest[symbol], rule.place, 0})
	s.latest[symbol] = int32(len(s.candidates) - 1)
	return &s.candidates[len(s.candidates)-1]
}

// estimateInside sets the inside estimates of the current cell's candidates.
//
// The weight of the head's tag stands in for the head word, which is drawn outside
// the span. The guide is too sure of itself, having seen nothing outside the span, so its
// shares are flattened. And the cell gets back most of the merit that pruning
// has lost below it, or wide cells would starve.
func (s *search) estimateInside(c *cell, outside []float32) {
	total := 0.0
	for i := range s.candidates {
		own := &s.candidates[i]
		x := &s.items[own.item]
		inside := x.inside * s.first.prior(own.symbol, x.tag) * s.tagWeight(x.head-s.offset, x.tag)
		own.inside = threeQuarterPower(inside * float64(outside[own.place]))
		total += own.inside
	}
	scale := 0.0
	if total > 0 && total < maxScore {
		scale = c.posterior * math.Pow(c.figureOfMerit/c.posterior, s.prunedWeight) / total
	}
	for i := range s.candidates {
		s.candidates[i].inside *= scale / float64(outside[s.candidates[i].place])
	}
}

func threeQuarterPower(x float64) float64 {
	root := math.Sqrt(x)
	return root * math.Sqrt(root)
}

// applyUnaryRules applies the unary rules to the current cell's candidates.
func (s *search) applyUnaryRules(span *firstpass.Span) {
	for i := range len(s.candidates) {
		below := s.candidates[i]
		for k := s.first.unaryStart[below.symbol]; k < s.first.unaryStart[below.symbol+1]; k++ {
			rule := &s.first.unary[k]
			inside := below.inside * rule.weight
			if !(inside*float64(span.Below[rule.place]) >= s.threshold) ||
				s.first.prior(rule.result, s.items[below.item].tag) == 0 {
				continue
			}
			x := s.items[below.item]
			above := s.find(rule, unarySignature(rule.body, &x.signature), x.start, x.end)
			above.inside += inside
			if x.kind == wordItem {
				s.emitter.emitShape(rule.body, &x, leafShape, &s.noContext)
				s.leaves, x.inside = append(s.leaves, leaf{above.item, int32(len(s.edges))}), 0
			}
			s.addEdge(above.item, below.item, none, x.inside)
		}
	}
}

// scoreLeaves follows the cells of one width. Only those of one word have leaves, and they have no other steps.
func (s *search) scoreLeaves() {
	s.scorer.flush()
	for i, l := range s.leaves {
		s.edges[l.edge].score = s.scorer.factors[i]
		s.items[l.item].inside += s.scorer.factors[i]
	}
}

// pruneCell makes entries of the candidates that are worth using in wider spans.
func (s *search) pruneCell(c *cell, start, end int32, outside []float32) {
	c.from = int32(len(s.runs))
	for i := range s.candidates {
		x := &s.candidates[i]
		if x.previous != none {
			continue
		}
		from, least := len(s.entries), s.entryFactor*s.threshold/float64(outside[x.place])
		for j := s.latest[x.symbol]; j != none; j = s.candidates[j].previous {
			if y := &s.candidates[j]; y.inside >= least {
				s.entries = append(s.entries, entry{y.item, y.inside})
			}
		}
		s.latest[x.symbol] = none
		if len(s.entries) > from {
			s.addRun(x.symbol, from, [2]int32{end, start})
		}
	}
	c.to = int32(len(s.runs))
}

// addRun closes a run whose entries hold inside estimates. gaps are where it would join as a left or right child.
func (s *search) addRun(symbol int32, from int, gaps [2]int32) {
	slices.SortStableFunc(s.entries[from:], func(a, b entry) int { return cmp.Compare(b.share, a.share) })
	best := s.entries[from].share
	for i := from; i < len(s.entries); i++ {
		s.entries[i].share /= best
	}
	r := run{from: int32(from), to: int32(len(s.entries)), symbol: symbol}
	for side, operands := range s.first.operands[symbol] {
		for direction, operand := range operands {
			r.best[side][direction] = float32(best)
			if len(s.input.Potentials) > 0 { // a grammar with no binary rule has none
				r.best[side][direction] *= s.input.Potentials[int(gaps[side])*s.first.grammar.OperandCount+int(operand)]
			}
		}
	}
	s.runs = append(s.runs, r)
}

// resized returns s with length n, keeping what its elements hold.
func resized[T any](s []T, n int) []T {
	if n > cap(s) {
		s = slices.Grow(s[:cap(s)], n-cap(s))
	}
	return s[:n]
}
