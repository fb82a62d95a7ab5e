package head

// Method: an item's probability depends on its setting, so the third pass unfolds
// the forest from the top into states, each an item in one setting. The guide's
// posterior flows down with it, and an edge is followed if enough flows along it
// or if it is its state's best. Then the states are summed from the bottom.
//
// Invariant: every state has an arc or is a word, so the sum is above zero.

import (
	"context"
	"math"

	"github.com/chartlm/chartlm/internal/logmath"
)

// A state is an item in a setting. State 0 is the sentence.
type state struct {
	setting
	item     int32
	previous int32 // the item's state before this one
	from, to int32 // its arcs
	flow     float64
	inside   float64 // a log
}

// An arc is an edge of a state. Words have no states: their side of an arc is none.
type arc struct {
	edge           int32 // for an arc of the sentence, the top item
	head, modifier int32
	told           int32 // where its events end in the scorer
	logProb        float64
}

// A sum is the scratch memory of the third pass.
type sum struct {
	*forest
	teller  teller
	scorer  scorer
	states  []state
	arcs    []arc
	weighed int     // how many arcs have their probabilities
	latest  []int32 // by item, its last state
	order   []int32 // the states, each before those below it
}

// unfold builds the states and arcs that carry at least threshold of the flow.
func (s *sum) unfold(ctx context.Context, threshold float64) error {
	s.teller.words = s.words
	s.scorer.reset()
	s.weighed = 0
	s.states, s.arcs, s.order = append(s.states[:0], state{item: none}), s.arcs[:0], append(s.order[:0], 0)
	s.latest = resized(s.latest, len(s.items))
	for i := range s.latest {
		s.latest[i] = none
	}
	s.unfoldTops(threshold)
	for id := len(s.items) - 1; id >= 0; id-- {
		for i := s.latest[id]; i != none; i = s.states[i].previous {
			if s.unfoldState(i, threshold); len(s.arcs) > maxEdges+len(s.words) {
				return errTooWide
			}
		}
		if s.scorer.told() >= batchEvents {
			if s.weigh(); ctx.Err() != nil {
				return ctx.Err()
			}
		}
	}
	s.weigh()
	return nil
}

// batchEvents keeps the events that wait to be scored within a core's own cache.
const batchEvents = 2048

// weigh sets the probabilities of the new arcs.
func (s *sum) weigh() {
	s.scorer.settle()
	for from := int32(0); s.weighed < len(s.arcs); s.weighed++ {
		a := &s.arcs[s.weighed]
		a.logProb, from = math.Log(s.scorer.product(from, a.told)), a.told
	}
	s.scorer.reset()
}

func (s *sum) unfoldTops(threshold float64) {
	total, best := 0.0, 0.0
	for _, t := range s.tops {
		total, best = total+t.score, max(best, t.score)
	}
	for _, t := range s.tops {
		if flow := t.score / total; flow >= threshold || t.score == best {
			below := s.teller.tellTop(&s.items[t.item])
			s.arcs = append(s.arcs, arc{t.item, s.reach(t.item, &below, flow), none, s.scorer.told(), 0})
		}
	}
	s.states[0].to = int32(len(s.arcs))
}

func (s *sum) unfoldState(id int32, threshold float64) {
	st := s.states[id]
	x := &s.items[st.item]
	st.from = int32(len(s.arcs))
	best, scale := x.lastEdge, st.flow/x.inside
	for i := x.lastEdge; i != none; i = s.edges[i].previous {
		if s.edges[i].score > s.edges[best].score {
			best = i
		}
		if flow := scale * s.edges[i].score; flow >= threshold {
			s.follow(x, i, &st.setting, flow)
		}
	}
	if int(st.from) == len(s.arcs) {
		s.follow(x, best, &st.setting, scale*s.edges[best].score)
	}
	st.to = int32(len(s.arcs))
	s.states[id], s.order = st, append(s.order, id)
}

func (s *sum) follow(x *item, id int32, outside *setting, flow float64) {
	e := &s.edges[id]
	head, modifier := s.teller.tellEdge(s.forest, x, e, outside)
	s.arcs = append(s.arcs, arc{id, s.reach(e.head, &head, flow), s.reach(e.modifier, &modifier, flow), s.scorer.told(), 0})
}

// reach adds flow to the state of an item in a setting, which it creates if need be.
func (s *sum) reach(item int32, outside *setting, flow float64) int32 {
	if item == none || s.items[item].kind == wordItem {
		return none
	}
	for i := s.latest[item]; i != none; i = s.states[i].previous {
		if s.states[i].setting == *outside {
			s.states[i].flow += flow
			return i
		}
	}
	s.states = append(s.states, state{setting: *outside, item: item, previous: s.latest[item], flow: flow})
	s.latest[item] = int32(len(s.states) - 1)
	return s.latest[item]
}

// total sets each state's inside score, joining its arcs with plus, and returns the sentence's.
func (s *sum) total(plus func(a, b float64) float64) float64 {
	for i := len(s.order) - 1; i >= 0; i-- {
		st := &s.states[s.order[i]]
		st.inside = logmath.Zero()
		for _, a := range s.arcs[st.from:st.to] {
			st.inside = plus(st.inside, a.logProb+s.inside(a.head)+s.inside(a.modifier))
		}
	}
	return s.states[0].inside
}

func (s *sum) inside(id int32) float64 {
	if id == none {
		return 0
	}
	return s.states[id].inside
}
