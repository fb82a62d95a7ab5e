package grammar

// These formats have a rule a line, in fields that blanks part.

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const johnsonArrow = "-->"

// addColumns adds the rule whose left side is names[0]. Only a table has quotes.
func (d *draft) addColumns(l line, weight string, names []string) error {
	value, err := parseWeight(weight)
	if err != nil {
		return err
	}
	if len(names) == 0 {
		return errors.New("the weight has no rule with it; write a rule like 1 S NP VP")
	}
	r := Rule{Left: names[0], Right: d.newRight(len(names) - 1), Weight: value}
	for i, name := range names[1:] {
		r.Right[i].Name = name
		if d.format == Table {
			r.Right[i] = unquoted(name)
		}
	}
	return d.add(draftRule{Rule: r, place: l.place, relative: d.format != Table})
}

// parseJohnson reads "[weight [pseudocount]] A --> B C". The arrow's position
// says which fields are numbers. The pseudocount is checked but not kept.
func (d *draft) parseJohnson(l line) error {
	fields := splitBlanks(l.text)
	arrow, weight := slices.Index(fields, johnsonArrow), fields[0]
	switch {
	case l.text[0] == '#' && (arrow != 1 || fields[0] != "#"):
		return nil
	case arrow < 1 || arrow > 3:
		return errors.New("expected one left side and then -->, between blanks; write a rule like 0.5 S --> NP VP")
	case arrow == 1 && startsWithWeight(fields[len(fields)-1]):
		return errors.New("a weight in brackets needs the arrow ->; write S -> NP VP [0.5] or 0.5 S --> NP VP")
	case arrow == 1:
		weight = "1"
	case arrow == 3 && !isNumber(fields[1]):
		return fmt.Errorf("the pseudocount %.40q is not a number; a left side is one name", fields[1])
	}
	fields[arrow] = fields[arrow-1]
	d.hasPseudocounts = d.hasPseudocounts || arrow == 3
	return d.addColumns(l, weight, fields[arrow:])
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
	return d.addColumns(l, fields[0], fields[1:])
}

// parseTable reads "A B C weight", as a spreadsheet saves rules in columns.
func (d *draft) parseTable(l line, mayBeHeading bool) error {
	fields := splitBlanks(l.text)
	last := len(fields) - 1
	switch {
	case l.text[0] == '#' && (fields[0] != "#" || last != 2 || !isWeight(fields[last])),
		mayBeHeading && isWeightHeading(fields[last]), last == 1 && strings.EqualFold(fields[0], "total"):
		return nil
	case last == 0 || last > 2 && isArrow(fields[1]):
		return errors.New("expected a left side, a right side and a weight, as in: S<tab>NP VP<tab>0.5")
	}
	return d.addColumns(l, fields[last], fields[:last])
}

func isWeightHeading(field string) bool {
	return slices.Contains([]string{"p", "prob", "probability", "weight", "count"}, strings.ToLower(field))
}

// parseBitPar reads "count A B C", where every name is a nonterminal and # may be one.
func (d *draft) parseBitPar(l line) error {
	if l.text[0] == '#' {
		return nil
	}
	fields := splitBlanks(l.text)
	return d.addColumns(l, fields[0], fields[1:])
}

func isLexiconLine(text string) bool {
	_, rest, _ := strings.Cut(text, "\t")
	entries := splitBlanks(rest)
	return len(entries) > 0 && len(entries)%2 == 0 && isNumber(entries[1]) && isNumber(entries[len(entries)-1])
}

// parseLexicon reads "word⇥TAG count⇥TAG count".
func (d *draft) parseLexicon(l line) error {
	word, rest, _ := strings.Cut(l.text, "\t")
	entries := splitBlanks(rest)
	if len(entries) == 0 || len(entries)%2 != 0 {
		return errors.New("expected a word, a tab, and pairs of tag and count, as in: saw<tab>VBD 7<tab>NN 1")
	}
	for entry := range slices.Chunk(entries, 2) {
		if err := d.addColumns(l, entry[1], []string{entry[0], strings.TrimRight(word, blanks)}); err != nil {
			return err
		}
		d.rules[len(d.rules)-1].Right[0].IsWord = true
	}
	return nil
}
