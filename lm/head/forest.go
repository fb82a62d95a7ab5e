package head

// none stands for a missing item, edge, state or symbol.
const none = -1

// kind is how far an item has been built.
type kind uint8

const (
	wordItem   kind = iota // a tagged word
	leafItem               // a chain over one word
	phraseItem             // a chain whose bottom label has several children
	growsRight             // an open phrase whose next modifier is on the right
	growsLeft              // an open phrase whose next modifier is on the left
)

// sideSet says on which sides of a head child there are modifiers.
type sideSet uint8

const (
	leftSide sideSet = 1 << iota
	rightSide
	bothSides = leftSide | rightSide
)

// A form is an item without its words.
type form struct {
	chain int32 // of an open phrase, its label alone
	kind  kind
	sides sideSet // of an open phrase
	flat  bool    // whether the head child is a bare word
}

func (f form) open() bool { return f.kind >= growsRight }

// A signature tells apart the items of one span.
type signature struct {
	form
	head, tag int32 // the position of the head word, and its tag
	// Of an open phrase: the chain of its head child, and the symbol of the last
	// modifier on the side where it grows, or 0.
	headChild, sibling int32
}

// An item is a set of partial trees over the words [start, end).
type item struct {
	signature
	start, end int32
	lastEdge   int32
	inside     float64 // the sum of its edges' scores
}

// An edge builds an item from a head and a modifier, or from a head alone by
// stacking a chain on it.
type edge struct {
	head, modifier int32
	previous       int32 // the item's edge before this one
	score          float64
}

// A forest packs trees that share parts. An item comes after those it is built from.
type forest struct {
	words []int32
	items []item
	edges []edge
	roots []root
}

// A root is an item that can be a whole sentence, and the guide's score for that.
type root struct {
	item  int32
	score float64
}

// A move is a way to attach a modifier.
type move struct {
	body    int32 // the label of the phrase, as a chain
	sides   sideSet
	toRight bool
	more    bool // whether another modifier follows on this side
}

// allows reports whether m can extend an item of form f. The right side is built first.
func (f form) allows(m move) bool {
	if f.open() {
		return m.body == f.chain && m.sides == f.sides && m.toRight == (f.kind == growsRight)
	}
	return m.toRight == (m.sides&rightSide != 0)
}

// after returns the form that m makes of f.
func (f form) after(m move) form {
	next := form{m.body, growsLeft, m.sides, f.kind == wordItem || f.open() && f.flat}
	switch {
	case m.toRight && m.more:
		next.kind = growsRight
	case !m.more && (!m.toRight || m.sides == rightSide):
		next.kind, next.sides = phraseItem, 0
	}
	return next
}

// under returns the form of a chain stacked on f.
func (f form) under(chain int32) form {
	if f.kind == wordItem {
		return form{chain: chain, kind: leafItem}
	}
	return form{chain: chain, kind: phraseItem, flat: f.flat}
}

// allowsUnary reports whether chain can stand over an item of form f.
func (v *inventory) allowsUnary(chain int32, f form) bool {
	if f.kind == wordItem {
		return chain != bareWord
	}
	return f.kind == phraseItem && chain != f.chain && v.chains[chain].body == f.chain
}

// headChain returns the chain of the head child of any phrase that extends x.
func (x *signature) headChain() int32 {
	if x.open() {
		return x.headChild
	}
	return x.chain
}

// attached returns the signature of x with the modifier y.
func (v *inventory) attached(x, y *signature, m move) signature {
	next := signature{form: x.after(m), head: x.head, tag: x.tag}
	if next.open() {
		next.headChild = x.headChain()
	}
	if m.more {
		next.sibling = v.symbol(y.chain, y.tag)
	}
	return next
}

// unarySignature returns the signature of a chain over x.
func unarySignature(chain int32, x *signature) signature {
	return signature{form: x.under(chain), head: x.head, tag: x.tag}
}

// moveOf returns the move that made result from x and the modifier y.
func moveOf(result, x, y *item) move {
	m := move{body: result.chain, sides: leftSide, toRight: y.start >= x.end}
	switch {
	case x.open():
		m.sides = x.sides
	case result.open():
		m.sides = result.sides
	case m.toRight:
		m.sides = rightSide
	}
	m.more = result.open() && m.toRight == (result.kind == growsRight)
	return m
}

func (f *forest) reset(words []int32) {
	f.words, f.items, f.edges, f.roots = words, f.items[:0], f.edges[:0], f.roots[:0]
}

// top returns the root of a forest that holds one tree.
func (f *forest) top() *item { return &f.items[len(f.items)-1] }

func (f *forest) addItem(s signature, start, end int32) int32 {
	f.items = append(f.items, item{signature: s, start: start, end: end, lastEdge: none})
	return int32(len(f.items) - 1)
}

func (f *forest) addWord(position, tag int32) int32 {
	id := f.addItem(signature{head: position, tag: tag}, position, position+1)
	f.items[id].inside = 1
	return id
}

func (f *forest) addEdge(result, head, modifier int32, score float64) {
	r := &f.items[result]
	f.edges = append(f.edges, edge{head, modifier, r.lastEdge, score})
	r.lastEdge, r.inside = int32(len(f.edges)-1), r.inside+score
}

// addSentence adds an item whose edges lead to the roots.
func (f *forest) addSentence() {
	sentence := f.addItem(signature{form: form{kind: phraseItem}}, 0, int32(len(f.words)))
	for _, r := range f.roots {
		f.addEdge(sentence, r.item, none, r.score)
	}
}

// attach adds an item whose one edge gives head a modifier.
func (f *forest) attach(v *inventory, head, modifier int32, m move) int32 {
	x, y := &f.items[head], &f.items[modifier]
	id := f.addItem(v.attached(&x.signature, &y.signature, m), min(x.start, y.start), max(x.end, y.end))
	f.addEdge(id, head, modifier, 1)
	return id
}

// join adds a phrase with the given label and children, and returns it.
func (f *forest) join(v *inventory, body int32, children []int32, head int) int32 {
	m, id := move{body: body, toRight: true}, children[head]
	if head > 0 {
		m.sides |= leftSide
	}
	for i := head + 1; i < len(children); i++ {
		m.sides, m.more = m.sides|rightSide, i+1 < len(children)
		id = f.attach(v, id, children[i], m)
	}
	for i := head - 1; i >= 0; i-- {
		m.toRight, m.more = false, i > 0
		id = f.attach(v, id, children[i], m)
	}
	return id
}

// addUnary adds an item whose one edge puts chain over head, unless it is there already.
func (f *forest) addUnary(chain, head int32) int32 {
	x := &f.items[head]
	if chain == x.chain {
		return head
	}
	id := f.addItem(unarySignature(chain, &x.signature), x.start, x.end)
	f.addEdge(id, head, none, 1)
	return id
}
