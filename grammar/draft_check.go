package grammar

// This file looks at a draft for signs that its files were misread.

import (
	"fmt"
	"strings"

	"github.com/chartlm/chartlm/internal/textio"
)

// checkNoOperator refuses the notations for optional and repeated symbols, and Prolog's, which would pass for words.
func (d *draft) checkNoOperator(r draftRule, word string, isDefined func(string) bool) error {
	if r.format == Course || r.format == Johnson && (d.options.Format != "" || d.hasPseudocounts || r.Weight != 1) {
		return nil
	}
	bare := strings.TrimRight(strings.TrimLeft(word, "([{"), ")]}*+?,")
	if len(r.Right) == 1 && r.format != NLTK && !strings.ContainsAny(word, "([{") || !isDefined(bare) {
		return nil
	}
	return fmt.Errorf("%.40q seems to be the nonterminal %s with a mark, as in Prolog or for an optional or repeated symbol; "+
		"write each choice as a rule of its own, with only blanks between symbols", word, bare)
}

// checkWords looks for signs of a misreading, whatever its cause.
func (d *draft) checkWords() {
	var number *draftRule // the first rule that ends in an unquoted number
	numbers, others, endings := 0, 0, 0
	for i, r := range d.rules {
		for j, s := range r.Right {
			if invisible, found := textio.FirstInvisible(s.Name); found && s.Name != string(invisible) {
				d.warnf(r.place, "%+.40q holds %U, which may not show in an editor; retype it", s.Name, invisible)
			}
			isInner := j > 0 && j+1 < len(r.Right)
			if isInner && looksLikeBar(s.Name) && d.options.Format == "" {
				d.warnf(r.place, "%s only looks like |, and does not part alternatives; retype it", s.Name)
			}
			isBar := isInner && s == Symbol{Name: "|", IsWord: true}
			if isBar && (r.format == Johnson || r.format == Course) && d.options.Format == "" {
				d.warnf(r.place, "| is read as a word, since a weight starts the line; give each alternative its own line")
			}
			switch {
			case !s.IsWord:
			case r.format == NLTK || r.format == bitParLexicon || !isNumberLike(s.Name):
				others++
			default:
				numbers++
				if j > 0 && j == len(r.Right)-1 {
					endings++
				}
				if number == nil {
					number = &d.rules[i]
				}
			}
		}
	}
	switch {
	case numbers > 0 && others == 0:
		d.warnf(number.place, "the words are all numbers; if they are weights, write rules like S -> NP 'sleeps' [0.5]")
	case 2*endings > len(d.rules):
		d.warnf(number.place, "most rules end in a number, which is read as a word; write a weight like [0.5]")
	}
}

// isNumberLike accepts what may have been meant as a weight, such as "0,3" and "(30%)".
func isNumberLike(name string) bool {
	return strings.ContainsAny(name, "0123456789") && strings.Trim(name, "0123456789.,/%+-eE()[]") == ""
}

// checkNumbering warns if the weights count the rules, as a book's numbers do.
func (d *draft) checkNumbering() {
	const minRules = 4 // fewer may have such counts by chance
	if len(d.rules) < minRules || d.options.Format != "" {
		return
	}
	for i, r := range d.rules {
		if r.Weight != float64(i+1) {
			return
		}
	}
	d.warnf(d.rules[0].place, "the weights are 1, 2, 3 and so on; if those only number the rules, remove them")
}

// looksLikeBar reports whether name is a sign that typesetting puts for "|".
func looksLikeBar(name string) bool {
	return name == "∣" || name == "｜" || name == "│" || name == "¦"
}
