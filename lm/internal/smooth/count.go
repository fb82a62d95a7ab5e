package smooth

import (
	"math/bits"
	"slices"
)

// counter turns events into a trie. It sorts them by one
// feature after another, and sums each context's counts from its extensions'.
type counter struct {
	tables    *tableCounts
	weights   []uint8   // as in Events
	minCounts []int     // as in Chain
	columns   [][]int32 // by level, then event
	outcomes  []int32
	order     []uint64 // feature value << 32 | event
	spare     []uint64
	levels    [MaxDepth + 2]level
	sums      []uint32 // by outcome; zero between uses
	touched   []int32
	words     int // of the trie
}

// level is the contexts of one length, in sorted order.
type level struct {
	contexts []contextNode
	entries  []entry
}

// contextNode is a context. Its entries and children start where the previous one's end.
type contextNode struct {
	value, entriesEnd, childrenEnd int32
	kept                           int32 // the children that are not pruned
	pruned                         bool
}

// fill gives p the counts of outcomes in the contexts that columns give.
func (c *counter) fill(p *path, columns [][]int32, outcomes []int32) {
	c.columns, c.outcomes, c.minCounts, c.sums, c.words = columns, outcomes, p.minCounts, make([]uint32, p.outcomes), 0
	c.order, c.spare = slices.Grow(c.order[:0], len(outcomes)), slices.Grow(c.spare[:0], len(outcomes))
	for i := range outcomes {
		c.order = append(c.order, uint64(i))
	}
	for i := range c.levels {
		l := &c.levels[i]
		l.contexts, l.entries = append(l.contexts[:0], contextNode{}), l.entries[:0]
	}
	c.count(0, 0, c.order)
	p.trie = trie{make([]uint32, 0, c.words), c.tables}
	c.write(&p.trie, 0, 1)
}

// count adds the context that the given events share, after its extensions. It reports whether that is kept.
func (c *counter) count(depth int, value int32, events []uint64) bool {
	below, kept := &c.levels[depth+1], int32(0)
	pruned := depth > 0 && depth <= len(c.minCounts) && c.lighterThan(c.minCounts[depth-1], events)
	// Extending a context that was seen once takes room and predicts no better.
	if pruned || depth == len(c.columns) || depth > 0 && len(events) == 1 {
		for _, e := range events {
			c.add(c.outcomes[uint32(e)], uint32(c.weights[uint32(e)]))
		}
	} else {
		first := len(below.entries)
		c.sortBy(c.columns[depth], events)
		for len(events) > 0 {
			end := 1
			for end < len(events) && events[end]>>32 == events[0]>>32 {
				end++
			}
			if c.count(depth+1, int32(events[0]>>32), events[:end]) {
				kept++
			}
			events = events[end:]
		}
		for _, e := range below.entries[first:] {
			c.add(e.outcome, uint32(c.tables.of(e.count))) // a shorter context counts whole tables
		}
	}
	l := &c.levels[depth]
	slices.Sort(c.touched)
	for _, outcome := range c.touched {
		l.entries = append(l.entries, entry{outcome, c.sums[outcome]})
		c.sums[outcome] = 0
	}
	if !pruned {
		c.words += nodeWords(len(c.touched), int(kept))
	}
	c.touched = c.touched[:0]
	l.contexts = append(l.contexts, contextNode{value, int32(len(l.entries)), int32(len(below.contexts) - 1), kept, pruned})
	return !pruned
}

// lighterThan reports whether the weights of events sum to less than limit.
func (c *counter) lighterThan(limit int, events []uint64) bool {
	for i := 0; i < len(events) && limit > 0; i++ {
		limit -= int(c.weights[uint32(events[i])])
	}
	return limit > 0
}

func (c *counter) add(outcome int32, count uint32) {
	if c.sums[outcome] == 0 {
		c.touched = append(c.touched, outcome)
	}
	c.sums[outcome] += count
}

// Lists from radixFrom events up are sorted by digits of radixBits, which is then quicker than comparing.
const (
	radixFrom = 128
	radixBits = 8
)

func (c *counter) sortBy(column []int32, events []uint64) {
	var differing uint32
	for i, e := range events {
		events[i] = uint64(column[uint32(e)])<<32 | uint64(uint32(e))
		differing |= uint32((events[i] ^ events[0]) >> 32)
	}
	if len(events) < radixFrom {
		slices.Sort(events)
		return
	}
	spare := c.spare[:len(events)]
	for shift := 32; shift < 32+bits.Len32(differing); shift += radixBits {
		var starts [1<<radixBits + 1]int
		for _, e := range events {
			starts[int(uint8(e>>shift))+1]++
		}
		for digit := range 1 << radixBits {
			starts[digit+1] += starts[digit]
		}
		for _, e := range events {
			spare[starts[uint8(e>>shift)]] = e
			starts[uint8(e>>shift)]++
		}
		copy(events, spare)
	}
}

// write adds context i of a level to t, with all its extensions, and returns its node.
func (c *counter) write(t *trie, depth int, i int32) uint32 {
	l := &c.levels[depth]
	previous, own := l.contexts[i-1], l.contexts[i]
	node := t.addNode(l.entries[previous.entriesEnd:own.entriesEnd], int(own.kept))
	for child := previous.childrenEnd + 1; child <= own.childrenEnd; child++ {
		if below := &c.levels[depth+1].contexts[child]; !below.pruned {
			t.addChild(node, below.value, c.write(t, depth+1, child))
		}
	}
	return node
}
