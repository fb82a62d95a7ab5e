package ngram

import "math/bits"

// An arc leaves a context on a word. Four fit a cache line.
type arc struct {
	key  uint64 // 0 marks a free slot
	prob float32
	to   uint32
}

func keyOf(context uint32, word WordID) uint64 { return uint64(context)<<32 | uint64(word) + 1 }

// table is an open-addressing hash table of arcs, at most two thirds full.
type table struct {
	slots []arc
	used  int
}

func newTable(capacity int) table { return table{slots: make([]arc, capacity*3/2+2)} }

// probe returns the slot that has key, or the free one where it belongs.
func (t *table) probe(key uint64) *arc {
	hash := key * 0x9E3779B97F4A7C15
	i, _ := bits.Mul64((hash^hash>>32)*0xD6E8FEB86659FD93, uint64(len(t.slots)))
	for t.slots[i].key != key && t.slots[i].key != 0 {
		if i++; i == uint64(len(t.slots)) {
			i = 0
		}
	}
	return &t.slots[i]
}

func (t *table) find(context uint32, word WordID) *arc {
	if slot := t.probe(keyOf(context, word)); slot.key != 0 {
		return slot
	}
	return nil
}

// add inserts an arc whose key is new.
func (t *table) add(a arc) {
	if t.used++; t.used*3/2 >= len(t.slots) {
		old := t.slots
		t.slots = make([]arc, 2*len(old))
		for _, moved := range old {
			if moved.key != 0 {
				*t.probe(moved.key) = moved
			}
		}
	}
	*t.probe(a.key) = a
}
