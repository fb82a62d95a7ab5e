package grammar

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
)

// MaxRuleLength is the most symbols on the right side of a rule. Treebanks
// reach about fifty, so a longer rule is a file that has lost its line ends.
const MaxRuleLength = 1000

// roundingTolerance is how far from 1 probabilities written to twelve digits
// can sum. Normalising leaves such weights alone, so that they read back bit for bit.
const roundingTolerance = 1e-11

// String returns the name, in quotes if it is a word.
func (s Symbol) String() string {
	switch {
	case !s.IsWord:
		return s.Name
	case strings.Contains(s.Name, "'"):
		return `"` + s.Name + `"`
	default:
		return "'" + s.Name + "'"
	}
}

// String returns the rule in NLTK's notation: S -> NP 'sleeps' [0.5].
func (r Rule) String() string {
	var text strings.Builder
	text.WriteString(r.Left + " ->")
	for _, s := range r.Right {
		text.WriteString(" " + s.String())
	}
	// NLTK reads no exponents.
	return text.String() + " [" + strconv.FormatFloat(r.Weight, 'f', -1, 64) + "]"
}

// Validate returns an error unless every name is non-empty, every weight is
// finite and not negative, no rule exceeds MaxRuleLength, and Start has a rule.
func (g *Grammar) Validate() error {
	if g == nil || len(g.Rules) == 0 {
		return errors.New("the grammar has no rules")
	}
	for i := range g.Rules {
		if err := g.Rules[i].validate(); err != nil {
			return fmt.Errorf("rule %d: %w", i+1, err)
		}
	}
	if !slices.ContainsFunc(g.Rules, func(r Rule) bool { return r.Left == g.Start }) {
		return fmt.Errorf("the start symbol %q has no rules; name a left side, such as %s", g.Start, g.Rules[0].Left)
	}
	return nil
}

func (r *Rule) validate() error {
	switch {
	case len(r.Right) > MaxRuleLength:
		return fmt.Errorf("the right side has %d symbols and the limit is %d; split the rule, or check the line ends",
			len(r.Right), MaxRuleLength)
	case r.Left == "" || slices.ContainsFunc(r.Right, func(s Symbol) bool { return s.Name == "" }):
		return errors.New("a symbol has an empty name")
	case !(r.Weight >= 0) || math.IsInf(r.Weight, 1):
		return fmt.Errorf("the weight %v is not a finite number from 0 up", r.Weight)
	}
	return nil
}

// ruleSet collects rules in order of first appearance, adding up the weights of repeats.
type ruleSet struct {
	rules []Rule
	index map[string]int
	key   []byte
}

// add copies r.Right if it keeps it.
func (s *ruleSet) add(r Rule) {
	s.key = appendKey(s.key[:0], Symbol{Name: r.Left})
	for _, symbol := range r.Right {
		s.key = appendKey(s.key, symbol)
	}
	if i, seen := s.index[string(s.key)]; seen {
		s.rules[i].Weight += r.Weight
		return
	}
	if s.index == nil {
		s.index = map[string]int{}
	}
	s.index[string(s.key)] = len(s.rules)
	r.Right = append([]Symbol(nil), r.Right...)
	s.rules = append(s.rules, r)
}

// appendKey ends each name with a byte that UTF-8 never uses.
func appendKey(key []byte, s Symbol) []byte {
	key = append(key, s.Name...)
	if s.IsWord {
		return append(key, 0xfe)
	}
	return append(key, 0xff)
}

// runs yields the longest runs of neighbouring rules with one left side.
func runs(rules []Rule) iter.Seq[[]Rule] {
	return func(yield func([]Rule) bool) {
		for start, end := 0, 1; start < len(rules); end++ {
			if end == len(rules) || rules[end].Left != rules[start].Left {
				if !yield(rules[start:end]) {
					return
				}
				start = end
			}
		}
	}
}

func sumsByLeft(rules []Rule) map[string]float64 {
	sums := map[string]float64{}
	for run := range runs(rules) {
		sum := sums[run[0].Left]
		for i := range run {
			sum += run[i].Weight
		}
		sums[run[0].Left] = sum
	}
	return sums
}

// normalize divides each weight by the sum for its left side, if sums has one above zero.
func normalize(rules []Rule, sums map[string]float64) {
	for i := range rules {
		rules[i].Weight = normalized(rules[i].Weight, sums[rules[i].Left])
	}
}

func normalized(weight, sum float64) float64 {
	if sum > 0 && math.Abs(sum-1) > roundingTolerance {
		return weight / sum
	}
	return weight
}
