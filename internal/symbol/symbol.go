// Package symbol interns strings as dense ids.
package symbol

import "github.com/cespare/xxhash/v2"

// Table numbers distinct strings 0, 1, 2, … in order of first appearance.
// The zero value is empty and ready. Any number of goroutines may look up
// while none interns.
type Table struct {
	names []string
	slots []slot // open addressing, at most half full
}

// A slot keeps part of the hash so that a probe rarely touches the string.
type slot struct {
	hash   uint32
	idPlus int32 // id + 1; 0 marks a free slot
}

// Intern returns the id of name, adding it if it is new.
func (t *Table) Intern(name string) int32 {
	hash := uint32(xxhash.Sum64String(name))
	if id, ok := t.find(name, hash); ok {
		return id
	}
	if 2*(len(t.names)+1) > len(t.slots) {
		t.grow()
	}
	// Copy, so that one word does not keep its whole line alive.
	t.names = append(t.names, string([]byte(name)))
	t.place(slot{hash, int32(len(t.names))})
	return int32(len(t.names) - 1)
}

// Lookup returns the id of name and whether it has one.
func (t *Table) Lookup(name string) (int32, bool) {
	return t.find(name, uint32(xxhash.Sum64String(name)))
}

// Name returns the string with the given id.
func (t *Table) Name(id int32) string { return t.names[id] }

// Names returns every string in id order. The caller must not change the slice.
func (t *Table) Names() []string { return t.names }

// Len returns the number of strings.
func (t *Table) Len() int { return len(t.names) }

func (t *Table) find(name string, hash uint32) (int32, bool) {
	if len(t.slots) == 0 {
		return 0, false
	}
	mask := uint32(len(t.slots) - 1)
	for i := hash & mask; ; i = (i + 1) & mask {
		s := t.slots[i]
		if s.idPlus == 0 {
			return 0, false
		}
		if s.hash == hash && t.names[s.idPlus-1] == name {
			return s.idPlus - 1, true
		}
	}
}

func (t *Table) place(s slot) {
	mask := uint32(len(t.slots) - 1)
	i := s.hash & mask
	for t.slots[i].idPlus != 0 {
		i = (i + 1) & mask
	}
	t.slots[i] = s
}

func (t *Table) grow() {
	old := t.slots
	t.slots = make([]slot, max(16, 2*len(old)))
	for _, s := range old {
		if s.idPlus != 0 {
			t.place(s)
		}
	}
}
