package ngram

import (
	"math"
	"runtime"
)

// A linker builds an automaton from sorted grams, shortest first, so that each
// gram's suffix is found by running the part that is already built.
type linker struct {
	*automaton
	grams    []gram
	contexts []linkedContext // by node, below the top order
}

type linkedContext struct {
	isState        bool
	label, retreat uint32
}

// link builds the automaton. A gram whose prob is NaN was added only as the
// context of a longer one, and is given the value that backing off gives.
func (a *automaton) link(grams []gram, bounds []int) {
	a.order = len(bounds) - 2
	l := linker{a, grams, make([]linkedContext, bounds[a.order])}
	longer := grams[bounds[2]:]
	a.unigrams, a.endless = make([]arc, bounds[2]-1), grams[unigram(endID)].prob == 0
	for _, g := range longer {
		l.contexts[g.context].isState = true
		a.endless = a.endless && g.word != endID
	}
	a.arcs = newTable(len(longer) + l.countStates())
	for first := 1; first < len(grams); first += batch {
		end := min(first+batch, len(grams))
		l.fetchFor(first, end)
		for node := first; node < end; node++ {
			l.add(node)
		}
	}
	a.start = a.unigrams[startID].to
}

// countStates makes a state of each context with a back-off weight, and counts all
// states. For any other context, its suffix serves.
func (l *linker) countStates() (states int) {
	for node := range l.contexts {
		c := &l.contexts[node]
		if c.isState = c.isState || l.grams[node].backoff != 0; c.isState {
			states++
		}
	}
	return states
}

// fetchFor touches the slots that adding the nodes from first up to end will need.
func (l *linker) fetchFor(first, end int) {
	arcs, touched := l.arcs, uint32(0)
	for i, g := range l.grams[first:end] {
		c := l.contexts[g.context]
		touched += arcs.touch(keyOf(c.label, g.word))
		if first+i < len(l.contexts) {
			touched += arcs.touch(keyOf(likelyLabel(c.label, g.word), retreatWord))
		}
		if c.retreat != emptyLabel {
			touched += arcs.touch(keyOf(c.retreat, g.word))
		}
	}
	runtime.KeepAlive(touched)
}

func (l *linker) add(node int) {
	g := &l.grams[node]
	from, to := l.contexts[g.context], uint32(emptyLabel)
	if g.context != 0 {
		var shorter float64
		if to, shorter = l.step(from.retreat, g.word); math.IsNaN(float64(g.prob)) {
			g.prob = float32(min(float64(l.grams[g.context].backoff)+shorter, math.MaxFloat32))
		}
	}
	if node < len(l.contexts) && l.contexts[node].isState {
		label := l.addState(likelyLabel(from.label, g.word), g.backoff, to)
		l.contexts[node].label, l.contexts[node].retreat, to = label, to, label
	}
	if key := keyOf(from.label, g.word); g.context == 0 {
		l.unigrams[g.word] = arc{key, g.prob, to}
	} else {
		l.arcs.add(arc{key, g.prob, to})
	}
}

// addState records a state's retreat under the first unused label from the one given, and returns that label.
func (l *linker) addState(label uint32, backoff float32, retreat uint32) uint32 {
	for ; ; label++ {
		if key := keyOf(label, retreatWord); label != emptyLabel && l.arcs.find(key) == nil {
			l.arcs.add(arc{key, backoff, retreat})
			return label
		}
	}
}
