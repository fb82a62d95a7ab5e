package head

// An event is one kind of choice.
type event int

const (
	labelEvent event = iota // a modifier's chain
	tagEvent                // its head tag
	wordEvent               // its head word
	moreEvent               // whether another modifier follows on that side
	shapeEvent              // a phrase's head child and sides, or that it is one word
	events
)

// A step is some events that are drawn in a row, and so share one set of facts.
type step int

const (
	rootStep     step = iota // the label, tag and word of the whole tree
	modifierStep             // those of a modifier, and whether more follow
	shapeStep
	steps
)

func (s step) events() (first, end event) {
	return [steps]event{shapeStep: shapeEvent}[s], [steps]event{moreEvent, shapeEvent, events}[s]
}

// outcome returns where the facts hold the outcome of an event.
func (e event) outcome() uint8 { return [events]uint8{atLabel, atTag, atWord, atChoice, atChoice}[e] }

// eachEvent returns a function for an eventEmitter that visits one event at a time.
func eachEvent(visit func(e event, f *facts, outcome int32)) func(step, *facts) {
	return func(s step, f *facts) {
		for e, end := s.events(); e < end; e++ {
			visit(e, f, f[e.outcome()])
		}
	}
}

// leafShape is the shape of a chain over a single word.
const leafShape = 0

// shapeOf numbers the shapes of phrases with modifiers, from 1.
func shapeOf(headChild int32, sides sideSet) int32 { return headChild*int32(bothSides) + int32(sides) }

// The roles of a phrase in its parent. The top of a tree has 0, and a head child
// has rightRole plus its parent's sides.
const (
	leftRole  = 1
	rightRole = 2
	roles     = rightRole + int32(bothSides) + 1
)

// An outsideContext is all that a phrase's events may know of the tree outside it.
type outsideContext struct {
	above, role           int32 // the parent's label, and the phrase's role in it
	governor, governorTag int32 // the head that the phrase's own head modifies
	// before and after are the words next to the phrase, or absent if they are yet
	// to be generated. They tell the phrase when it is at the right boundary.
	before, after int32
	chain         int32 // the whole chain, if it is more than the phrase's label
}

// An eventEmitter lists the events that make up an edge, with the facts known at each.
// Training and search both go through it, so they cannot disagree.
type eventEmitter struct {
	*inventory
	// absent and boundary follow the vocabulary's words.
	absent, boundary int32
	lengthBands      []int32
	// used is the facts that matter. Leaving the rest out lets contexts merge.
	used  feature
	words []int32
	facts facts
	emit  func(step, *facts)
}

func (m *Model) newEmitter(emit func(step, *facts)) eventEmitter {
	t := eventEmitter{inventory: m.inventory, absent: int32(m.vocab.Len()), boundary: int32(m.vocab.Len()) + 1, emit: emit}
	t.lengthBands = m.lengthBands
	for e := range events {
		t.used |= m.final[e].uses()
	}
	return t
}

// emptyContext is the context of a phrase about whose outside nothing is known.
func (t *eventEmitter) emptyContext() outsideContext {
	return outsideContext{governor: t.absent, before: t.absent, after: t.absent}
}

// emitRoot emits the choice of x as the whole tree, and returns its context.
func (t *eventEmitter) emitRoot(x *item) outsideContext {
	t.facts = facts{}
	for i := firstWordFact; i < factCount; i++ {
		t.facts[i] = t.absent
	}
	t.setChildFacts(x)
	t.emit(rootStep, &t.facts)
	return outsideContext{governor: t.absent, before: t.boundary, after: t.boundary}
}

// emitEdge emits the events of an edge of result, and returns the contexts of its parts.
func (t *eventEmitter) emitEdge(f *forest, result *item, e *edge, s *outsideContext) (head, modifier outsideContext) {
	x := &f.items[e.head]
	if e.modifier == none {
		if x.kind == wordItem {
			t.emitShape(result.chain, x, leafShape, s)
		}
		head = *s
		head.chain = result.chain
		return head, modifier
	}
	y := &f.items[e.modifier]
	m := moveOf(result, x, y)
	if !result.open() {
		t.emitShape(max(s.chain, m.body), x, shapeOf(x.headChain(), m.sides), s)
	}
	t.emitModifier(x, y, m, s)
	return t.headContext(x, m, *s), t.modifierContext(x, y, m, s)
}

func (t *eventEmitter) headContext(x *item, m move, s outsideContext) outsideContext {
	s.chain = bareWord
	if m.sides&leftSide != 0 && (!x.open() || x.kind == growsRight) {
		s.before = t.absent
	}
	if !x.open() {
		s.above, s.role = t.chains[m.body].bottom, rightRole+int32(m.sides)
		if m.sides&rightSide != 0 {
			s.after = t.absent
		}
	}
	return s
}

func (t *eventEmitter) modifierContext(x, y *item, m move, s *outsideContext) outsideContext {
	own := t.emptyContext()
	own.above = t.chains[m.body].bottom
	if t.used&governorFact != 0 {
		own.governor = t.words[x.head]
	}
	if t.used&governorTagFact != 0 {
		own.governorTag = x.tag + 1
	}
	if !m.more {
		own.before, own.after = s.before, s.after
	}
	if m.toRight {
		own.role, own.before = rightRole, t.neighbour(y.start-1)
	} else {
		own.role, own.after = leftRole, t.neighbour(y.end)
	}
	return own
}

func (t *eventEmitter) neighbour(position int32) int32 {
	if t.used&(farFact|outerFact|beforeFact|afterFact) == 0 {
		return t.absent
	}
	return t.words[position]
}

// setPhraseFacts sets the facts about a phrase whose head is that of x.
func (t *eventEmitter) setPhraseFacts(chain int32, x *item, s *outsideContext) {
	f := &t.facts
	f[atParent], f[atHeadTag], f[atHead] = t.chains[chain].bottom, x.tag, t.words[x.head]
	f[atAbove], f[atRole], f[atGovernor], f[atGovernorTag] = s.above, s.role, s.governor, s.governorTag
	f[atBefore], f[atAfter], f[atBoundaries] = s.before, s.after, 2*bit(s.before == t.boundary)+bit(s.after == t.boundary)
}

func (t *eventEmitter) emitShape(chain int32, x *item, shape int32, s *outsideContext) {
	t.setPhraseFacts(chain, x, s)
	t.facts[atChain], t.facts[atChoice] = chain, shape
	t.emit(shapeStep, &t.facts)
}

// emitModifier emits the choice of y beside x, all of whose words are known by now.
func (t *eventEmitter) emitModifier(x, y *item, m move, s *outsideContext) {
	t.setPhraseFacts(m.body, x, s)
	f, length := &t.facts, x.end-x.start
	f[atSide], f[atSides], f[atHeadChild] = bit(m.toRight), int32(m.sides), t.symbol(x.headChain(), x.tag)
	f[atSibling], f[atFirst] = x.sibling, bit(x.sibling == 0)
	f[atLength] = t.lengthBands[min(int(length), len(t.lengthBands))-1]
	near, inward := x.start, int32(1)
	f[atOuter], f[atFar] = s.before, s.after
	if m.toRight {
		near, inward = x.end-1, -1
		f[atOuter], f[atFar] = s.after, s.before
		if m.sides == bothSides {
			f[atFar], f[atBoundaries] = t.absent, bit(s.after == t.boundary)
		}
	}
	f[atNear] = t.words[near]
	if length > 1 {
		f[atFar] = t.words[near+inward]
	}
	t.setChildFacts(y)
	f[atChoice] = bit(m.more)
	t.emit(modifierStep, f)
}

// setChildFacts sets the label, tag and word of y. A template cannot name one of them before its turn.
func (t *eventEmitter) setChildFacts(y *item) {
	f := &t.facts
	f[atLabel], f[atTop], f[atBare] = y.chain, t.chains[y.chain].top, bit(y.chain == bareWord)
	f[atTag], f[atModifier], f[atWord] = y.tag, t.symbol(y.chain, y.tag), t.words[y.head]
}

// emitTree emits every event of a forest that holds one tree.
func (t *eventEmitter) emitTree(f *forest) {
	t.words = f.words
	t.emitSubtree(f, f.top(), t.emitRoot(f.top()))
}

func (t *eventEmitter) emitSubtree(f *forest, x *item, s outsideContext) {
	if x.kind == wordItem {
		return
	}
	e := &f.edges[x.lastEdge]
	head, modifier := t.emitEdge(f, x, e, &s)
	if e.modifier != none {
		t.emitSubtree(f, &f.items[e.modifier], modifier)
	}
	t.emitSubtree(f, &f.items[e.head], head)
}

func bit(b bool) int32 {
	if b {
		return 1
	}
	return 0
}
