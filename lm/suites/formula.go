package suites

// A formula is parsed by recursive descent, into closures.
//
//	formula    = comparison { ("&" | "|") comparison }
//	comparison = sum [ ("<" | ">" | "=") sum ]
//	sum        = term { ("+" | "-") term }
//	term       = number | "-" term | region | "(" formula ")" | "[" formula "]"
//	region     = "(" (number | "*") ";" "%" condition "%" ")"

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

// A reference names a region of a condition.
type reference struct {
	condition string
	region    int // or everyRegion
}

const everyRegion = -1

// A lookup gives an item's surprisal in a region, in bits.
type lookup func(reference) float64

// An expression has a number or a truth, never both.
type expression struct {
	number func(lookup) float64
	truth  func(lookup) bool
}

// A Formula is a prediction about an item's surprisals.
type Formula struct {
	Text       string
	holds      func(lookup) bool
	references []reference
}

var (
	regionPattern = lazyregexp.New(`\A\(\s*(\d{1,9}|\*)\s*;\s*%([^%]+)%\s*\)`)
	numberPattern = lazyregexp.New(`\A(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)
)

// maxDepth bounds the nesting of brackets, and so the stack.
const maxDepth = 100

type parser struct {
	rest       string
	depth      int
	references []reference
}

func parseFormula(text string) (Formula, error) {
	p := parser{rest: text}
	e, err := p.formula()
	switch p.take(""); {
	case err != nil:
	case p.rest != "":
		err = p.expected("an operator")
	case e.truth == nil:
		err = errors.New("compares nothing; use <, > or =")
	case len(p.references) == 0:
		err = errors.New("names no region; write one as (2;%condition%)")
	}
	return Formula{text, e.truth, p.references}, err
}

// take skips blanks, and then returns the next byte if it is one of these, or else 0.
func (p *parser) take(operators string) byte {
	if p.rest = strings.TrimSpace(p.rest); p.rest == "" || !strings.Contains(operators, p.rest[:1]) {
		return 0
	}
	operator := p.rest[0]
	p.rest = p.rest[1:]
	return operator
}

// match returns the groups of a pattern that comes next, or nil.
func (p *parser) match(pattern *regexp.Regexp) []string {
	groups := pattern.FindStringSubmatch(p.rest)
	if groups != nil {
		p.rest = p.rest[len(groups[0]):]
	}
	return groups
}

func (p *parser) expected(what string) error {
	if p.rest == "" {
		return fmt.Errorf("ends where %s is due", what)
	}
	return fmt.Errorf("has %.20q where %s is due", p.rest, what)
}

// chain parses operands with any of the operators between them, from left to right.
func (p *parser) chain(operators string, operand func() (expression, error)) (expression, error) {
	left, err := operand()
	for err == nil {
		operator := p.take(operators)
		if operator == 0 {
			break
		}
		var right expression
		if right, err = operand(); err == nil {
			left, err = combine(operator, left, right)
		}
	}
	return left, err
}

func (p *parser) formula() (expression, error)    { return p.chain("&|", p.comparison) }
func (p *parser) comparison() (expression, error) { return p.chain("<>=", p.sum) }
func (p *parser) sum() (expression, error)        { return p.chain("+-", p.term) }

func (p *parser) term() (expression, error) {
	p.take("")
	if p.depth++; p.depth > maxDepth {
		return expression{}, fmt.Errorf("is nested more than %d deep", maxDepth)
	}
	defer func() { p.depth-- }()
	if groups := p.match(regionPattern()); groups != nil {
		r := reference{groups[2], everyRegion}
		if groups[1] != "*" {
			r.region, _ = strconv.Atoi(groups[1]) // nine digits fit
		}
		p.references = append(p.references, r)
		return expression{number: func(surprisal lookup) float64 { return surprisal(r) }}, nil
	}
	if groups := p.match(numberPattern()); groups != nil {
		value, _ := strconv.ParseFloat(groups[0], 64) // out of range is infinite
		return constant(value), nil
	}
	switch opening := p.take("-(["); opening {
	case 0:
		return expression{}, p.expected("a region, a number or a bracket")
	case '-':
		e, err := p.term()
		if err != nil {
			return e, err
		}
		return combine('-', constant(0), e)
	default:
		e, err := p.formula()
		if closing := map[byte]string{'(': ")", '[': "]"}[opening]; err == nil && p.take(closing) == 0 {
			err = p.expected(strconv.Quote(closing))
		}
		return e, err
	}
}

func constant(value float64) expression {
	return expression{number: func(lookup) float64 { return value }}
}

func combine(operator byte, a, b expression) (e expression, err error) {
	if joins := operator == '&' || operator == '|'; joins && (a.truth == nil || b.truth == nil) {
		return e, fmt.Errorf("needs a comparison on each side of %c", operator)
	} else if !joins && (a.number == nil || b.number == nil) {
		return e, fmt.Errorf("needs a surprisal or a number on each side of %c", operator)
	}
	switch operator {
	case '&':
		e.truth = func(l lookup) bool { return a.truth(l) && b.truth(l) }
	case '|':
		e.truth = func(l lookup) bool { return a.truth(l) || b.truth(l) }
	case '<':
		e.truth = func(l lookup) bool { return exceeds(b.number(l), a.number(l)) }
	case '>':
		e.truth = func(l lookup) bool { return exceeds(a.number(l), b.number(l)) }
	case '=': // within SyntaxGym's tolerance
		e.truth = func(l lookup) bool { return math.Abs(a.number(l)-b.number(l)) <= 1e-3+1e-5*math.Abs(b.number(l)) }
	case '+':
		e.number = func(l lookup) float64 { return a.number(l) + b.number(l) }
	case '-':
		e.number = func(l lookup) float64 { return a.number(l) - b.number(l) }
	}
	return e, nil
}

// exceeds leaves no verdict to the rounding of sums that are equal.
func exceeds(a, b float64) bool { return a-b > 1e-9 }
