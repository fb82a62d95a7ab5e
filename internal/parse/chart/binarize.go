package chart

// Method: a rule A → X1 … Xm is read from the left, and after each of X2 … Xm−1
// a helper symbol holds what has been read. Early on the helper is a prefix,
// X1 … Xd, shared by all rules that begin so. From some point on it is a
// remainder, "an A but for Xd+1 … Xm", shared by all rules of A that end so. The
// one step that goes from a prefix to a remainder carries the weight, and the
// others have weight one. Derivations therefore correspond one to one with the
// user's, whichever step that is, and each rule picks the one that shares
// most. Helpers are only ever left children, which keeps them out of the part of
// the chart that grows with the square of the length.

import (
	"fmt"
	"math"
	"slices"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/parse/cfg"
)

// number numbers the symbols, and adds the weight of each duplicate to its first
// copy. The rules stay in order, with weight zero for those that no longer count.
func (g *Grammar) number(source *grammar.Grammar) (*cfg.Grammar, error) {
	numbered := cfg.NumberLeftSidesFirst(source.Start, source.Rules)
	g.labels, g.words, g.root = numbered.Names, numbered.Words, cfg.Start
	rules := numbered.Rules
	g.duplicates = make([]duplicate, len(rules))
	for i, first := range numbered.FirstCopies() {
		g.duplicates[i].first = first
		if int(first) != i {
			rules[first].Weight += rules[i].Weight
			rules[i].Weight = 0
		}
		if math.IsInf(rules[first].Weight, 1) {
			return nil, fmt.Errorf("the weights of the copies of %v add up to more than a float64 holds; rescale them",
				source.Rules[i])
		}
	}
	for i := range g.duplicates {
		if d, weight := &g.duplicates[i], source.Rules[i].Weight; weight != 0 {
			d.fraction = weight / rules[d.first].Weight
		}
	}
	return numbered, nil
}

// dropUseless gives weight zero to the rules that derive no string and, if asked, to those that the start symbol cannot reach.
func dropUseless(numbered *cfg.Grammar, reachableOnly bool) {
	productive := numbered.Productive()
	for i, r := range numbered.Rules {
		if slices.ContainsFunc(r.Right, func(s int32) bool { return s >= 0 && !productive[s] }) {
			numbered.Rules[i] = cfg.Rule{Left: r.Left}
		}
	}
	if reachableOnly {
		reachable := numbered.Reachable(cfg.Start)
		for i, r := range numbered.Rules {
			if !reachable[r.Left] {
				numbered.Rules[i].Weight = 0
			}
		}
	}
}

// binarize fills g.rules and the lexicon from the rules whose weight is not zero.
func (g *Grammar) binarize(rules []cfg.Rule) {
	g.symbols = g.labels.Len()
	phrasal, longer := 0, 0
	for i := range rules {
		if !rules[i].IsLexical() {
			phrasal++
		}
		if len(rules[i].Right) > 2 {
			longer++
		}
	}
	b := binarizer{g: g, wordTags: map[int32]int32{}, prefixes: newPairTable(longer / 4), remainders: newPairTable(longer / 4)}
	g.rules = make([]rule, 0, phrasal+longer) // a long rule seldom needs more than one helper of its own
	long := make([]int32, 0, phrasal)
	for i, r := range rules {
		switch source := int32(i); {
		case r.Weight == 0 || r.IsLexical():
		case len(r.Right) == 0:
			g.rules = append(g.rules, rule{r.Left, none, none, r.Weight, source})
		case len(r.Right) == 1:
			g.rules = append(g.rules, rule{r.Left, r.Right[0], none, r.Weight, source})
		default:
			b.tagWords(r.Right)
			long = append(long, source)
		}
	}
	for i, weighted := range chooseWeightedSteps(rules, long) {
		b.add(rules[long[i]], long[i], weighted)
	}
	g.lexicon = kernel.Grouped(g.words.Len(), func(add func(int32, Tag)) {
		for i, r := range rules {
			if r.Weight != 0 && r.IsLexical() {
				add(^r.Right[0], Tag{r.Left, int32(i), r.Weight})
			}
		}
		for word, tag := range b.wordTags {
			add(^word, Tag{tag, none, 1})
		}
	})
}

type binarizer struct {
	g                    *Grammar
	wordTags             map[int32]int32
	prefixes, remainders *pairTable
}

// tagWords replaces each word by a helper that stands for it alone.
func (b *binarizer) tagWords(right []int32) {
	for i, s := range right {
		if s >= 0 {
			continue
		}
		if _, known := b.wordTags[s]; !known {
			b.wordTags[s] = int32(b.g.symbols)
			b.g.symbols++
		}
		right[i] = b.wordTags[s]
	}
}

// add binarises r so that the rule whose right child is r.Right[weighted] has its weight.
func (b *binarizer) add(r cfg.Rule, source int32, weighted int) {
	g := b.g
	prefix, parent := r.Right[0], r.Left
	for _, s := range r.Right[1:weighted] {
		longer, made := b.prefixes.number(prefix, s, &g.symbols)
		if made {
			g.rules = append(g.rules, rule{longer, prefix, s, 1, none})
		}
		prefix = longer
	}
	for _, s := range slices.Backward(r.Right[weighted+1:]) {
		remainder, made := b.remainders.number(parent, s, &g.symbols)
		if made {
			g.rules = append(g.rules, rule{parent, remainder, s, 1, none})
		}
		parent = remainder
	}
	g.rules = append(g.rules, rule{parent, prefix, r.Right[weighted], r.Weight, source})
}

// choiceRounds is where the helpers of a treebank grammar stop getting fewer.
const choiceRounds = 4

// chooseWeightedSteps picks for each of some rules the weighted step with the least cost, where
// the cost of a pair of children is divided among the rules that need it.
func chooseWeightedSteps(all []cfg.Rule, rules []int32) []int {
	if !slices.ContainsFunc(rules, func(i int32) bool { return len(all[i].Right) > 2 }) {
		return slices.Repeat([]int{1}, len(rules))
	}
	var spare []int32
	// A route lists a rule's pairs: weighting step c needs prefix[1:c+1] and remainder[c+1:].
	type route struct{ prefix, remainder []int32 }
	routes := make([]route, len(rules))
	prefixes, remainders, pairs := newPairTable(len(rules)), newPairTable(len(rules)), 0
	for i, source := range rules {
		r := &all[source]
		m := len(r.Right)
		prefix, remainder := allocateFrom(&spare, m, len(rules)), allocateFrom(&spare, m+1, len(rules))
		prefix[0], remainder[m] = ^r.Right[0], ^r.Left
		for d := 1; d < m; d++ {
			prefix[d], _ = prefixes.number(prefix[d-1], r.Right[d], &pairs)
			remainder[m-d], _ = remainders.number(remainder[m-d+1], r.Right[m-d], &pairs)
		}
		routes[i] = route{prefix, remainder[:m]}
	}
	users := make([]float64, pairs)
	use := func(pairs []int32, change float64) {
		for _, pair := range pairs {
			users[pair] += change
		}
	}
	for _, r := range routes { // at first, every rule is a possible user
		use(r.prefix[1:], 1)
		use(r.remainder[2:], 1)
	}
	choices := make([]int, len(rules))
	for round := range choiceRounds {
		for i, r := range routes {
			if c := choices[i]; round == 0 {
				use(r.prefix[1:], -1)
				use(r.remainder[2:], -1)
			} else {
				use(r.prefix[1:c+1], -1)
				use(r.remainder[c+1:], -1)
			}
			c := cheapestChoice(r.prefix, r.remainder, users)
			use(r.prefix[1:c+1], 1)
			use(r.remainder[c+1:], 1)
			choices[i] = c
		}
	}
	return choices
}

func cheapestChoice(prefix, remainder []int32, users []float64) int {
	best, least, cost := 1, 0.0, 0.0
	for c := 2; c < len(prefix); c++ {
		cost += 1/(1+users[prefix[c]]) - 1/(1+users[remainder[c]])
		// A tie goes to the later step, as prefixes weigh one and so can share slots. The margin absorbs rounding.
		if cost < least+1e-9 {
			best, least = c, cost
		}
	}
	return best
}
