package trie

// No slot is used before the block that it lies in has matched its checksum.
// A search first checks the blocks that it reads, unless a bit says that this has
// been done. So the first answer needs a few blocks, a long run checks them all
// once, and damage is either reported or lies where it affects no result.
//
// Checksums catch accidents. A file with right checksums and wrong contents can
// hold any scores, as an ARPA file can, but cannot make a search leave its
// level. Verify checks the rest of the invariants, for the code that walks.

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"sync"
	"sync/atomic"
)

// blockBytes is what Linux maps on one page fault, so a check touches no further pages.
const blockBytes = 64 << 10

var errSpan = errors.New("a context's n-grams are out of place")

// blocks tracks which parts of a file have been checked. A nil one, of a Trie that was built, needs no checks.
type blocks struct {
	data    []byte
	sums    []uint32
	checked []atomic.Uint32 // a bit for each block
	left    atomic.Int64    // blocks not checked
	claimed atomic.Int64    // blocks that calls of CheckSums have taken on
	damage  atomic.Pointer[error]

	vocabOffsets []int        // of its arrays in data
	lookups      atomic.Int64 // that were checked singly
	vocabOnce    sync.Once
	soundVocab   atomic.Bool
}

func newBlocks(data []byte, sums []uint32) *blocks {
	b := &blocks{data: data, sums: sums, checked: make([]atomic.Uint32, len(sums)/32+1)}
	b.left.Store(int64(len(sums)))
	return b
}

func (b *blocks) allChecked() bool { return b == nil || b.left.Load() == 0 }

// check checks the blocks that hold the bytes from start up to end.
func (b *blocks) check(start, end int) error {
	for i := uint(start) / blockBytes; i*blockBytes < uint(end); i++ {
		flags, bit := &b.checked[i/32], uint32(1)<<(i%32)
		if flags.Load()&bit != 0 {
			continue
		}
		block := b.data[i*blockBytes:]
		if crc32.ChecksumIEEE(block[:min(len(block), blockBytes)]) != b.sums[i] {
			return b.fail(fmt.Errorf("the block at byte %d has the wrong checksum", i*blockBytes))
		}
		if flags.Or(bit)&bit == 0 {
			b.left.Add(-1)
		}
	}
	return nil
}

// fail records damage, and returns the first that was found.
func (b *blocks) fail(cause error) error {
	err := damaged(cause)
	if b == nil {
		return err
	}
	b.damage.CompareAndSwap(nil, &err)
	return *b.damage.Load()
}

// checkSpan makes sure that a span of l can be searched.
func (t *Trie) checkSpan(l *level, s span) error {
	if !l.holds(s) {
		return t.blocks.fail(errSpan)
	}
	return t.checkSlots(l, s.first, s.size())
}

// checkSlots checks the blocks of so many slots from first.
func (t *Trie) checkSlots(l *level, first, count uint32) error {
	if t.blocks.allChecked() {
		return nil
	}
	if 2*t.blocks.left.Load() < int64(len(t.blocks.sums)) { // the rest now cost less than asking before every search
		return t.CheckSums()
	}
	slotBytes := 4 * int(l.layout)
	start := l.offset + int(first)*slotBytes
	return t.blocks.check(start, start+int(count)*slotBytes)
}

// Err returns the damage found so far, if any.
func (t *Trie) Err() error {
	if t.blocks == nil {
		return nil
	}
	if err := t.blocks.damage.Load(); err != nil {
		return *err
	}
	return nil
}

// CheckSums checks every block that is left, and the bounds of the vocabulary.
func (t *Trie) CheckSums() error {
	b := t.blocks
	if b == nil {
		return nil
	}
	// Goroutines that come here together share the work, and then each makes sure of all of it.
	for i := int(b.claimed.Add(1) - 1); i < len(b.sums); i = int(b.claimed.Add(1) - 1) {
		if err := b.check(i*blockBytes, i*blockBytes+1); err != nil {
			return err
		}
	}
	return cmp.Or(b.check(0, len(b.data)), t.checkVocab())
}

// Matches reports whether the file that t was loaded from still has its checksums, whatever was checked before.
func (t *Trie) Matches() bool {
	return newBlocks(t.blocks.data, t.blocks.sums).check(0, len(t.blocks.data)) == nil
}

// Verify checks every block and every invariant.
func (t *Trie) Verify() error {
	if t.blocks == nil {
		return nil
	}
	if err := t.CheckSums(); err != nil {
		return err
	}
	err := t.vocab.CheckIndex()
	for order := 1; order <= t.Order() && err == nil; order++ {
		err = t.verifyOrder(order)
	}
	if err != nil {
		return t.blocks.fail(err)
	}
	return nil
}

// verifyOrder checks one level and the spans that it gives the next. The levels below must have passed.
func (t *Trie) verifyOrder(order int) error {
	l, count := &t.levels[order-1], 0
	var nextChild uint64
	err := t.Walk(order, func(context []uint32, nodes []Node) error {
		if err := t.verifyGroup(context, nodes); err != nil {
			return err
		}
		for _, n := range nodes {
			if uint64(n.children.first) != nextChild {
				return errSpan
			}
			nextChild += uint64(n.children.size())
		}
		count += len(nodes)
		return nil
	})
	switch {
	case err != nil:
		return err
	case count != l.count:
		return fmt.Errorf("it claims %d %d-grams and holds %d", l.count, order, count)
	case order < t.Order() && nextChild != uint64(t.Slots(order+1)):
		return errSpan
	}
	return nil
}

// verifyGroup checks that the nodes after a context hold logarithms, and that a search finds each.
func (t *Trie) verifyGroup(context []uint32, nodes []Node) error {
	var parent Node
	if len(context) > 0 {
		parent, _ = t.Find(context)
	}
	for _, n := range nodes {
		slot, found := n.Word, true
		if len(context) > 0 {
			slot, found = t.levels[len(context)].find(parent.children, n.Word)
		}
		if !found || slot != n.Slot || int(n.Word) >= t.vocab.Len() {
			return errors.New("an n-gram is out of place")
		}
		if !isLog(n.Prob) || !isLog(n.Backoff) {
			return errors.New("a value is not a log probability")
		}
	}
	return nil
}
