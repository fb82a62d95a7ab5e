package incremental

// The parser is left-corner. It keeps a stack of open phrases, each with the
// children it has so far. A new word, under its tag, is a finished constituent,
// and a finished constituent either attaches to the open phrase on top or becomes
// the first child of a new one. That phrase then closes, to be a finished
// constituent in turn, or stays open for the next word. The sentence ends when
// the root closes. Every tree has exactly one such derivation.

// A constituent is what later decisions see of a finished subtree.
type constituent struct {
	label    int32
	headWord int32
	headTag  int32
	last     int32 // the label of its last child, or none under a tag
}

// A phrase is an open constituent, and through parent the whole stack. It never changes.
type phrase struct {
	parent *phrase
	label  int32
	// head is the child that would be the head if the phrase closed now.
	head, last, previous constituent
	children             int32 // counted up to maxChildren
	depth                int32
	// signature is equal for stacks that no later decision can tell apart.
	signature uint64
}

const maxChildren = 5

// An action places a finished constituent.
type action struct {
	project int32 // the label of the new phrase, or attach
	closes  bool
}

const attach = -1

// attachActions returns the actions that every model starts its list with.
func attachActions() []action { return []action{{attach, false}, {attach, true}} }

// rootPhrase returns the stack before the first word. Phrases of no label lie
// below the root, so that a feature can always look at two ancestors.
func (m *Model) rootPhrase() *phrase {
	var p *phrase
	for _, label := range [...]int32{m.noLabel(), m.noLabel(), m.root} {
		p = &phrase{parent: p, label: label, head: m.nothing(), last: m.nothing(), previous: m.nothing()}
	}
	return p
}

func (m *Model) nothing() constituent {
	return constituent{m.noLabel(), m.noWord(), m.noLabel(), m.noLabel()}
}

// place returns the phrase on top of the stack once c has joined it.
func (m *Model) place(c constituent, top *phrase, project int32) phrase {
	p := *top
	if project != attach {
		p = phrase{parent: top, label: project, last: m.nothing(), depth: top.depth + 1}
	}
	if p.children == 0 || m.takesHead[headContest{p.label, p.head.label, c.label}] {
		p.head = c
	}
	p.previous, p.last, p.children = p.last, c, min(p.children+1, maxChildren)
	return p
}

// A headContest is between a phrase's head so far and its next child.
type headContest struct{ parent, head, next int32 }

func (p *phrase) finished() constituent {
	return constituent{p.label, p.head.headWord, p.head.headTag, p.last.label}
}

// isRoot reports whether closing p ends the sentence.
func (p *phrase) isRoot() bool { return p.depth == 0 }

func (p *phrase) sign() {
	hash := mix(mix(p.parent.signature, p.label, p.children), p.previous.label, p.previous.headWord)
	p.signature = p.last.hash(p.head.hash(hash))
}

func (c constituent) hash(hash uint64) uint64 {
	return mix(mix(hash, c.label, c.headWord), c.headTag, c.last)
}

func mix(hash uint64, a, b int32) uint64 {
	hash = (hash ^ uint64(uint32(a))<<32 ^ uint64(uint32(b))) * 0x9E3779B97F4A7C15
	return (hash ^ hash>>29) * 0xBF58476D1CE4E5B9 >> 1
}
