package grammar

// This file tells what the bare names of a draft mean, and refuses the draft where that may not be what its writer meant.

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

const formatOption = option.Name("grammar.ReadOptions.Format")

// doubt returns the refusal of a rule that can be read in two ways.
func (r *draftRule) doubt(format string, args ...any) error {
	return r.wrap(option.Errorf("%s; or, to read the file just as it stands, name its format: %s %s",
		fmt.Sprintf(format, args...), formatOption, r.format))
}

// isLiteral reports whether r is beyond doubt in its format, so that each name means what the format says.
func (d *draft) isLiteral(r *draftRule) bool {
	return d.options.Format != "" || d.hasPseudocounts ||
		r.format == BitPar || r.format == bitParLexicon || r.format == HMM
}

func (r *draftRule) hasNoQuotes() bool { return r.format == Johnson || r.format == Course }

// findWords empties the right sides that name the empty string, and marks as words the names that have no rules.
func (d *draft) findWords(isDefined func(string) bool) error {
	if err := d.findEmptyRules(isDefined); err != nil {
		return err
	}
	nltkLacksQuotes := d.lacksQuotes(isDefined)
	for k := range d.rules {
		r := &d.rules[k]
		isLiteral := d.isLiteral(r)
		if _, found := textio.FirstInvisible(r.Left); found && !isLiteral {
			return r.hidesCharacter(r.Left)
		}
		needsQuotes := r.format == NLTK && !nltkLacksQuotes || r.format == BitPar || r.format == HMM
		for i, s := range r.Right {
			if s.IsWord {
				continue
			}
			defined := isDefined(s.Name)
			if r.format == NLTK && !defined && isEmptyQuotes(s.Name) {
				return r.wrap(errors.New("a word cannot be empty; for the empty string, leave the right side empty"))
			}
			r.Right[i].IsWord = !needsQuotes && (!defined || isOwnTag(r.Rule) && (!r.hasNoQuotes() || !isLiteral))
			if !isLiteral && !defined {
				if err := r.checkName(i, isDefined); err != nil {
					return err
				}
			}
		}
	}
	d.dropQuotes()
	return cmp.Or(d.checkFinalNumbers(), d.checkNumbering())
}

func (r *draftRule) hidesCharacter(name string) error {
	invisible, _ := textio.FirstInvisible(name)
	return r.doubt("%+.40q holds %U, which may not show in an editor; retype it", name, invisible)
}

// checkName looks at a bare name with no rules for what only passes for a word.
func (r *draftRule) checkName(i int, isDefined func(string) bool) error {
	name := r.Right[i].Name
	if _, found := textio.FirstInvisible(name); found {
		if visible := textio.Visible(name); isDefined(visible) || isWeight(visible) || len(splitBlanks(visible)) > 1 {
			return r.hidesCharacter(name)
		}
	}
	if i > 0 && i+1 < len(r.Right) && r.format != Table && strings.TrimFunc(name, isBar) == "" {
		return r.doubt("%s does not part alternatives where a weight starts the line; give each its own line", name)
	}
	// Optional and repeated symbols, and Prolog's, in the formats that people write by hand.
	if !r.Right[i].IsWord || r.format == Course || r.format == Johnson && r.Weight != 1 ||
		len(r.Right) == 1 && r.format != NLTK && !strings.ContainsAny(name, "([{") {
		return nil
	}
	if bare := strings.TrimRight(strings.TrimLeft(name, "([{"), ")]}*+?,"); isDefined(bare) {
		return fmt.Errorf("%s: %.40q seems to be the nonterminal %s with a mark, as in Prolog or for an optional or repeated "+
			"symbol; write each choice as a rule of its own, with only blanks between symbols", r.place, name, bare)
	}
	return nil
}

func isEpsilon(name string) bool { return name == "ε" || name == "ϵ" || name == "ɛ" }

// namesEmptyString reports whether people write name for the empty string.
func namesEmptyString(name string) bool {
	if c := name[0] | ' '; 'a' <= c && c <= 'z' && c != 'e' { // as for most words
		return false
	}
	switch strings.ToLower(name) {
	case "eps", "epsilon", "<eps>", "<epsilon>", `\epsilon`, "λ", "‘’", "“”":
		return true
	}
	return isEpsilon(name) || isEmptyQuotes(name)
}

// findEmptyRules empties each right side that is only ε or its like, without quotes or rules.
// In the Johnson and Course formats, where a treebank's ε is a word, the left side must also be a phrase.
func (d *draft) findEmptyRules(isDefined func(string) bool) error {
	if !slices.ContainsFunc(d.rules, func(r draftRule) bool { return len(r.Right) == 1 && namesEmptyString(r.Right[0].Name) }) {
		return nil
	}
	isPhrase, hasGreek := make([]bool, len(d.rules)), false // by left side
	for _, r := range d.rules {
		if len(r.Right) > 1 || len(r.Right) == 1 && r.Right[0].Name != r.Left && isDefined(r.Right[0].Name) {
			isPhrase[r.left] = true
		} else if len(r.Right) == 1 {
			hasGreek = hasGreek || strings.ContainsAny(r.Right[0].Name, "αβγδμπ")
		}
	}
	for i := range d.rules {
		switch r := &d.rules[i]; {
		case len(r.Right) != 1 || r.Right[0].IsWord || r.format == BitPar || r.format == HMM:
		case !namesEmptyString(r.Right[0].Name) || isDefined(r.Right[0].Name) || r.hasNoQuotes() && d.isLiteral(r):
		case !r.hasNoQuotes() || isPhrase[r.left]:
			r.Right = nil
		case isEpsilon(r.Right[0].Name) && !hasGreek:
			return r.doubt("%s may be a word; for the empty string, leave the right side empty", r.Right[0].Name)
		}
	}
	return nil
}

// isOwnTag reports whether r is like a treebank's ". -> .", whose tag is spelt as its word and is no loop.
func isOwnTag(r Rule) bool {
	return len(r.Right) == 1 && r.Right[0].Name == r.Left &&
		(r.Left == "-LRB-" || r.Left == "-RRB-" || strings.Trim(r.Left, ".,:;!?$#`'\"") == "")
}

// dropQuotes takes the quotes off the words of a grammar in the Johnson or Course format, if all have them.
func (d *draft) dropQuotes() {
	var words []*Symbol
	for _, r := range d.rules {
		for i, s := range r.Right {
			if s.IsWord && r.hasNoQuotes() {
				if d.isLiteral(&r) || !unquoted(s.Name).IsWord {
					return
				}
				words = append(words, &r.Right[i])
			}
		}
	}
	for _, word := range words {
		*word = unquoted(word.Name)
	}
}

// lacksQuotes reports whether a grammar has no words as NLTK would read it, but names that look like words.
func (d *draft) lacksQuotes(isDefined func(string) bool) bool {
	isAsWritten := d.start != "" && !d.rules[0].relative // Write declares the start, and gives every weight
	found := false
	for _, r := range d.rules {
		for _, s := range r.Right {
			if s.IsWord || r.format != NLTK {
				return false
			}
			found = found || !isDefined(s.Name) && !strings.ContainsFunc(s.Name, unicode.IsUpper)
		}
	}
	return found && !isAsWritten && d.options.Format == ""
}

// checkFinalNumbers refuses a grammar with other words, most of whose rules end in what may have been meant as a weight.
func (d *draft) checkFinalNumbers() error {
	isNumberLike := func(s Symbol) bool { // such as "0,3" and "(30%)"
		return s.IsWord && strings.Trim(s.Name, "0123456789.,/%+-eE()[]") == "" && strings.ContainsAny(s.Name, "0123456789")
	}
	var endings []*draftRule
	for i := range d.rules {
		if r := &d.rules[i]; len(r.Right) > 1 && r.format != NLTK && !d.isLiteral(r) && isNumberLike(r.Right[len(r.Right)-1]) {
			endings = append(endings, r)
		}
	}
	if 2*len(endings) > len(d.rules) && slices.ContainsFunc(d.rules, func(r draftRule) bool {
		return slices.ContainsFunc(r.Right, func(s Symbol) bool { return s.IsWord && (len(s.Name) > 1 || !isNumberLike(s)) })
	}) {
		return endings[0].doubt("most rules end in a number that would be a word; write each rule with one weight, " +
			"like S -> NP 'sleeps' [0.5]")
	}
	return nil
}

// checkNumbering refuses weights that count the rules, as a book's numbers do.
func (d *draft) checkNumbering() error {
	const minRules = 4 // fewer may have such counts by chance
	for i, r := range d.rules {
		if r.Weight != float64(i+1) || len(d.rules) < minRules || d.options.Format != "" || r.format == NLTK {
			return nil
		}
	}
	return d.rules[0].wrap(option.Errorf("the weights are 1, 2, 3 and so on; if those only number the rules, remove them, "+
		"and else name the format: %s %s", formatOption, d.rules[0].format))
}
