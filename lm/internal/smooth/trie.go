package smooth

import (
	"iter"
	"math"
	"math/bits"
)

// A trie holds the counts of one chain in a single array, depth first, so that a
// rare context and all its extensions share a cache line or two. A node is
//
//	header | outcome slots: (outcome+1, count)… | child slots: (feature value+1, offset)…
//
// Up to scanSlots slots are a plain list, and more are an open-addressed hash
// table. A node's outcomes are among its parent's, so a search for an outcome
// can stop at the first level that lacks it.
//
// The array may be a mapped file that nothing has read yet, so a lookup checks
// each node that it enters. Damaged counts give wrong probabilities, never a panic.
type trie struct {
	nodes  []uint32
	tables *tableCounts
}

// The words of a node's header.
const (
	atOutcomes = iota // number of outcome slots << 8 | bucket
	atChildren        // number of child slots
	atTotal           // float32: the sum of the counts
	atTables          // float32: the sum of their tables
	headerWords
)

// scanSlots is the longest list that is quicker to scan than to hash.
const scanSlots = 4

func slotsFor(entries int) int {
	if entries <= scanSlots {
		return entries
	}
	return entries + entries*3/4
}

func firstSlot(key uint32, slots int) int { return int(uint64(key*0x9E3779B1) * uint64(slots) >> 32) }

// maxProbes bounds a search, so that keys chosen to collide cannot stall it. Chance gives runs of under two hundred.
const maxProbes = 2000

// slotFor returns the slot that holds key or else the first free one, as a key and a value. It is nil if there is neither.
func slotFor(table []uint32, key int32) []uint32 {
	want, i := uint32(key)+1, 0
	if len(table) > 2*scanSlots {
		i = 2 * firstSlot(want, len(table)/2)
	}
	for range min(len(table)/2, maxProbes) {
		if table[i] == want || table[i] == 0 {
			return table[i : i+2]
		}
		if i += 2; i == len(table) {
			i = 0
		}
	}
	return nil
}

// find returns the value of key in a list of slots, or 0.
func find(table []uint32, key int32) uint32 {
	if slot := slotFor(table, key); slot != nil {
		return slot[1]
	}
	return 0
}

func put(table []uint32, key int32, value uint32) {
	copy(slotFor(table, key), []uint32{uint32(key) + 1, value})
}

// An entry is an outcome and its count in one context.
type entry struct {
	outcome int32
	count   uint32
}

func nodeWords(outcomes, children int) int {
	return headerWords + 2*(slotsFor(outcomes)+slotsFor(children))
}

// addNode appends a node with room for the given number of children, and returns where it starts.
func (t *trie) addNode(entries []entry, children int) uint32 {
	node, total, tables := uint32(len(t.nodes)), uint64(0), 0.0
	t.nodes = append(t.nodes, make([]uint32, nodeWords(len(entries), children))...)
	header, slots := t.nodes[node:], slotsFor(len(entries))
	for _, e := range entries {
		total, tables = total+uint64(e.count), tables+float64(t.tables.of(e.count))
		put(header[headerWords:][:2*slots], e.outcome, e.count)
	}
	header[atOutcomes], header[atChildren] = uint32(slots<<8|bucketOf(total, len(entries))), uint32(slotsFor(children))
	header[atTotal], header[atTables] = math.Float32bits(float32(total)), math.Float32bits(float32(tables))
	return node
}

func (t *trie) addChild(node uint32, value int32, child uint32) {
	put(t.childSlots(node), value, child)
}

// holds reports whether a whole node starts at the given word.
func (t *trie) holds(node uint32) bool {
	if uint64(node)+headerWords > uint64(len(t.nodes)) {
		return false
	}
	outcomes, children := t.nodes[node+atOutcomes], t.nodes[node+atChildren]
	end := uint64(node) + headerWords + 2*(uint64(outcomes>>8)+uint64(children))
	return end <= uint64(len(t.nodes)) && outcomes&0xFF < buckets
}

func (t *trie) outcomeSlots(node uint32) []uint32 {
	return t.nodes[node+headerWords:][:2*(t.nodes[node+atOutcomes]>>8)]
}

func (t *trie) childSlots(node uint32) []uint32 {
	return t.nodes[node+headerWords+2*(t.nodes[node+atOutcomes]>>8):][:2*t.nodes[node+atChildren]]
}

// slotsIn yields the keys and values in a list of slots.
func slotsIn(table []uint32) iter.Seq2[int32, uint32] {
	return func(yield func(int32, uint32) bool) {
		for i := 1; i < len(table); i += 2 {
			if table[i-1] != 0 && !yield(int32(table[i-1]-1), table[i]) {
				return
			}
		}
	}
}

// child returns the node that extends node by a feature value, or 0.
func (t *trie) child(node uint32, value int32) uint32 {
	child := find(t.childSlots(node), value)
	if !t.holds(child) {
		return 0
	}
	return child
}

func (t *trie) totals(node uint32) (bucket int, total, tables float32) {
	header := t.nodes[node:][:headerWords]
	return int(header[atOutcomes] & 0xFF), math.Float32frombits(header[atTotal]), math.Float32frombits(header[atTables])
}

// tableCounts is t(c), by count. It is flat beyond the counts at which a discount matters.
type tableCounts [64]float32

func (t *tableCounts) of(count uint32) float32 { return t[min(count, uint32(len(t)-1))] }

// newTableCounts matches the ratios between modified Kneser-Ney's three discounts.
// Stored models rely on these values, and on the buckets below.
func newTableCounts() *tableCounts {
	t := new(tableCounts)
	for c := 1; c < len(t); c++ {
		t[c] = float32(1 + 0.75*math.Log(float64(c)))
	}
	return t
}

// A bucket is a band of totals and a band of counts per outcome.
const (
	totalBands  = 12
	repeatBands = 5
	buckets     = totalBands * repeatBands
)

func bucketOf(total uint64, outcomes int) int {
	band := bits.Len64(max(total, 1) - 1) // 1, 2, 3–4, 5–8, …
	if band > 7 {
		band = min(4+band/2, totalBands-1)
	}
	repeats, kinds := 0, uint64(outcomes)
	for _, halves := range [repeatBands - 1]uint64{2, 3, 6, 20} {
		if 2*total > halves*kinds {
			repeats++
		}
	}
	return band*repeatBands + repeats
}
