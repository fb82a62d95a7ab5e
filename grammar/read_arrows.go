package grammar

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// arrowParser reads NLTK's notation, and also what NLTK prints but cannot read back: exponents, and treebank
// labels such as PRP$, # and NP|<DT-NN>. In a Textbook it takes any arrow and a weight before the
// rule, and a quote or bracket that makes no word or weight is part of a name.
type arrowParser struct {
	*draft
	hashIsTag bool // a lone # is a nonterminal, not the start of a comment
}

// definesHash reports whether lines have the treebank's rule # -> '#'.
func definesHash(lines []line) bool {
	return slices.ContainsFunc(lines, func(l line) bool {
		if l.text[0] != '#' {
			return false
		}
		left, _, rest := cutArrow(l.text)
		return left == "# " && strings.HasPrefix(strings.TrimLeft(rest, ` '"`), "#")
	})
}

// joinContinued joins each line to the next, if it ends in a backslash or the next starts with a bar.
func joinContinued(lines []line) iter.Seq[line] {
	return func(yield func(line) bool) {
		for i := 0; i < len(lines); i++ {
			first := lines[i]
			var parts []string
			for ; first.text[0] != '#' && i+1 < len(lines) && isContinued(lines[i].text, lines[i+1].text); i++ {
				parts = append(parts, strings.TrimSuffix(lines[i].text, `\`))
			}
			if parts != nil {
				first.text = trimBlanks(strings.Join(append(parts, lines[i].text), " "))
			}
			if !yield(first) {
				return
			}
		}
	}
}

func isContinued(text, next string) bool {
	return strings.HasSuffix(text, `\`) || next[0] == '|' && !hasNLTKArrow(next) && !strings.Contains(text, " #")
}

// cutStartDeclaration returns the fields after "%start" or "% start", if text starts so.
func cutStartDeclaration(text string) (fields []string, found bool) {
	if strings.HasPrefix(text, "Grammar with ") { // as NLTK prints a grammar
		_, start, found := strings.Cut(text, " productions (start state = ")
		return strings.Fields(strings.TrimSuffix(start, ")")), found
	}
	rest, found := strings.CutPrefix(text, "%")
	if !found {
		return nil, false
	}
	fields = strings.Fields(rest)
	if len(fields) == 0 || fields[0] != "start" {
		return nil, false
	}
	return fields[1:], true
}

// arrows lists each arrow before any that it starts with.
func arrows() []string {
	const symbolFont, wingdings = "\uf0ae", "\uf0e0" // as copied from slides
	return []string{johnsonArrow, "->", "→", "⟶", "::=", "==>", "=>", "⇒", "–>", "—>", symbolFont, wingdings}
}

func isArrow(field string) bool     { return slices.Contains(arrows(), field) }
func isNLTKArrow(field string) bool { return field == "->" || field == "→" }
func hasNLTKArrow(text string) bool {
	return strings.Contains(text, "->") || strings.Contains(text, "→")
}

// cutArrow cuts text at the first of any arrows, or of those given.
func cutArrow(text string, among ...string) (left, arrow, rest string) {
	if among == nil {
		among = arrows()
	}
	left = text
	for _, candidate := range among {
		if i := strings.Index(text, candidate); i >= 0 && i < len(left) {
			left, arrow, rest = text[:i], candidate, text[i+len(candidate):]
		}
	}
	return left, arrow, rest
}

// parse takes any Unicode space outside quotes as a blank: text pasted from slides has them.
func (p arrowParser) parse(l line) error {
	text, loose := strings.TrimSpace(l.text), p.format == Textbook
	left, arrow, rest := cutArrow(text, "->", "→")
	if loose {
		left, arrow, rest = cutArrow(text)
	}
	head := strings.Fields(left)
	isRuleOfHash := (p.hashIsTag || loose) && left != "#" && slices.Equal(head, []string{"#"})
	if text == "" || text[0] == '#' && !isRuleOfHash {
		return nil
	}
	r := draftRule{Rule: Rule{Weight: 1}, place: l.place, relative: true}
	var err error
	switch declared, declares := cutStartDeclaration(text); {
	case declares && (len(declared) == 0 || len(declared) > 1 && declared[1][0] != '#'):
		return errors.New("%start takes one nonterminal, as in %start S")
	case declares:
		return p.declareStart(declared[0], l.place)
	case loose && arrow == "" && isStartWithWeight(head):
		return p.declareStart(head[0], l.place)
	case arrow == "":
		return errors.New(`the line has no arrow; write S -> NP VP, and end a line with \ to continue it`)
	case loose && len(head) == 2 && isWeight(bareWeight(head[0])):
		r.Weight, err = parseWeight(bareWeight(head[0]))
		r.relative, head = false, head[1:]
	case strings.HasSuffix(left, "-") && len(head) > 1:
		return errors.New("the arrow is --> here but -> elsewhere in the file; use one format")
	case len(head) != 1 || !loose && (nameLength(head[0], false) < len(head[0]) || startsWord(head[0])):
		return fmt.Errorf("the left side %.40q is not one nonterminal; write one name, without quotes, | or [",
			strings.TrimSpace(left))
	}
	r.Left = head[0]
	if only := strings.TrimSpace(rest); loose && (only == "|" || only == "#") {
		r.Right, rest = []Symbol{{Name: only}}, ""
	}
	for more := true; more && err == nil; {
		alternative := r
		if rest, more, err = p.parseAlternative(rest, &alternative); more && !r.relative {
			return errors.New("one weight stands before several alternatives; give each its own line")
		}
		err = cmp.Or(err, p.add(alternative))
	}
	return err
}

// parseAlternative fills in r, and returns what follows the next bar if there is one.
func (p arrowParser) parseAlternative(text string, r *draftRule) (rest string, more bool, err error) {
	loose, weighted := p.format == Textbook, false
	for err == nil {
		text = strings.TrimSpace(text)
		first, size := utf8.DecodeRuneInString(text)
		isComment := first == '#' && (!p.hashIsTag || weighted || nameLength(text, loose) > 1) &&
			(!loose || !r.relative || !precedesWeight(text))
		switch {
		case text == "" || isComment:
			return "", false, nil
		case isBar(first):
			return text[size:], true, nil
		case weighted:
			err = fmt.Errorf("%.40q follows the weight; put | between alternatives", text)
		case first == '[' && (!loose || r.relative && startsWithWeight(text)):
			number, after, closed := strings.Cut(text[1:], "]")
			if !closed {
				return "", false, errors.New("the weight has no closing ]; write it like [0.5]")
			}
			r.Weight, err = parseWeight(strings.TrimSpace(number))
			text, r.relative, weighted = after, false, true
		default:
			var s Symbol
			s, text, err = cutSymbol(text, loose)
			r.Right = append(r.Right, s)
		}
	}
	return "", false, err
}

// precedesWeight reports whether an alternative ends like "# 0.5" with the start of text.
func precedesWeight(text string) bool {
	text, _, _ = strings.Cut(text, "|")
	fields := strings.Fields(text)
	return len(fields) == 2 && fields[0] == "#" && isWeight(bareWeight(fields[1]))
}

// isBar reports whether c is "|", or a sign that typesetting puts for it.
func isBar(c rune) bool {
	return c == '|' || c > unicode.MaxASCII && strings.ContainsRune("∣｜│¦", c)
}

// startsWithWeight reports whether text starts like "[0.5]".
func startsWithWeight(text string) bool {
	const longest = 400 // so that a line of brackets takes linear time
	number, _, closed := strings.Cut(text[1:min(len(text), longest)], "]")
	return text[0] == '[' && closed && isWeight(strings.ReplaceAll(number, " ", ""))
}

func cutSymbol(text string, loose bool) (s Symbol, rest string, err error) {
	if !loose && startsWord(text) {
		word, rest, closed := strings.Cut(text[1:], text[:1])
		if !closed {
			return s, "", fmt.Errorf(`the word %.40s has no closing quote; a word with ' in it goes in double quotes`, text)
		}
		return Symbol{Name: word, IsWord: true}, rest, nil
	}
	if word, rest, found := cutQuotedField(text); found {
		return Symbol{Name: word, IsWord: true}, rest, nil
	}
	name := text[:nameLength(text, loose)]
	switch {
	case name == "->" || name == johnsonArrow || !loose && hasNLTKArrow(name):
		err = errors.New("the line has a second arrow; give each left side its own line")
	case name == `\` && !loose:
		err = errors.New(`nothing follows the \ that continues this line; the file may be cut off`)
	case name == "":
		err = errors.New("a ] has no opening [; write a weight like [0.5]")
	}
	return Symbol{Name: name}, text[len(name):], err
}

// cutQuotedField cuts a word with no blank in it off text, in plain quotes or in those of a
// word processor, such as ‘o’clock’. A quote that stands alone is a treebank's tag.
func cutQuotedField(text string) (word, rest string, found bool) {
	opener, size := utf8.DecodeRuneInString(text)
	closers := string(opener)
	switch opener {
	case '\'', '"':
	case '‘', '’', '‚':
		closers = "’‘'"
	case '“', '”', '„':
		closers = `”“"`
	default:
		return "", "", false
	}
	inside := text[size:]
	for i, c := range inside {
		if unicode.IsSpace(c) {
			break
		}
		if i > 0 && strings.ContainsRune(closers, c) {
			rest = inside[i+utf8.RuneLen(c):]
			if next, _ := utf8.DecodeRuneInString(rest); rest == "" || isBar(next) || next == '[' || unicode.IsSpace(next) {
				return inside[:i], rest, true
			}
		}
	}
	return "", "", false
}

// unquoted returns the word in field if that is in quotes, and else the bare name.
func unquoted(field string) Symbol {
	if word, rest, found := cutQuotedField(field); found && rest == "" {
		return Symbol{Name: word, IsWord: true}
	}
	return Symbol{Name: field}
}

// isEmptyQuotes reports whether name is the treebank's tag for a closing quote, or its like.
func isEmptyQuotes(name string) bool { return name == "''" || name == `""` }

func startsWord(text string) bool {
	return (text[0] == '\'' || text[0] == '"') && !isEmptyQuotes(text[:min(2, len(text))])
}

// nameLength returns the length of the bare name that text starts with.
func nameLength(text string, loose bool) int {
	for i, c := range text {
		switch {
		case c == '|' && i > 0 && strings.HasPrefix(text[i:], "|<"):
		case isBar(c) || unicode.IsSpace(c):
			return i
		case loose:
			if c == '[' && i > 0 && startsWithWeight(text[i:]) {
				return i
			}
		case c == '[' || c == ']' || (c == '\'' || c == '"') && i > 0 && i+2 < len(text) && isGluedWord(text[i:]):
			return i
		}
	}
	return len(text)
}

// isGluedWord tells the word in NP'a' from the prime in N'.
func isGluedWord(text string) bool {
	end := strings.IndexAny(text[1:], text[:1]+blanks+"|[")
	return end > 0 && text[1+end] == text[0]
}
