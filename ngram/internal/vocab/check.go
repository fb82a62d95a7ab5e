package vocab

import (
	"errors"
	"math/bits"
	"slices"
)

// ErrIndex is the error for slots that no Table would have.
var ErrIndex = errors.New("the index of words is malformed")

// CheckLengths is the first check of arrays from a file. It does not read them.
func (t *Table) CheckLengths() error {
	if words := t.Len(); words < int(FirstWord) || words > MaxWords ||
		bits.OnesCount(uint(len(t.Slots))) != 1 || words >= t.slotCount() {
		return ErrIndex
	}
	return nil
}

// CheckLookup is CheckBounds for one word's lookup. Before it reads some bytes of an array, it gives their range to check.
// Slots, Offsets and Text are arrays 0, 1 and 2.
func (t *Table) CheckLookup(word string, check func(array, start, end int) error) error {
	i := t.home(keyOf(word), word)
	for range t.slotCount() {
		if err := check(0, 8*i, 8*(i+2)); err != nil || t.Slots[i+1] == 0 {
			return err
		}
		id := int(t.Slots[i+1] & idMask)
		if id >= t.Len() {
			return ErrIndex
		}
		if len(word) > inlineBytes {
			if err := check(1, 4*id, 4*(id+2)); err != nil {
				return err
			}
			start, end := t.Offsets[id], t.Offsets[id+1]
			if start > end || int64(end) > int64(len(t.Text)) {
				return ErrIndex
			}
			if err := check(2, int(start), int(end)); err != nil {
				return err
			}
		}
		i = (i + 2) & (len(t.Slots) - 1)
	}
	return ErrIndex
}

// CheckBounds makes sure, after CheckLengths, that no lookup can go out of range or on for ever.
func (t *Table) CheckBounds() error {
	words := t.Len()
	if !slices.IsSorted(t.Offsets) || int64(t.Offsets[words]) != int64(len(t.Text)) {
		return errors.New("the list of words is malformed")
	}
	var used, highest uint64
	for i := 1; i < len(t.Slots); i += 2 {
		used += min(t.Slots[i], 1)
		highest = max(highest, t.Slots[i]&idMask)
	}
	if used != uint64(words) || highest >= uint64(words) {
		return ErrIndex
	}
	return nil
}

// CheckIndex makes sure, after CheckBounds, that every word is well formed and is found under its own id.
func (t *Table) CheckIndex() error {
	words := t.Words()
	if CheckWords(words...) != nil || !slices.Equal(words[:FirstWord], New().Words()) {
		return errors.New("a word is malformed")
	}
	for want, word := range words {
		if id, ok := t.Lookup(word); !ok || int(id) != want {
			return errors.New("a word is listed twice or is missing from the index")
		}
	}
	return nil
}
