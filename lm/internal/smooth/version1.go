package smooth

// The first release stored each trie as varints: the length of its array and then, for each node, the number
// of outcomes; for each, the gap to its index among the parent's outcomes, and its count less one; and above the
// last level, the number of children, then each child after the gap to its feature value. It scored from the
// counts, so its distributions become tables that round nothing.

import (
	"context"
	"encoding/binary"
	"errors"
	"math"

	"github.com/chartlm/chartlm/internal/wire"
)

// wordsPerByte bounds a trie by its varints: at worst, three bytes make a header and a slot.
const wordsPerByte = 4

// DecodeVersion1 reads a distribution of the first release. Damaged bytes leave an error in r.
func DecodeVersion1(r *wire.Reader) *Dist {
	d, tables := new(Dist), newTableCounts()
	d.codeSmoothing(wire.Codec{R: r}, func(chain *Chain, c wire.Codec) {
		codeLevels(c, &chain.Features)
		wire.Int(c, &chain.Partition, 0, MaxChains)
	})
	for i := range d.paths {
		u := unpacker{path: &d.paths[i], data: wire.ReadSlice[uint8](r)}
		words := u.next(wordsPerByte * len(u.data))
		u.trie = trie{make([]uint32, 0, words), tables}
		u.node(0, u.outcomes)
		r.Require(!u.bad && len(u.data) == 0 && len(u.nodes) == words, damagedCounts)
	}
	return d
}

type unpacker struct {
	*path
	data    []byte
	entries [MaxDepth + 2][]entry // by level, those of the node being read
	bad     bool
}

// next reads a number of at most limit. After any other, all are 0.
func (u *unpacker) next(limit int) int {
	v, size := binary.Uvarint(u.data)
	if size <= 0 || limit < 0 || v > uint64(limit) {
		u.data, u.bad = nil, true
		return 0
	}
	u.data = u.data[size:]
	return int(v)
}

// node reads a node whose parent has the given number of outcomes.
func (u *unpacker) node(level, above int) uint32 {
	entries, index, children := u.entries[level][:0], -1, 0
	for range u.next(min(above, len(u.data))) {
		index += 1 + u.next(above-index-2)
		e := entry{int32(index), 1 + uint32(u.next(math.MaxInt32))}
		if level > 0 && !u.bad {
			e.outcome = u.entries[level-1][index].outcome
		}
		entries = append(entries, e)
	}
	if level < u.depth() {
		children = u.next(len(u.data))
	}
	u.entries[level] = entries
	node, value := u.addNode(entries, children), -1
	for ; children > 0 && !u.bad; children-- {
		value += 1 + u.next(math.MaxInt32-value-1)
		u.addChild(node, int32(value), u.node(level+1, len(entries)))
	}
	return node
}

// ExactTable is Table with no rounding, for a distribution that was read. It is larger, and has no encoding.
func (d *Dist) ExactTable() (*Table, error) {
	for _, p := range d.paths {
		if words := len(p.nodes); !p.isTree(0, 0, &words) {
			return nil, errors.New(damagedCounts)
		}
	}
	return d.table(context.Background(), true)
}

// isTree reports whether node and those below it are whole, and take no more than the given words, which it uses up.
func (p *path) isTree(node uint32, level int, words *int) bool {
	if level > p.depth() || !p.holds(node) {
		return false
	}
	*words -= headerWords + len(p.outcomeSlots(node)) + len(p.childSlots(node))
	for outcome := range slotsIn(p.outcomeSlots(node)) {
		if outcome < 0 || int(outcome) >= p.outcomes {
			return false
		}
	}
	for _, child := range slotsIn(p.childSlots(node)) {
		if *words < 0 || !p.isTree(child, level+1, words) {
			return false
		}
	}
	return true
}
