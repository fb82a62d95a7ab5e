package grammar

// Textbooks, slides and homework write rules with an arrow, and agree on little else:
//
//	NP -> john 0.3 | mary 0.7      0.3 NP -> john      NP --> 'john' (0.3)
//	NP ::= john | mary             NP -> john ; 0.3    NP → john # 0.3

import (
	"context"
	"errors"
	"slices"
	"strings"
	"unicode"
)

// weightLayout says where a file has its weights, if not before the rules.
type weightLayout struct {
	after     weightsAfter
	separator string // such as ";", between a rule and its weight
}

type weightsAfter int

const (
	afterNone weightsAfter = iota
	afterSome              // the rules that end in a probability
	afterAll
)

// A textbookRule is a line in fields, before it is known which are weights and words.
type textbookRule struct {
	weight, left, arrow string
	alternatives        [][]string
}

// arrows lists each arrow before any that it starts with.
func arrows() []string {
	const symbolFont, wingdings = "\uf0ae", "\uf0e0" // as copied from slides
	return []string{johnsonArrow, "->", "→", "⟶", "::=", "==>", "=>", "⇒", "–>", "—>", symbolFont, wingdings}
}

func isArrow(field string) bool { return slices.Contains(arrows(), field) }

func splitTextbookRule(text string) (r textbookRule, err error) {
	at := len(text)
	for _, arrow := range arrows() {
		if i := strings.Index(text, arrow); i >= 0 && i < at {
			at, r.arrow = i, arrow
		}
	}
	switch left := strings.Fields(text[:at]); {
	case r.arrow == "":
		return r, errors.New("the line has no arrow; write a rule like S -> NP VP")
	case len(left) == 1:
		r.left = left[0]
	case len(left) == 2 && isWeight(bareWeight(left[0])):
		r.weight, r.left = bareWeight(left[0]), left[1]
	default:
		return r, errors.New("expected one left side before the arrow; write a rule like S -> NP VP")
	}
	r.alternatives = splitAlternatives(dropComment(closeUpWeights(strings.Fields(text[at+len(r.arrow):]))))
	return r, nil
}

// closeUpWeights makes one field of "[ 0.5 ]".
func closeUpWeights(fields []string) []string {
	closed := fields[:0]
	for i := 0; i < len(fields); i++ {
		if i+2 < len(fields) && fields[i] == "[" && isWeight(fields[i+1]) && fields[i+2] == "]" {
			closed = append(closed, "["+fields[i+1]+"]")
			i += 2
		} else {
			closed = append(closed, fields[i])
		}
	}
	return closed
}

// dropComment keeps a # that is the whole right side, or that stands before a weight.
func dropComment(fields []string) []string {
	for i, field := range fields {
		beforeWeight := field == "#" && i+2 == len(fields) && isWeight(bareWeight(fields[i+1]))
		if field[0] == '#' && !beforeWeight && (field != "#" || len(fields) > 1) {
			return fields[:i]
		}
	}
	return fields
}

// splitAlternatives parts fields at bars, and cuts a weight in brackets off the word before it.
func splitAlternatives(fields []string) [][]string {
	if slices.Equal(fields, []string{"|"}) {
		return [][]string{fields}
	}
	alternatives := [][]string{nil}
	for _, field := range fields {
		parts := []string{field}
		if field != "'|'" && field != `"|"` && !strings.Contains(field, "|<") {
			parts = strings.Split(field, "|")
		}
		for i, part := range parts {
			if i > 0 {
				alternatives = append(alternatives, nil)
			}
			current := &alternatives[len(alternatives)-1]
			if bracket := strings.LastIndexByte(part, '['); bracket > 0 && isWeight(bareWeight(part[bracket:])) {
				*current = append(*current, part[:bracket], part[bracket:])
			} else if part != "" {
				*current = append(*current, part)
			}
		}
	}
	return alternatives
}

// bareWeight takes the brackets off "[0.5]" and "(0.5)", and the colon off "0.5:".
func bareWeight(field string) string {
	for _, pair := range []string{"[]", "()", "{}", "<>"} {
		if len(field) > 2 && field[0] == pair[0] && field[len(field)-1] == pair[1] {
			return field[1 : len(field)-1]
		}
	}
	return strings.TrimSuffix(field, ":")
}

// looksLikeProbability reports whether field is a weight that would make an odd word, as 0.3, 1/3 and [1] would.
func looksLikeProbability(field string) bool {
	bare := bareWeight(field)
	value, err := parseWeight(strings.TrimPrefix(bare, "-"))
	return err == nil && (field[0] == '[' || value <= 1 && (bare != field || strings.ContainsAny(bare, "./eE%")))
}

// unquote returns the word inside quotes of any kind.
func unquote(field string) (word string, quoted bool) {
	if len(field) > 2 && (field[0] == '\'' || field[0] == '"') && field[len(field)-1] == field[0] {
		return field[1 : len(field)-1], true
	}
	word, rest, quoted := cutTypesetWord(field)
	return word, quoted && rest == ""
}

func isLetterOrQuote(r rune) bool {
	return unicode.IsLetter(r) || unicode.Is(unicode.Quotation_Mark, r)
}

// hasQuotedWord reports whether a word that starts with a letter is in quotes: "'n'" is too short to tell.
func (r textbookRule) hasQuotedWord() bool {
	return slices.ContainsFunc(slices.Concat(r.alternatives...), func(field string) bool {
		word, quoted := unquote(field)
		return quoted && word != "n" && strings.ContainsFunc(word, unicode.IsLetter)
	})
}

func (r textbookRule) hasNLTKWeight() bool {
	return slices.ContainsFunc(slices.Concat(r.alternatives...), func(field string) bool {
		return field[0] == '[' || field[len(field)-1] == ']'
	})
}

func (d *draft) parseTextbook(ctx context.Context, f file) error {
	first := len(d.rules)
	err := parseLines(ctx, joinContinued(f.lines), func(l line) error { return d.parseTextbookLine(l, f.layout) })
	if err != nil || first == len(d.rules) {
		return err
	}
	added := d.rules[first:]
	if f.layout.after != afterNone {
		at := added[max(0, slices.IndexFunc(added, func(r draftRule) bool { return !r.relative }))].place
		d.warnf(at, "a number that ends a rule is read as its weight; "+
			"if it is a word, put it in quotes or use grammar.ReadOptions.Format lt")
	} else if bar := slices.IndexFunc(f.lines, func(l line) bool { return strings.Contains(l.text, "|") }); bar >= 0 {
		d.warnf(f.lines[bar].place, "| is read as parting alternatives; if it is a word, use grammar.ReadOptions.Format lt")
	}
	d.scaleIfCounts(added)
	return nil
}

func (d *draft) parseTextbookLine(l line, layout weightLayout) error {
	fields := strings.Fields(l.text)
	if len(fields) == 0 || l.text[0] == '#' && (len(fields) < 2 || fields[0] != "#" || !isArrow(fields[1])) {
		return nil
	}
	if declared, found := cutStartDeclaration(l.text); found {
		return d.parseStartDeclaration(declared, l.place)
	}
	if len(fields) == 3 && fields[1] == layout.separator && !isArrow(fields[0]) && isWeight(fields[2]) {
		return d.declareStart(fields[0], l.place) // "TOP ; 1.0"
	}
	r, err := splitTextbookRule(l.text)
	if err != nil {
		return err
	}
	if r.weight != "" && len(r.alternatives) > 1 {
		return errors.New("one weight stands before several alternatives; give each its own line")
	}
	for _, names := range r.alternatives {
		weight := r.weight
		if weight == "" {
			names, weight = layout.cutWeight(names)
		}
		if err := d.addTextbookRule(l.place, textbook, r.left, names, weight); err != nil {
			return err
		}
	}
	return nil
}

// cutWeight takes the weight, if there is one, off the fields of an alternative.
func (layout weightLayout) cutWeight(fields []string) (names []string, weight string) {
	last := len(fields) - 1
	switch {
	case last < 0:
		return fields, ""
	case layout.after == afterAll,
		layout.after == afterSome && (looksLikeProbability(fields[last]) || last > 0 && fields[last] == "1"):
		names, weight = fields[:last], bareWeight(fields[last])
		if last > 0 && names[last-1] == layout.separator {
			names = names[:last-1]
		}
		return names, weight
	case last > 0 && fields[last-1] == "#":
		return fields[:last-1], ""
	}
	return fields, ""
}

// addTextbookRule adds a rule whose weight may be "", and whose words may be in quotes.
func (d *draft) addTextbookRule(at place, format Format, left string, names []string, weight string) (err error) {
	r := draftRule{Rule: Rule{Left: left, Weight: 1}, place: at, format: format, relative: weight == ""}
	if weight != "" {
		r.Weight, err = parseWeight(weight)
		if err != nil {
			return err
		}
	}
	for _, name := range names {
		if name == johnsonArrow || name == "->" {
			return errors.New("the line has a second arrow; give each left side its own line")
		}
		if word, quoted := unquote(name); quoted {
			r.Right = append(r.Right, Symbol{Name: word, IsWord: true})
		} else {
			r.Right = append(r.Right, Symbol{Name: name})
		}
	}
	return d.add(r)
}

// scaleIfCounts marks the weights of one file for scaling, if they cannot be meant as probabilities.
func (d *draft) scaleIfCounts(rules []draftRule) {
	sums, overOne, fractional := map[string]float64{}, false, false
	for _, r := range rules {
		if !r.relative {
			sums[r.Left] += r.Weight
			overOne = overOne || r.Weight > 1
			fractional = fractional || r.Weight > 0 && r.Weight < 1
		}
	}
	first := slices.IndexFunc(rules, func(r draftRule) bool { return sums[r.Left] > 1 })
	if first < 0 || fractional && !overOne {
		return
	}
	d.warnf(rules[first].place, "the weights are read as counts, and scaled to sum to 1 for each left side")
	for i := range rules {
		rules[i].isCount = true
	}
}
