package grammar

import (
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/internal/symbol"
)

// A draft is the rules as the files give them. What their names and weights
// mean is known only when every file has been read.
type draft struct {
	options    ReadOptions
	rules      []draftRule
	start      string
	startPlace place
	// hasPseudocounts shows a file that was written for Johnson's program, where every name means itself.
	hasPseudocounts bool

	warnings []string
	warned   map[string]bool

	fields       []string // of the current line
	spareSymbols []Symbol
}

// newSymbols returns a right side. They are allocated in bulk.
func (d *draft) newSymbols(n int) []Symbol {
	const bulk = 1024
	if len(d.spareSymbols) < n {
		d.spareSymbols = make([]Symbol, max(n, bulk))
	}
	symbols := d.spareSymbols[:n:n]
	d.spareSymbols = d.spareSymbols[n:]
	return symbols
}

type draftRule struct {
	Rule
	place
	format   Format
	left     int32 // the number of Left, once resolve has run
	relative bool  // the format's weights are relative, or the rule has none
	isCount  bool  // the weight is to be scaled, though its format may hold probabilities
}

// warnf records an assumption, the first time that one of its kind is made.
func (d *draft) warnf(at place, format string, args ...any) {
	if d.warned == nil {
		d.warned = map[string]bool{}
	}
	if !d.warned[format] {
		d.warned[format] = true
		d.warnings = append(d.warnings, at.String()+": "+fmt.Sprintf(format, args...))
	}
}

func (d *draft) add(r draftRule) error {
	d.rules = append(d.rules, r)
	return r.validate()
}

func (d *draft) declareStart(name string, at place) error {
	if d.start != "" && d.start != name {
		return fmt.Errorf("the start symbol is %s here but %s at %s; keep one", name, d.start, d.startPlace)
	}
	d.start, d.startPlace = name, at
	return nil
}

func isRootName(name string) bool { return name == "ROOT" || name == "TOP" }

// courseStart is the start symbol of the courses that use neither ROOT nor TOP.
const courseStart = "START"

func (d *draft) defaultStart() string {
	find := func(matches func(name string) bool) int {
		return slices.IndexFunc(d.rules, func(r draftRule) bool {
			return matches(r.Left) && (r.format == Course || r.format == BitPar || r.format == table)
		})
	}
	root, start := find(isRootName), find(func(name string) bool { return name == courseStart })
	switch {
	case start >= 0 && !d.isDerived(courseStart) && (root < 0 || d.isDerived(d.rules[root].Left)):
		return courseStart
	case root >= 0:
		return d.rules[root].Left
	}
	first := slices.IndexFunc(d.rules, func(r draftRule) bool { return r.format != bitParLexicon })
	return d.rules[max(first, 0)].Left
}

// isDerived reports whether another nonterminal rewrites to name.
func (d *draft) isDerived(name string) bool {
	return slices.ContainsFunc(d.rules, func(r draftRule) bool {
		return r.Left != name && slices.Contains(r.Right, Symbol{Name: name})
	})
}

// resolve tells words from nonterminals, merges repeats and scales relative weights.
func (d *draft) resolve() ([]Rule, error) {
	var defined symbol.Table
	var firstRule []*draftRule // by left side
	for i := range d.rules {
		r := &d.rules[i]
		r.left = defined.Intern(r.Left)
		if int(r.left) == len(firstRule) {
			firstRule = append(firstRule, r)
		}
	}
	isDefined := func(name string) bool {
		_, found := defined.Lookup(name)
		return found
	}
	d.findEmptyRules(isDefined)
	if err := d.findWords(isDefined); err != nil {
		return nil, err
	}
	d.dropQuotes()
	d.checkWords()
	d.checkNumbering()
	sums := make([]float64, defined.Len())
	for i := range d.rules {
		r := &d.rules[i]
		if first := firstRule[r.left]; r.relative != first.relative {
			return nil, r.wrap(fmt.Errorf("only some rules of %s have a probability (its first is at %s); "+
				"give one to all or to none", r.Left, first.place))
		}
		if r.relative || r.isCount || d.options.Renormalize {
			sums[r.left] += r.Weight
			if math.IsInf(sums[r.left], 1) {
				return nil, r.wrap(fmt.Errorf("the weights of %s are too large to add up; scale them down", r.Left))
			}
		}
	}
	return d.mergeRepeats(sums), nil
}

// mergeRepeats returns the first copy of each rule, with the weight of all, normalised by the sum for its left side.
func (d *draft) mergeRepeats(sums []float64) []Rule {
	seed := maphash.MakeSeed()
	hash := func(i int) uint64 {
		sum := uint64(d.rules[i].left)
		for _, s := range d.rules[i].Right {
			sum = sum*31 + maphash.String(seed, s.Name)
		}
		return sum
	}
	same := func(i, j int) bool {
		return d.rules[i].left == d.rules[j].left && slices.Equal(d.rules[i].Right, d.rules[j].Right)
	}
	firstCopies := cfg.FirstCopies(len(d.rules), hash, same)
	for i, first := range firstCopies {
		if int(first) != i {
			d.rules[first].Weight += d.rules[i].Weight
		}
	}
	rules := make([]Rule, 0, len(d.rules))
	for i, first := range firstCopies {
		if r := d.rules[i].Rule; int(first) == i {
			r.Weight = normalized(r.Weight, sums[d.rules[i].left])
			if len(r.Right) == 0 {
				r.Right = nil
			}
			rules = append(rules, r)
		}
	}
	return rules
}

func isEpsilon(name string) bool { return name == "ε" || name == "ϵ" || name == "ɛ" }

// namesEmptyString reports whether people write name for the empty string.
func namesEmptyString(name string) bool {
	switch strings.ToLower(name) {
	case "eps", "epsilon", "<eps>", "<epsilon>", `\epsilon`, "λ", "‘’", "“”":
		return true
	}
	return isEpsilon(name) || isEmptyQuotes(name)
}

// findEmptyRules empties each right side that is only ε or its like, without quotes or rules.
// In the Johnson and Course formats, where a treebank's ε is a word, it takes more evidence.
func (d *draft) findEmptyRules(isDefined func(string) bool) {
	isPhrase := make([]bool, len(d.rules)) // by left side
	for _, r := range d.rules {
		if len(r.Right) > 1 || len(r.Right) == 1 && r.Right[0].Name != r.Left && isDefined(r.Right[0].Name) {
			isPhrase[r.left] = true
		}
	}
	for i := range d.rules {
		r := &d.rules[i]
		if len(r.Right) != 1 || r.Right[0].IsWord || r.format == BitPar || r.format == HMM {
			continue
		}
		name, isColumns := r.Right[0].Name, r.format == Johnson || r.format == Course
		switch {
		case !namesEmptyString(name) || isDefined(name):
		case isColumns && (d.options.Format != "" || d.hasPseudocounts):
		case isColumns && !isPhrase[r.left]:
			if isEpsilon(name) {
				d.warnf(r.place, "%s is read as a word; for the empty string, leave the right side empty", name)
			}
		case isColumns:
			d.warnf(r.place, "%s is read as the empty string; if it is a word, use grammar.ReadOptions.Format %s", name, r.format)
			r.Right = nil
		default:
			d.warnf(r.place, "%s is read as the empty string; if it is a word, put it in quotes", name)
			r.Right = nil
		}
	}
}

// findWords marks as words the names that have no rules, in the formats that need no quotes.
func (d *draft) findWords(isDefined func(string) bool) error {
	nltkLacksQuotes := d.lacksQuotes(isDefined)
	for _, r := range d.rules {
		for i, s := range r.Right {
			if d.isOwnTag(r) && (r.format != NLTK || nltkLacksQuotes) {
				d.warnf(r.place, "in the rule %[1]s -> %[1]s and its like, the right side is read as a word", r.Left)
				r.Right[i].IsWord = true
				continue
			}
			if s.IsWord || isDefined(s.Name) || r.format == BitPar || r.format == HMM {
				continue
			}
			if r.format == NLTK && isEmptyQuotes(s.Name) {
				return r.wrap(errors.New("a word cannot be empty; for the empty string, leave the right side empty"))
			}
			if r.format == NLTK && !nltkLacksQuotes {
				continue
			}
			if r.format == NLTK {
				d.warnf(r.place, "no word is in quotes, so names without rules, such as %.40s, are read as words", s.Name)
			}
			if err := d.checkNoOperator(r, s.Name, isDefined); err != nil {
				return r.wrap(err)
			}
			r.Right[i].IsWord = true
		}
	}
	return nil
}

// isOwnTag reports whether r is like a treebank's ". -> .", whose tag is spelt as its word and is no loop.
func (d *draft) isOwnTag(r draftRule) bool {
	if len(r.Right) != 1 || r.Right[0] != (Symbol{Name: r.Left}) || r.format == BitPar || r.format == HMM {
		return false
	}
	isBracket := r.Left == "-LRB-" || r.Left == "-RRB-"
	isMark := strings.Trim(r.Left, ".,:;!?$#`'\"") == ""
	return (isBracket || isMark) && d.options.Format == "" && !d.hasPseudocounts
}

// dropQuotes takes the quotes off the words of a grammar in the Johnson or Course format, if all have them.
func (d *draft) dropQuotes() {
	if d.options.Format != "" || d.hasPseudocounts {
		return
	}
	var words []*Symbol
	var first place
	for _, r := range d.rules {
		for i, s := range r.Right {
			if !s.IsWord || r.format != Johnson && r.format != Course {
				continue
			}
			if _, quoted := unquote(s.Name); !quoted {
				return
			}
			words, first = append(words, &r.Right[i]), cmp.Or(first, r.place)
		}
	}
	for _, word := range words {
		word.Name, _ = unquote(word.Name)
		d.warnf(first, "every word is in quotes, which are dropped; grammar.ReadOptions.Format lt or gr keeps them")
	}
}

// lacksQuotes reports whether a grammar has no words as NLTK would read it, but names that look like words.
func (d *draft) lacksQuotes(isDefined func(string) bool) bool {
	isAsWritten := d.start != "" && !d.rules[0].relative // Write declares the start, and gives every weight
	if d.options.Format != "" || isAsWritten {
		return false
	}
	found := false
	for _, r := range d.rules {
		for _, s := range r.Right {
			if s.IsWord || r.format != NLTK {
				return false
			}
			found = found || !isDefined(s.Name) && !strings.ContainsFunc(s.Name, unicode.IsUpper)
		}
	}
	return found
}
