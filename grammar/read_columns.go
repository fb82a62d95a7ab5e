package grammar

// The formats here have no quotes: a rule is a weight and names between blanks.

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const johnsonArrow = "-->"

// addColumns adds the rule whose left side is names[0].
func (d *draft) addColumns(l line, format Format, weight string, names []string) error {
	value, err := parseWeight(weight)
	if err != nil {
		return err
	}
	if len(names) == 0 {
		return errors.New("the weight has no rule after it; write a rule like 1 S NP VP")
	}
	r := Rule{Left: names[0], Right: make([]Symbol, len(names)-1), Weight: value}
	for i, name := range names[1:] {
		r.Right[i].Name = name
	}
	return d.add(draftRule{Rule: r, place: l.place, format: format, relative: true})
}

// parseJohnson reads "[weight [pseudocount]] A --> B C". The arrow's position
// says which fields are numbers. The pseudocount is checked but not kept.
func (d *draft) parseJohnson(l line) error {
	fields := splitBlanks(l.text)
	arrow := slices.Index(fields, johnsonArrow)
	switch {
	case l.text[0] == '#' && (arrow != 1 || fields[0] != "#"):
		return nil
	case arrow < 1 || arrow > 3:
		return errors.New("expected one left side and then -->, between blanks; write a rule like 0.5 S --> NP VP")
	case arrow == 1 && isBracketedNumber(fields[len(fields)-1]):
		return errors.New("a weight in brackets needs the arrow ->; write S -> NP VP [0.5] or 0.5 S --> NP VP")
	}
	weight := "1"
	if arrow > 1 {
		weight = fields[0]
	}
	if arrow == 3 && !isNumber(fields[1]) {
		return fmt.Errorf("the pseudocount %.40q is not a number; a left side is one name", fields[1])
	}
	fields[arrow] = fields[arrow-1]
	return d.addColumns(l, Johnson, weight, fields[arrow:])
}

func isBracketedNumber(field string) bool {
	return len(field) > 2 && field[0] == '[' && field[len(field)-1] == ']' && isNumber(field[1:len(field)-1])
}

// parseCourse reads "weight A B C # comment". A # that is the whole right side is a word.
func (d *draft) parseCourse(l line) error {
	fields := splitBlanks(l.text)
	comment := slices.IndexFunc(fields, func(field string) bool { return field[0] == '#' })
	switch {
	case comment == 0:
		return nil
	case comment > 0 && (comment != 2 || !slices.Equal(fields[2:], []string{"#"})):
		fields = fields[:comment]
	}
	if len(fields) > 3 && (fields[2] == johnsonArrow || fields[2] == "->") {
		return errors.New("the rule has an arrow, but the others in the file have none; use one format")
	}
	return d.addColumns(l, Course, fields[0], fields[1:])
}

// parseBitPar reads "count A B C", where every name is a nonterminal and # may be one.
func (d *draft) parseBitPar(l line) error {
	if l.text[0] == '#' {
		return nil
	}
	fields := splitBlanks(l.text)
	return d.addColumns(l, BitPar, fields[0], fields[1:])
}

// splitLexiconLine splits "word⇥TAG count⇥TAG count"; it returns no entries for any other shape.
func splitLexiconLine(text string) (word string, entries []string) {
	word, rest, _ := strings.Cut(text, "\t")
	if entries = splitBlanks(rest); len(entries)%2 != 0 {
		return "", nil
	}
	return strings.TrimRight(word, blanks), entries
}

func isLexiconLine(text string) bool {
	_, entries := splitLexiconLine(text)
	return len(entries) > 0 && isNumber(entries[1]) && isNumber(entries[len(entries)-1])
}

func (d *draft) parseLexicon(l line) error {
	word, entries := splitLexiconLine(l.text)
	if len(entries) == 0 {
		return errors.New("expected a word, a tab, and pairs of tag and count, as in: saw<tab>VBD 7<tab>NN 1")
	}
	for entry := range slices.Chunk(entries, 2) {
		count, err := parseWeight(entry[1])
		if err != nil {
			return err
		}
		r := Rule{Left: entry[0], Right: []Symbol{{Name: word, IsWord: true}}, Weight: count}
		if err := d.add(draftRule{Rule: r, place: l.place, format: bitParLexicon, relative: true}); err != nil {
			return err
		}
	}
	return nil
}
