package head

// Method: an item's probability depends on its outside context, so the third pass
// expands the forest from the top into states, each an item in one context. An
// estimate of the posterior is passed down with it, and an edge becomes an arc if its
// posterior is large enough or it is its state's best. Then the states are summed
// from the bottom.
//
// The guide's posteriors are often wrong by a factor of a hundred, so the arcs are
// added in rounds, with a falling threshold. Each round divides a state's posterior
// among the arcs that it has by the model's own sums, and asks the guide only about new ones.
//
// Invariants: every state has an arc or is a word, so the sum is above zero. A state's
// arcs are the edges of its item that the guide likes best.
//
// Cost: four or five events for each arc. Looking them up is most of the time.

import (
	"context"
	"math"
	"slices"
)

// A state is an item in an outside context. State 0 is the sentence.
type state struct {
	outsideContext
	item      int32
	previous  int32 // the item's state before this one
	from, to  int32 // its arcs
	posterior float64
	// covered is the share of the item's inside score that the arcs have, and
	// next is the score of the best edge that is no arc yet.
	covered, next float64
}

// An arc is an edge of a state. Words have no states: their side of an arc is none.
type arc struct {
	edge           int32
	head, modifier int32
	stepsEnd       int32 // where its steps end in the scorer
	prob           float64
	weight         float64 // its part in the state's last sum, on any scale that the state's arcs share
}

// A sum is the scratch memory of the third pass.
type sum struct {
	*forest
	emitter eventEmitter
	scorer  *scorer
	states  []state
	arcs    []arc
	earlier []arc   // those of the last round
	latest  []int32 // by item, its last state
	order   []int32 // the states, each before those below it
	// sums is by state, after a one that stands for a word.
	sums []scaledFloat
}

// expand builds the states and arcs, in a round for each threshold. The forest's last item is the sentence.
func (s *sum) expand(ctx context.Context, thresholds []float64, beam float64) error {
	s.emitter.words = s.words
	s.states, s.arcs, s.latest = s.states[:0], s.arcs[:0], resized(s.latest, len(s.items))
	for i := range s.latest {
		s.latest[i] = none
	}
	s.findState(int32(len(s.items)-1), &outsideContext{}, 0)
	for round, threshold := range thresholds {
		if round > 0 {
			s.sumStates(true)
		}
		if err := s.expandRound(ctx, threshold/beam); err != nil {
			return err
		}
	}
	return nil
}

func (s *sum) expandRound(ctx context.Context, threshold float64) error {
	s.scorer.reset()
	s.earlier, s.arcs, s.order = s.arcs, s.earlier[:0], s.order[:0]
	s.states[0].posterior = 1
	for _, last := range slices.Backward(s.latest) {
		for id := last; id != none; id = s.states[id].previous {
			if err := ctx.Err(); err != nil {
				return err
			}
			s.expandState(id, threshold)
			if len(s.arcs) > maxEdges+len(s.words) {
				return errTooWide
			}
		}
	}
	s.scorer.flush()
	from := int32(0)
	for i := range s.arcs {
		a := &s.arcs[i]
		a.prob *= s.scorer.product(from, a.stepsEnd)
		from = a.stepsEnd
	}
	return nil
}

func (s *sum) expandState(id int32, threshold float64) {
	st := &s.states[id]
	from, posterior := int32(len(s.arcs)), st.posterior
	s.keepArcs(s.earlier[st.from:st.to], posterior*st.covered)
	scale := posterior / s.items[st.item].inside
	if st.from == st.to || scale*st.next >= threshold {
		s.addArcs(id, scale, threshold)
		st = &s.states[id]
	}
	st.from, st.to, st.posterior = from, int32(len(s.arcs)), 0
	s.order = append(s.order, id)
}

// keepArcs carries a state's arcs over from the last round, and divides a posterior among them.
func (s *sum) keepArcs(arcs []arc, posterior float64) {
	total := 0.0
	for i := range arcs {
		a := &arcs[i]
		if len(arcs) == 1 {
			a.weight = 1
		} else {
			// The sums so far have left much out, so the guide keeps a say.
			a.weight = threeQuarterPower(a.weight) * math.Sqrt(math.Sqrt(s.edges[a.edge].score))
		}
		total += a.weight
	}
	scale := posterior / total
	for _, a := range arcs {
		if a.head != none {
			s.states[a.head].posterior += scale * a.weight
		}
		if a.modifier != none {
			s.states[a.modifier].posterior += scale * a.weight
		}
		a.stepsEnd = s.scorer.count()
		s.arcs = append(s.arcs, a)
	}
}

// addArcs adds the edges of a state whose score times scale reaches threshold, or else the best if it has no arc.
func (s *sum) addArcs(id int32, scale, threshold float64) {
	st := s.states[id]
	x, best, next := &s.items[st.item], int32(none), -1.0
	added, second := len(s.arcs), -1.0
	for i := x.lastEdge; i != none; i = s.edges[i].previous {
		switch score := s.edges[i].score; {
		case score > st.next:
		case scale*score >= threshold:
			s.addArc(id, i, scale*score)
		case score > next || best == none:
			best, next, second = i, score, next
		default:
			second = max(second, score)
		}
	}
	if st.from == st.to && added == len(s.arcs) {
		s.addArc(id, best, scale*next)
		next = second
	}
	// An edge that ties with an arc is given up, or the arc would be added again.
	for _, a := range s.arcs[added:] {
		if s.edges[a.edge].score <= next {
			next = math.Nextafter(next, -1)
		}
	}
	s.states[id].next = next
}

func (s *sum) addArc(id, edge int32, posterior float64) {
	st, e := &s.states[id], &s.edges[edge]
	x := &s.items[st.item]
	st.covered += e.score / x.inside
	var head, modifier outsideContext
	if id == 0 {
		head = s.emitter.emitRoot(&s.items[e.head])
	} else {
		head, modifier = s.emitter.emitEdge(s.forest, x, e, &st.outsideContext)
	}
	headState, modifierState := s.findState(e.head, &head, posterior), s.findState(e.modifier, &modifier, posterior)
	s.arcs = append(s.arcs, arc{edge: edge, head: headState, modifier: modifierState, stepsEnd: s.scorer.count(), prob: 1})
}

// findState adds posterior to the state of an item in an outside context, which it creates if need be.
func (s *sum) findState(item int32, outside *outsideContext, posterior float64) int32 {
	if item == none || s.items[item].kind == wordItem {
		return none
	}
	for i := s.latest[item]; i != none; i = s.states[i].previous {
		if s.states[i].outsideContext == *outside {
			s.states[i].posterior += posterior
			return i
		}
	}
	st := state{outsideContext: *outside, item: item, previous: s.latest[item], posterior: posterior, next: math.Inf(1)}
	s.states = append(s.states, st)
	s.latest[item] = int32(len(s.states) - 1)
	return s.latest[item]
}

// logProb returns the log of the sum over all derivations.
func (s *sum) logProb() float64 {
	s.sumStates(false)
	return math.Log(s.sums[1].fraction) + float64(s.sums[1].exponent)*math.Ln2
}

// sumStates sets the sums and the arcs' weights. An estimate makes up for the edges that are no arcs.
func (s *sum) sumStates(estimate bool) {
	s.sums = resized(s.sums, len(s.states)+1)
	s.sums[0] = scaledFloat{1, 0}
	for _, id := range slices.Backward(s.order) {
		st := &s.states[id]
		arcs, exponent, total := s.arcs[st.from:st.to], int32(math.MinInt32), 0.0
		for i := range arcs {
			exponent = max(exponent, s.sums[arcs[i].head+1].exponent+s.sums[arcs[i].modifier+1].exponent)
		}
		for i := range arcs {
			a := &arcs[i]
			head, modifier := s.sums[a.head+1], s.sums[a.modifier+1]
			a.weight = a.prob * head.fraction * modifier.fraction * powerOfTwo(head.exponent+modifier.exponent-exponent)
			total += a.weight
		}
		if estimate && st.covered > 0 {
			total /= st.covered
		}
		fraction, shift := math.Frexp(total)
		s.sums[id+1] = scaledFloat{fraction, exponent + int32(shift)}
	}
}

// A scaledFloat is fraction × 2^exponent. It has the range of a log, and adds much faster.
type scaledFloat struct {
	fraction float64
	exponent int32
}
