package head

// Method: most pairs of symbols have no rule, and most rules too little merit, and neither can
// be predicted. So each stage is a loop that writes every element and counts only those it keeps.

// A run is the entries [from, to) of a cell, which share a symbol. The best comes first.
type run struct {
	from, to int32
	symbol   int32
	// best is the first entry's inside estimate times its potential, as a left or right
	// child, in an attachment to the left or to the right.
	best [2][2]float32
}

// A pairing is two adjacent runs, and the rules [rule, end) that have yet to be tried on them.
type pairing struct {
	left, right   int32
	rule, end     int32
	scale         float32 // from the runs' cells to their parent
	guideExponent int32
}

// A proposal is an edge whose events have yet to be scored.
type proposal struct {
	rule           *coarseRule
	head, modifier int32
	from, to       int32 // its steps in the scorer
	guideExponent  int32 // of its children's cells together
}

// propose lists the edges of one span whose merit is enough.
func (s *search) propose(start, end int32) error {
	c := s.cell(start, end)
	*c = cell{posterior: s.chart.Posterior(int(start), int(end)), proposals: len(s.proposals)}
	if !(c.posterior >= s.threshold) {
		return nil
	}
	span := s.chart.Span(int(start), int(end))
	c.exponent, s.pairings = span.Exponent, s.pairings[:0]
	for split := start + 1; split < end; split++ {
		if left, right := s.cell(start, split), s.cell(split, end); left.from < left.to && right.from < right.to {
			s.pairRuns(c, left, right)
		}
		if len(s.pairings) > maxEdges {
			return errTooWide
		}
	}
	for len(s.pairings) > 0 {
		for _, p := range s.tryNextRules(span.Below) {
			c.figureOfMerit += s.apply(&p, span.Below)
			if len(s.edges)+len(s.proposals) > maxEdges {
				return errTooWide
			}
		}
	}
	c.proposals = len(s.proposals)
	return nil
}

// pairRuns adds the pairs of runs from two adjacent cells that have any rule.
func (s *search) pairRuns(c, left, right *cell) {
	lefts, rights, n := s.runs[left.from:left.to], s.runs[right.from:right.to], len(s.pairings)
	pairings := resized(s.pairings, n+len(lefts)*len(rights))
	scale := float32(powerOfTwo(min(left.exponent+right.exponent-c.exponent, 100)))
	guideExponent := left.guideExponent + right.guideExponent
	for i := range lefts {
		starts := s.first.pairRules[int(lefts[i].symbol)*len(s.first.symbols):]
		for j := range rights {
			rule, end := starts[rights[j].symbol], starts[rights[j].symbol+1]
			p := &pairings[n]
			p.left, p.right, p.rule, p.end = left.from+int32(i), right.from+int32(j), rule, end
			p.scale, p.guideExponent = scale, guideExponent
			n += int(bit(rule < end))
		}
	}
	s.pairings = pairings[:n]
}

// merit returns the figure of merit of the best edge that p's next rule makes.
func (s *search) merit(p *pairing, outside []float32) float32 {
	rule := &s.first.binary[p.rule]
	left, right := s.runs[p.left].best[0][bit(rule.toRight)], s.runs[p.right].best[1][bit(rule.toRight)]
	return p.scale * left * right * float32(rule.weight) * outside[rule.place]
}

// tryNextRules moves each pairing on by one rule, and returns as they were those whose rule has enough merit.
func (s *search) tryNextRules(outside []float32) []pairing {
	s.passed = resized(s.passed, len(s.pairings))
	pairings, passed, threshold := s.pairings, s.passed, float32(s.threshold)
	kept, enough := int32(0), int32(0)
	for i := range pairings {
		p := &pairings[i]
		passed[enough] = *p
		enough += bit(s.merit(p, outside) >= threshold)
		next, more := p.rule+1, bit(p.rule+1 < p.end)
		pairings[kept] = *p
		pairings[kept].rule = next
		kept += more
	}
	s.pairings = pairings[:kept]
	return passed[:enough]
}

// apply proposes the edges of one rule whose merit is enough, and returns their total merit.
func (s *search) apply(p *pairing, outside []float32) (total float64) {
	rule, best := &s.first.binary[p.rule], float64(s.merit(p, outside))
	headRun, modifierRun := &s.runs[p.left], &s.runs[p.right]
	if !rule.toRight {
		headRun, modifierRun = modifierRun, headRun
	}
	for _, h := range s.entries[headRun.from:headRun.to] {
		if best*h.share < s.threshold {
			break
		}
		x := &s.items[h.item]
		if s.first.prior(rule.result, x.tag) == 0 {
			continue
		}
		for _, m := range s.entries[modifierRun.from:modifierRun.to] {
			figureOfMerit := best * h.share * m.share
			if figureOfMerit < s.threshold {
				break
			}
			from := s.scorer.count()
			if !x.open() { // the guide draws the shape here, so that open items can be compared
				s.emitter.emitShape(rule.body, x, shapeOf(x.chain, rule.sides), &s.noContext)
			}
			s.emitter.emitModifier(x, &s.items[m.item], rule.move, &s.noContext)
			s.proposals = append(s.proposals, proposal{rule, h.item, m.item, from, s.scorer.count(), p.guideExponent})
			total += figureOfMerit
		}
	}
	return total
}
