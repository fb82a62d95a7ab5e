package grammar

import (
	"fmt"
	"hash/maphash"
	"math"
	"slices"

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
	format     Format   // of the file being read
	spare      []Symbol // for right sides, which are allocated in bulk
	// hasPseudocounts shows a file that was written for Johnson's program, where every name means itself.
	hasPseudocounts bool
}

type draftRule struct {
	Rule
	place
	format   Format
	left     int32 // the number of Left, once resolve has run
	relative bool  // the format's weights are relative, or the rule has none
	isCount  bool  // the weight is to be scaled, though its format may hold probabilities
}

func (d *draft) add(r draftRule) error {
	r.format = d.format
	d.rules = append(d.rules, r)
	return r.validate()
}

// newRight returns a right side of n symbols.
func (d *draft) newRight(n int) (right []Symbol) {
	const mostBulk = 1024
	if len(d.spare) < n {
		d.spare = make([]Symbol, max(n, min(len(d.rules), mostBulk)))
	}
	right, d.spare = d.spare[:n:n], d.spare[n:]
	return right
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
			return matches(r.Left) && (r.format == Course || r.format == BitPar || r.format == Table)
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
		if i > 0 && r.Left == d.rules[i-1].Left { // as for most rules
			r.left = d.rules[i-1].left
		} else {
			r.left = defined.Intern(r.Left)
		}
		if int(r.left) == len(firstRule) {
			firstRule = append(firstRule, r)
		}
	}
	isDefined := func(name string) bool {
		_, found := defined.Lookup(name)
		return found
	}
	if err := d.findWords(isDefined); err != nil {
		return nil, err
	}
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
