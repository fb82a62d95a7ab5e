package sentencepiece

import (
	"fmt"
	"slices"
	"strings"
)

// A trie is a double array (Aoe, 1989): a node's child for a byte is at its base plus that byte, if the parent there is the node.
type trie []node

type node struct {
	base, parent, id int32
	score            float32 // of the piece, here to save a read from memory
}

type entry struct {
	key string
	id  int32
}

const (
	// none is no piece. No byte leads on from the node dead.
	none       = -1
	dead, root = 0, 1
)

func (t trie) child(n int32, b byte) int32 {
	if c := t[n].base + int32(b); t[c].parent == n {
		return c
	}
	return dead
}

func (t trie) id(n int32) int32 { return t[n].id }

// walk returns the node that text leads to from n.
func (t trie) walk(n int32, text []byte) int32 {
	for i := 0; i < len(text) && n != dead; i++ {
		n = t.child(n, text[i])
	}
	return n
}

// newTrie sorts entries, whose keys must not be empty.
func newTrie(entries []entry) (trie, error) {
	slices.SortFunc(entries, func(a, b entry) int { return strings.Compare(a.key, b.key) })
	for i := 1; i < len(entries); i++ {
		if entries[i].key == entries[i-1].key {
			return nil, fmt.Errorf("piece %d is there twice", entries[i].id)
		}
	}
	b := trieBuilder{trie: make(trie, 0, 3*len(entries)), free: firstNode}
	b.reach(firstNode)
	b.place(root, entries, 0)
	return b.trie, nil
}

// firstNode keeps every base positive.
const firstNode = 256

type trieBuilder struct {
	trie
	free int32 // no node before it is free
}

// reach makes room for the children of a node with this base.
func (b *trieBuilder) reach(base int32) {
	for len(b.trie) <= int(base)+255 {
		b.trie = append(b.trie, node{parent: none, id: none})
	}
}

// place adds what lies below n, which the first depth bytes of each entry lead to.
func (b *trieBuilder) place(n int32, entries []entry, depth int) {
	if len(entries) > 0 && len(entries[0].key) == depth {
		b.trie[n].id, entries = entries[0].id, entries[1:]
	}
	if len(entries) == 0 {
		return
	}
	labels := make([]byte, 0, 16)
	for _, e := range entries {
		if len(labels) == 0 || e.key[depth] != labels[len(labels)-1] {
			labels = append(labels, e.key[depth])
		}
	}
	base := b.findBase(labels)
	b.trie[n].base = base
	for _, label := range labels {
		b.trie[base+int32(label)].parent = n
	}
	for _, label := range labels {
		count := 1
		for count < len(entries) && entries[count].key[depth] == label {
			count++
		}
		b.place(base+int32(label), entries[:count], depth+1)
		entries = entries[count:]
	}
}

// findBase returns the first base at which all labels are free. It gives up on old gaps, so that building takes linear time.
func (b *trieBuilder) findBase(labels []byte) int32 {
	const window = 1024
	for b.free = max(b.free, int32(len(b.trie)-window)); b.trie[b.free].parent != none; b.free++ {
		b.reach(b.free)
	}
	for base := b.free - int32(labels[0]); ; base++ {
		b.reach(base + 1)
		if !slices.ContainsFunc(labels, func(label byte) bool { return b.trie[base+int32(label)].parent != none }) {
			return base
		}
	}
}
