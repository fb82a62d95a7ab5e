package chart

import "math/bits"

// A pairTable numbers pairs of symbols. Compiling a grammar is largely this, and a map takes three times as long.
type pairTable struct {
	places []pairPlace // open addressed, and at most half full
	used   int
}

type pairPlace struct {
	a, b int32
	id   int32 // one more than the pair's number, or 0 if the place is free
}

func newPairTable(pairs int) *pairTable {
	return &pairTable{places: make([]pairPlace, 2<<bits.Len(uint(pairs)))}
}

// number returns the number of a pair. One that is new takes next, which it advances.
func (t *pairTable) number(a, b int32, next *int) (id int32, isNew bool) {
	place := t.find(a, b)
	if place.id != 0 {
		return place.id - 1, false
	}
	id = int32(*next)
	*next++
	*place = pairPlace{a, b, id + 1}
	if t.used++; 2*t.used > len(t.places) {
		old := t.places
		t.places = make([]pairPlace, 2*len(old))
		for _, p := range old {
			if p.id != 0 {
				*t.find(p.a, p.b) = p
			}
		}
	}
	return id, true
}

func (t *pairTable) find(a, b int32) *pairPlace {
	const goldenRatio = 0x9e3779b97f4a7c15
	hash := (uint64(uint32(a))<<32 | uint64(uint32(b))) * goldenRatio
	for at := int(hash >> bits.LeadingZeros64(uint64(len(t.places)-1))); ; at = (at + 1) & (len(t.places) - 1) {
		if p := &t.places[at]; p.id == 0 || p.a == a && p.b == b {
			return p
		}
	}
}
