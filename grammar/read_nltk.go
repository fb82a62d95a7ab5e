package grammar

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// nltkParser reads NLTK's notation, and also what NLTK prints but cannot read
// back: exponents, and treebank labels such as PRP$, # and NP|<DT-NN>.
type nltkParser struct {
	*draft
	hashIsTag bool // a lone # is a nonterminal, not the start of a comment
}

// definesHash reports whether lines have the treebank's rule # -> '#'.
func definesHash(lines []line) bool {
	return slices.ContainsFunc(lines, func(l line) bool {
		return strings.HasPrefix(l.text, "# -> '#'") || strings.HasPrefix(l.text, `# -> "#"`)
	})
}

// joinContinued joins each line to the next, if it ends in a backslash or the next starts with a bar.
func joinContinued(lines []line) []line {
	whole := 1
	for whole < len(lines) && !isContinued(lines[whole-1].text, lines[whole].text) {
		whole++
	}
	if whole >= len(lines) {
		return lines
	}
	var joined []line
	for i := 0; i < len(lines); i++ {
		first := lines[i]
		var parts []string
		for ; first.text[0] != '#' && i+1 < len(lines) && isContinued(lines[i].text, lines[i+1].text); i++ {
			parts = append(parts, strings.TrimSuffix(lines[i].text, `\`))
		}
		joined = appendLine(joined, line{first.place, strings.Join(append(parts, lines[i].text), " ")})
	}
	return joined
}

func isContinued(text, next string) bool {
	return strings.HasSuffix(text, `\`) || next[0] == '|' && arrowIndex(next) < 0 && !strings.Contains(text, " #")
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

func (d *draft) parseStartDeclaration(fields []string, at place) error {
	if len(fields) == 0 || len(fields) > 1 && fields[1][0] != '#' {
		return errors.New("%start takes one nonterminal, as in %start S")
	}
	return d.declareStart(fields[0], at)
}

// arrowIndex returns where the first arrow starts, or −1.
func arrowIndex(text string) int {
	ascii, drawn := strings.Index(text, "->"), strings.Index(text, "→")
	if ascii < 0 || 0 <= drawn && drawn < ascii {
		return drawn
	}
	return ascii
}

// parse takes any Unicode space outside quotes as a blank: text pasted from slides has them.
func (p nltkParser) parse(l line) error {
	l.text = strings.TrimSpace(l.text)
	if l.text == "" || l.text[0] == '#' && (!p.hashIsTag || !strings.HasPrefix(l.text, "# ->")) {
		return nil
	}
	if fields, found := cutStartDeclaration(l.text); found {
		return p.parseStartDeclaration(fields, l.place)
	}
	left, rest, err := cutLeftSide(l.text)
	for more := true; more && err == nil; {
		r := draftRule{Rule: Rule{Left: left, Weight: 1}, place: l.place, format: NLTK, relative: true}
		rest, err = p.parseAlternative(rest, &r)
		if err == nil {
			rest, more = strings.CutPrefix(rest, "|")
			err = p.add(r)
		}
	}
	return err
}

func cutLeftSide(text string) (left, rest string, err error) {
	arrow := arrowIndex(text)
	if arrow < 0 {
		return "", "", errors.New(`the line has no arrow; write S -> NP VP, and end a line with \ to continue it`)
	}
	left = strings.TrimSpace(text[:arrow])
	if strings.HasSuffix(text[:arrow], "-") && strings.ContainsAny(left, blanks) {
		return "", "", errors.New("the arrow is --> here but -> elsewhere in the file; use one format")
	}
	if left == "" || nameLength(left) < len(left) || startsWord(left) {
		return "", "", fmt.Errorf("the left side %.40q is not one nonterminal; write one name, without quotes, | or [", left)
	}
	if rest, found := strings.CutPrefix(text[arrow:], "->"); found {
		return left, rest, nil
	}
	return left, strings.TrimPrefix(text[arrow:], "→"), nil
}

// parseAlternative fills in r and returns what is left: nothing, or text from a bar on.
func (p nltkParser) parseAlternative(text string, r *draftRule) (rest string, err error) {
	for err == nil {
		text = strings.TrimSpace(text)
		switch {
		case text == "" || text[0] == '|':
			return text, nil
		case text[0] == '#' && (!p.hashIsTag || !r.relative || nameLength(text) > 1):
			return "", nil
		case !r.relative:
			err = fmt.Errorf("%.40q follows the weight; put | between alternatives", text)
		case text[0] == '[':
			r.relative = false
			r.Weight, text, err = cutBracketedWeight(text)
		default:
			var s Symbol
			s, text, err = cutSymbol(text)
			r.Right = append(r.Right, s)
		}
	}
	return "", err
}

func cutBracketedWeight(text string) (weight float64, rest string, err error) {
	number, rest, closed := strings.Cut(text[1:], "]")
	if !closed {
		return 0, "", errors.New("the weight has no closing ]; write it like [0.5]")
	}
	weight, err = parseWeight(strings.TrimSpace(number))
	return weight, rest, err
}

func cutSymbol(text string) (s Symbol, rest string, err error) {
	if word, rest, found := cutTypesetWord(text); found {
		return Symbol{Name: word, IsWord: true}, rest, nil
	}
	if startsWord(text) {
		word, rest, closed := strings.Cut(text[1:], text[:1])
		if !closed {
			return s, "", fmt.Errorf(`the word %.40s has no closing quote; a word with ' in it goes in double quotes`, text)
		}
		return Symbol{Name: word, IsWord: true}, rest, nil
	}
	name := text[:nameLength(text)]
	switch {
	case arrowIndex(name) >= 0:
		err = errors.New("the line has a second arrow; give each left side its own line")
	case name == `\`:
		err = errors.New(`nothing follows the \ that continues this line; the file may be cut off`)
	case name == "":
		err = errors.New("a ] has no opening [; write a weight like [0.5]")
	}
	return Symbol{Name: name}, text[len(name):], err
}

// cutTypesetWord cuts a word in the curly quotes of a word processor, such as
// ‘o’clock’, off text. A quote that stands alone is a treebank's tag.
func cutTypesetWord(text string) (word, rest string, found bool) {
	opener, size := utf8.DecodeRuneInString(text)
	var closers string
	switch opener {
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
			if next, _ := utf8.DecodeRuneInString(rest); rest == "" || next == '|' || next == '[' || unicode.IsSpace(next) {
				return inside[:i], rest, true
			}
		}
	}
	return "", "", false
}

// isEmptyQuotes reports whether name is the treebank's tag for a closing quote, or its like.
func isEmptyQuotes(name string) bool { return name == "''" || name == `""` }

func startsWord(text string) bool {
	return (text[0] == '\'' || text[0] == '"') && !isEmptyQuotes(text[:min(2, len(text))])
}

// nameLength returns the length of the nonterminal that text starts with.
func nameLength(text string) int {
	for i, c := range text {
		switch {
		case c == '|' && i > 0 && strings.HasPrefix(text[i:], "|<"):
		case c == '|' || c == '[' || c == ']' || unicode.IsSpace(c):
			return i
		case (c == '\'' || c == '"') && i > 0 && i+2 < len(text) && isGluedWord(text[i:]):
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
