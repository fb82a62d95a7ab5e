package metric

import (
	"strings"

	"github.com/cespare/xxhash/v2"
)

// LatticeOptions says how NewLattice reads a transcript.
type LatticeOptions struct {
	// Optional gives the conventions of sclite's -D and -F: a word in parentheses may be left
	// out, and a fragment such as "th-" or "-ing" equals any word that starts or ends so.
	Optional bool
	// Split, if set, turns each word into the units to be compared, which may be none.
	Split func(word string) []string
}

// Lattice is a transcript that may offer alternatives.
type Lattice struct {
	// arcs[0] stands for the start. Every other arc comes after those that it can follow.
	arcs []arc
	// last lists the arcs that can end the transcript.
	last []int
}

// An arc is a word, or an empty alternative if word is "".
type arc struct {
	word               string
	hash               uint64
	optional, fragment bool
	// plain means an ordinary word that follows only the arc before it.
	plain bool
	// previous lists the arcs that it can follow. Reach is the last arc that can follow it or an earlier one.
	previous []int
	reach    int
}

// An openAlternation is one whose closing brace is yet to come.
type openAlternation struct {
	// before lists the arcs that it follows, and ends the last arcs of its finished alternatives.
	before, ends []int
	// firstArc is where the current alternative's arcs begin.
	firstArc int
}

// NewLattice reads words with sclite's alternations, such as "{ ok / okay / @ }", where @ is no
// word. They can nest. Braces that do not pair up, or that enclose no slash, are ordinary text.
func NewLattice(text string, opts LatticeOptions) Lattice {
	l := Lattice{arcs: make([]arc, 1, 2+strings.Count(text, " ")), last: []int{0}}
	var open []openAlternation
	done := 0
	for at, isSyntax := range alternationSyntax(text) {
		if !isSyntax {
			continue
		}
		l.addWords(text[done:at], len(open) > 0, opts)
		done = at + 1
		if text[at] == '{' {
			open = append(open, openAlternation{before: l.last, firstArc: len(l.arcs)})
			continue
		}
		current := &open[len(open)-1]
		if current.firstArc == len(l.arcs) {
			l.add(arc{})
		}
		current.ends = append(current.ends, l.last...)
		l.last, current.firstArc = current.before, len(l.arcs)
		if text[at] == '}' {
			l.last, open = current.ends, open[:len(open)-1]
		}
	}
	l.addWords(text[done:], false, opts)
	l.leadTo(len(l.arcs))
	for i := 1; i < len(l.arcs); i++ {
		l.arcs[i].reach = max(l.arcs[i].reach, l.arcs[i-1].reach)
	}
	return l
}

// alternationSyntax tells for each byte of text whether it is a brace or slash of an alternation.
func alternationSyntax(text string) []bool {
	if !strings.Contains(text, "{") {
		return nil
	}
	isSyntax := make([]bool, len(text))
	var open [][]int // for each unclosed brace, its place and those of its slashes
	for at := range len(text) {
		switch top := len(open) - 1; {
		case text[at] == '{':
			open = append(open, []int{at})
		case text[at] == '/' && top >= 0:
			open[top] = append(open[top], at)
		case text[at] == '}' && top >= 0:
			for _, place := range append(open[top], at) {
				isSyntax[place] = len(open[top]) > 1
			}
			open = open[:top]
		}
	}
	return isSyntax
}

func (l *Lattice) addWords(text string, inAlternation bool, opts LatticeOptions) {
	for word := range strings.FieldsSeq(text) {
		if inAlternation && word == "@" {
			continue
		}
		optional := opts.Optional && len(word) > 2 && word[0] == '(' && word[len(word)-1] == ')'
		if optional {
			word = word[1 : len(word)-1]
		}
		units := []string{word}
		if opts.Split != nil {
			units = opts.Split(word)
		}
		for _, unit := range units {
			fragment := opts.Optional && len(unit) > 1 && (unit[0] == '-' || unit[len(unit)-1] == '-')
			l.add(arc{word: unit, optional: optional, fragment: fragment})
		}
	}
}

func (l *Lattice) add(a arc) {
	l.leadTo(len(l.arcs))
	a.hash = xxhash.Sum64String(a.word)
	a.plain = a.word != "" && !a.optional && !a.fragment && len(l.last) == 1 && l.last[0] == len(l.arcs)-1
	a.previous, l.last = l.last, []int{len(l.arcs)}
	l.arcs = append(l.arcs, a)
}

// leadTo records what follows the last arcs: another, or the end.
func (l *Lattice) leadTo(next int) {
	for _, i := range l.last {
		l.arcs[i].reach = next
	}
}

// matches reports whether two arcs count as the same word. If both are fragments, a is the pattern.
func (a *arc) matches(other *arc) bool {
	switch {
	case a.fragment && a.word[0] == '-':
		return strings.HasSuffix(other.word, a.word[1:])
	case a.fragment:
		return strings.HasPrefix(other.word, a.word[:len(a.word)-1])
	case other.fragment:
		return other.matches(a)
	}
	return a.hash == other.hash
}
