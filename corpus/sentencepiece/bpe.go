package sentencepiece

// A BPE model starts from characters, and merges the neighbours that make the best piece, leftmost first, until none do
// (Sennrich and others, 2016). A heap of candidates makes that n log n in a word's length.

import "slices"

type merger struct {
	parts []part // by their offsets in the word
	heap  []merge
	// halves says how long the left half of an unused piece was, as such a piece is split again.
	halves map[int32]int32
}

// A part is a character or a piece, between its neighbours. Its end is 0 once it is inside another.
type part struct {
	previous, end, node int32
	// frozen marks a user-defined piece, which is merged with nothing.
	frozen bool
}

type merge struct {
	score            float32
	start, end, node int32
}

func (a merge) before(b merge) bool {
	return a.score > b.score || a.score == b.score && a.start < b.start
}

func (e *encoder) appendMerged(word span) {
	text := e.text[word.start:word.end]
	size := int32(len(text))
	e.parts = slices.Grow(e.parts[:0], len(text))[:len(text)]
	for previous, start := int32(none), int32(0); start < size; previous, start = start, e.parts[start].end {
		e.parts[start] = e.firstPart(text, start)
		e.parts[start].previous = previous
		e.propose(text, previous, start)
	}
	for len(e.heap) > 0 {
		m := e.pop()
		left := &e.parts[m.start]
		if left.end == 0 || left.end >= m.end || e.parts[left.end].end != m.end {
			continue
		}
		if id := e.trie.id(m.node); e.pieces[id].kind == unusedPiece {
			if e.halves == nil {
				e.halves = map[int32]int32{}
			}
			e.halves[id] = left.end - m.start
		}
		e.parts[left.end].end = 0
		left.end, left.node = m.end, m.node
		if e.propose(text, left.previous, m.start); m.end < size {
			e.parts[m.end].previous = m.start
			e.propose(text, m.start, m.end)
		}
	}
	for start := int32(0); start < size; start = e.parts[start].end {
		e.appendUsed(e.trie.id(e.parts[start].node), span{word.start + start, word.start + e.parts[start].end})
	}
}

// firstPart returns the longest user-defined piece at start, or else the character.
func (e *encoder) firstPart(text []byte, start int32) part {
	p := part{end: min(int32(len(text)), start+charSize(text[start]))}
	p.node = e.trie.walk(root, text[start:p.end])
	if text[start] != ' ' && e.symbols.child(root, text[start]) == dead {
		return p
	}
	for end, n := start, int32(root); int(end) < len(text) && n != dead; end++ {
		n = e.trie.child(n, text[end])
		if id := e.trie.id(n); id != none && e.pieces[id].kind == userPiece {
			p = part{end: end + 1, node: n, frozen: true}
		}
	}
	return p
}

// propose notes the merge of two neighbours, if they make a piece.
func (e *encoder) propose(text []byte, left, right int32) {
	if left == none || e.parts[left].frozen || e.parts[right].frozen {
		return
	}
	end := e.parts[right].end
	n := e.trie.walk(e.parts[left].node, text[right:end])
	if id := e.trie.id(n); id != none {
		e.push(merge{e.trie[n].score, left, end, n})
	}
}

func (e *encoder) appendUsed(id int32, s span) {
	if id == none || e.pieces[id].kind != unusedPiece {
		e.appendPiece(id, s)
		return
	}
	size, merged := e.halves[id]
	if !merged {
		e.appendPiece(none, s)
		return
	}
	for _, half := range []span{{s.start, s.start + size}, {s.start + size, s.end}} {
		e.appendUsed(e.trie.id(e.trie.walk(root, e.text[half.start:half.end])), half)
	}
}

// push and pop are those of container/heap, which would allocate for each merge.
func (g *merger) push(m merge) {
	g.heap = append(g.heap, m)
	i := len(g.heap) - 1
	for ; i > 0 && m.before(g.heap[(i-1)/2]); i = (i - 1) / 2 {
		g.heap[i] = g.heap[(i-1)/2]
	}
	g.heap[i] = m
}

func (g *merger) pop() merge {
	heap, size := g.heap, len(g.heap)-1
	top, last, i := heap[0], heap[size], 0
	for child := 1; child < size; i, child = child, 2*child+1 {
		if child+1 < size && heap[child+1].before(heap[child]) {
			child++
		}
		if !heap[child].before(last) {
			break
		}
		heap[i] = heap[child]
	}
	heap[i], g.heap = last, heap[:size]
	return top
}
