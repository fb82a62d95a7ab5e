package smooth

// Method: hash and displace (Belazzougui, Botelho and Dietzfelbinger, 2009). Keys
// fall into small buckets, and each bucket has a pilot, found by trial, that sends
// its keys to free slots. A lookup reads one pilot and one slot, and never branches.
//
// A slot keeps 32 bits of its key, so one absent key in four billion finds a value.

import (
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/prefetch"
	"github.com/chartlm/chartlm/internal/wire"
)

// A perfectTable maps 64-bit hashes to 32-bit values.
type perfectTable struct {
	pilots []uint16
	slots  []uint64 // the top of the key, then the value
}

type keyValue struct {
	key   uint64
	value uint32
}

const (
	keysPerBucket = 4
	// Chance never fills a bucket to maxBucket, and keys chosen to collide cannot stall the search for a pilot.
	maxBucket = 32
	// One slot in spareSlots stays free, so that the last buckets soon find room.
	spareSlots = 24
	// The multipliers are odd and have no pattern.
	keyMultiplier, pilotMultiplier, slotMultiplier = 0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93, 0xFF51AFD7ED558CCD
)

// scaled maps a hash to [0, n), for n up to 2³².
func scaled(hash uint64, n int) uint64 { return (hash >> 32) * uint64(n) >> 32 }

func slotOf(key uint64, pilot uint16, slots int) uint64 {
	return scaled((key^uint64(pilot)*pilotMultiplier)*slotMultiplier, slots)
}

// newPerfectTable keeps the first of any entries that have the same key.
func newPerfectTable(entries []keyValue) perfectTable {
	buckets := bucketed(entries, 1+len(entries)/keysPerBucket)
	order := make([]uint32, 0, len(buckets)) // the largest first, while there is most room
	for size := maxBucket; size > 0; size-- {
		for i, bucket := range buckets {
			if len(bucket) == size {
				order = append(order, uint32(i))
			}
		}
	}
	for slots := 1 + len(entries) + len(entries)/spareSlots; ; slots += 1 + slots/8 {
		t := perfectTable{make([]uint16, len(buckets)), make([]uint64, slots)}
		if t.place(buckets, order) {
			return t
		}
	}
}

func bucketed(entries []keyValue, count int) [][]keyValue {
	sizes := make([]int32, count)
	for _, e := range entries {
		sizes[scaled(e.key, count)]++
	}
	buckets, room := make([][]keyValue, count), make([]keyValue, len(entries))
	for i, size := range sizes {
		buckets[i], room = room[:0:size], room[size:]
	}
	for _, e := range entries {
		bucket := &buckets[scaled(e.key, count)]
		if len(*bucket) < maxBucket && !slices.ContainsFunc(*bucket, func(other keyValue) bool { return other.key == e.key }) {
			*bucket = append(*bucket, e)
		}
	}
	return buckets
}

// place fills t with the buckets in the given order, and reports whether each found a pilot.
func (t *perfectTable) place(buckets [][]keyValue, order []uint32) bool {
	taken := make([]uint64, len(t.slots)/64+1)
	for _, i := range order {
		pilot := uint16(0)
		for ; !fits(taken, buckets[i], pilot, len(t.slots)); pilot++ {
			if pilot == math.MaxUint16 {
				return false
			}
		}
		t.pilots[i] = pilot
		for _, e := range buckets[i] {
			slot := slotOf(e.key, pilot, len(t.slots))
			t.slots[slot] = e.key>>32<<32 | uint64(e.value)
			taken[slot/64] |= 1 << (slot % 64)
		}
	}
	return true
}

// fits reports whether a pilot sends each key of a bucket to a free slot of its own.
func fits(taken []uint64, bucket []keyValue, pilot uint16, slots int) bool {
	var clashes uint64
	for _, e := range bucket {
		slot := slotOf(e.key, pilot, slots)
		clashes |= taken[slot/64] >> (slot % 64)
	}
	if clashes&1 != 0 {
		return false
	}
	for i, e := range bucket {
		for _, earlier := range bucket[:i] {
			if slotOf(e.key, pilot, slots) == slotOf(earlier.key, pilot, slots) {
				return false
			}
		}
	}
	return true
}

// An eventList is some events of a Batch. It has room for the write past its end that spares a branch.
type eventList struct {
	events [2 * BatchSize]uint8
	n      uint8
}

// A keyColumn has a hash for each event of a Batch.
type keyColumn [BatchSize]uint64

// extend returns the hash of a sequence that is one value longer.
func extend(hash uint64, value int32) uint64 { return (hash + uint64(uint32(value))) * keyMultiplier }

// A probe looks up, for each waiting event, its hash extended by its last value. It moves the events
// that it finds to the end of found, and sets their values. It spoils the others' values.
//
// It goes in three stages. Each starts the loads that the next one needs, and
// those of several probes overlap.
type probe struct {
	table          *perfectTable
	hashes         *keyColumn
	last           *Column
	waiting, found *eventList
	values         *[BatchSize]uint32
	n              int
	// These are by place in waiting. The index is of the pilot, and later of the slot.
	keys    keyColumn
	indexes [BatchSize]uint32
}

func (p *probe) findPilots() {
	p.n = min(int(p.waiting.n), BatchSize)
	pilots, hashes, last := p.table.pilots, p.hashes, p.last
	for i, event := range p.waiting.events[:p.n] {
		key := extend(hashes[event%BatchSize], last[event%BatchSize])
		p.keys[i], p.indexes[i] = key, uint32(scaled(key, len(pilots)))
	}
	prefetch.Elements(pilots, p.indexes[:p.n])
}

func (p *probe) findSlots() {
	pilots, slots, indexes := p.table.pilots, p.table.slots, p.indexes[:p.n]
	for i, index := range indexes {
		indexes[i] = uint32(slotOf(p.keys[i], pilots[index], len(slots)))
	}
	prefetch.Elements(slots, indexes)
}

func (p *probe) compare() {
	slots, waiting, found, values := p.table.slots, p.waiting, p.found, p.values
	missing, present := uint8(0), found.n
	for i, index := range p.indexes[:p.n] {
		event, slot := waiting.events[i], slots[index]
		match := uint8(((slot^p.keys[i])>>32 - 1) >> 63)
		values[event%BatchSize] = uint32(slot)
		waiting.events[missing], found.events[present] = event, event
		missing, present = missing+1-match, present+match
	}
	waiting.n, found.n = missing, present
}

func (t *perfectTable) code(c wire.Codec) {
	wire.Table(c, &t.pilots)
	wire.Table(c, &t.slots)
	c.Require(min(len(t.pilots), len(t.slots)) > 0 && uint64(max(len(t.pilots), len(t.slots))) <= math.MaxUint32, damagedCounts)
}
