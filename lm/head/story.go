package head

import "math/bits"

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

// lengthBands is the number of bands of length: 1, 2, 3–4, 5–8, 9–16 and more.
const lengthBands = 6

// A setting is all that a phrase's events may know of the tree outside it.
type setting struct {
	above, role           int32 // the parent's label, and the phrase's role in it
	governor, governorTag int32 // the head that the phrase's own head modifies
	// before and after are the words next to the phrase, or absent if they are yet
	// to be generated. They tell the phrase when it is at the right boundary.
	before, after int32
	chain         int32 // the whole chain, if it is more than the phrase's label
}

// A teller lists the events that make up an edge, with the facts known at each.
// Training and search both go through it, so they cannot disagree.
type teller struct {
	*inventory
	// absent and boundary follow the vocabulary's words.
	absent, boundary int32
	// used is the facts that matter. Leaving the rest out lets settings merge.
	used  feature
	words []int32
	facts facts
	emit  func(e event, f *facts, outcome int32)
}

func (m *Model) newTeller(emit func(event, *facts, int32)) teller {
	t := teller{inventory: m.inventory, absent: int32(m.vocab.Len()), boundary: int32(m.vocab.Len()) + 1, emit: emit}
	for _, e := range m.final {
		t.used |= e.uses()
	}
	return t
}

// nowhere is the setting of a phrase about whose outside nothing is known.
func (t *teller) nowhere() setting {
	return setting{governor: t.absent, before: t.absent, after: t.absent}
}

// tellTop emits the choice of x as the whole tree, and returns its setting.
func (t *teller) tellTop(x *item) setting {
	t.facts = facts{}
	for i := firstWordFact; i < factCount; i++ {
		t.facts[i] = t.absent
	}
	t.tellChild(x)
	return setting{governor: t.absent, before: t.boundary, after: t.boundary}
}

// tellEdge emits the events of an edge of result, and returns the settings of its parts.
func (t *teller) tellEdge(f *forest, result *item, e *edge, s *setting) (head, modifier setting) {
	x := &f.items[e.head]
	if e.modifier == none {
		if x.kind == wordItem {
			t.tellShape(result.chain, x, leafShape, s)
		}
		head = *s
		head.chain = result.chain
		return head, modifier
	}
	y := &f.items[e.modifier]
	m := moveOf(result, x, y)
	if !result.open() {
		t.tellShape(max(s.chain, m.body), x, shapeOf(x.headChain(), m.sides), s)
	}
	t.tellModifier(x, y, m, s)
	return t.headSetting(x, m, *s), t.modifierSetting(x, y, m, s)
}

func (t *teller) headSetting(x *item, m move, s setting) setting {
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

func (t *teller) modifierSetting(x, y *item, m move, s *setting) setting {
	own := t.nowhere()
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

func (t *teller) neighbour(position int32) int32 {
	if t.used&(farFact|outerFact|beforeFact|afterFact) == 0 {
		return t.absent
	}
	return t.words[position]
}

// notePhrase sets the facts about a phrase whose head is that of x.
func (t *teller) notePhrase(chain int32, x *item, s *setting) {
	f := &t.facts
	f[atParent], f[atHeadTag], f[atHead] = t.chains[chain].bottom, x.tag, t.words[x.head]
	f[atAbove], f[atRole], f[atGovernor], f[atGovernorTag] = s.above, s.role, s.governor, s.governorTag
	f[atBefore], f[atAfter], f[atBoundaries] = s.before, s.after, 2*bit(s.before == t.boundary)+bit(s.after == t.boundary)
}

func (t *teller) tellShape(chain int32, x *item, shape int32, s *setting) {
	t.notePhrase(chain, x, s)
	t.facts[atChain] = chain
	t.emit(shapeEvent, &t.facts, shape)
}

// tellModifier emits the choice of y beside x, all of whose words are known by now.
func (t *teller) tellModifier(x, y *item, m move, s *setting) {
	t.notePhrase(m.body, x, s)
	f, length := &t.facts, x.end-x.start
	f[atSide], f[atSides], f[atHeadChild] = bit(m.toRight), int32(m.sides), t.symbol(x.headChain(), x.tag)
	f[atSibling], f[atFirst] = x.sibling, bit(x.sibling == 0)
	f[atLength] = min(int32(bits.Len32(uint32(length-1))), lengthBands-1)
	near, inward := x.start, int32(1)
	f[atOuter], f[atFar] = s.before, s.after
	if m.toRight {
		near, inward = x.end-1, -1
		if f[atOuter], f[atFar] = s.after, s.before; m.sides == bothSides {
			f[atFar], f[atBoundaries] = t.absent, bit(s.after == t.boundary)
		}
	}
	if f[atNear] = t.words[near]; length > 1 {
		f[atFar] = t.words[near+inward]
	}
	t.tellChild(y)
	t.emit(moreEvent, f, bit(m.more))
}

// tellChild emits the label, tag and word of y. A template cannot name one of them before its turn.
func (t *teller) tellChild(y *item) {
	f := &t.facts
	f[atLabel], f[atTop], f[atBare] = y.chain, t.chains[y.chain].top, bit(y.chain == bareWord)
	f[atTag], f[atModifier], f[atWord] = y.tag, t.symbol(y.chain, y.tag), t.words[y.head]
	t.emit(labelEvent, f, y.chain)
	t.emit(tagEvent, f, y.tag)
	t.emit(wordEvent, f, f[atWord])
}

// tellTree emits every event of a forest that holds one tree.
func (t *teller) tellTree(f *forest) {
	t.words = f.words
	t.tellBelow(f, f.tops[0].item, t.tellTop(&f.items[f.tops[0].item]))
}

func (t *teller) tellBelow(f *forest, id int32, s setting) {
	for x := &f.items[id]; x.kind != wordItem; {
		e := &f.edges[x.lastEdge]
		head, modifier := t.tellEdge(f, x, e, &s)
		if e.modifier != none {
			t.tellBelow(f, e.modifier, modifier)
		}
		x, s = &f.items[e.head], head
	}
}

func bit(b bool) int32 {
	if b {
		return 1
	}
	return 0
}
