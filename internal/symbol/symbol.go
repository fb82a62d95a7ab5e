// Package symbol interns strings as dense ids.
package symbol

import (
	"slices"
	"strings"
)

// Table numbers distinct strings 0, 1, 2, … in order of first appearance.
// The zero value is empty and ready. Any number of goroutines may look up
// while none interns.
type Table struct {
	names []string
	ids   map[string]int32
}

// Of returns the table of names, which it keeps, much faster than interning each. It reports whether they are distinct.
func Of(names []string) (t Table, distinct bool) {
	t = Table{slices.Clip(names), make(map[string]int32, len(names))}
	for id, name := range names {
		t.ids[name] = int32(id)
	}
	if len(t.ids) < len(names) {
		return Table{}, false
	}
	return t, true
}

// Intern returns the id of name, adding it if it is new.
func (t *Table) Intern(name string) int32 {
	if id, ok := t.ids[name]; ok {
		return id
	}
	if t.ids == nil {
		t.ids = map[string]int32{}
	}
	// Copy, so that one word does not keep its whole line alive.
	own, id := strings.Clone(name), int32(len(t.names))
	t.names, t.ids[own] = append(t.names, own), id
	return id
}

// Lookup returns the id of name and whether it has one.
func (t *Table) Lookup(name string) (int32, bool) {
	id, ok := t.ids[name]
	return id, ok
}

// Name returns the string with the given id.
func (t *Table) Name(id int32) string { return t.names[id] }

// Names returns every string in id order. The caller must not change the slice.
func (t *Table) Names() []string { return t.names }

// Len returns the number of strings.
func (t *Table) Len() int { return len(t.names) }

// Sized returns an empty table with room for n names.
func Sized(n int) Table { return Table{make([]string, 0, n), make(map[string]int32, n)} }
