package chart

// Method: a term is used, in expectation, its weight times the outside of its
// parent times the inside of its children, summed over spans. Each term belongs
// to one rule. A binary rule used as a unary one also calls for an empty derivation
// of its other child, and those are a branching process of their own, whose
// expected size is the solution of a linear system.

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/parse/fixpoint"
)

// tallies gives each binary and unary term a vector in which to count its uses.
type tallies struct {
	wordUnary, wideUnary []term
	// Where each list of terms begins.
	wordUnaryAt, wideUnaryAt int
	tagsAt                   [tagKinds][]int
	ruleOf                   []unaryRule // by term; only rule and nullableSibling are set
}

func newTallies(p *program[float64]) tallies {
	var t tallies
	place := func(entries []entry) int {
		for _, e := range entries {
			t.ruleOf = append(t.ruleOf, unaryRule{rule: e.rule, nullableSibling: none})
		}
		return len(t.ruleOf) - len(entries)
	}
	place(p.pairEntries)
	for kind, lists := range p.tagRules {
		t.tagsAt[kind] = mapped(lists, place)
	}
	t.wordUnary, t.wordUnaryAt = p.unaryTerms(), len(t.ruleOf)
	t.ruleOf = append(t.ruleOf, p.unaryRules...)
	t.wideUnary, t.wideUnaryAt = p.fromWide(t.wordUnary), len(t.ruleOf)
	for _, l := range p.unaryRules {
		if !p.isNarrow(p.slot[l.child]) {
			t.ruleOf = append(t.ruleOf, l)
		}
	}
	return t
}

// tallyTerms counts the uses of a list of terms, whose tallies begin at the given place.
func (c *sumChart) tallyTerms(at int, outside, inside cells, factor []float64, terms []term) {
	c.back.ring.Tally(c.tally[at*lanes:], outside, inside, factor, terms)
}

// tallyWords counts the unary and lexical rules over single words, which have the outside scores in cell.
func (c *sumChart) tallyWords(cell cells) {
	c.tallyTerms(c.back.wordUnaryAt, cell, c.cell(1), c.ones, c.back.wordUnary)
	for lane := range min(lanes, c.n-c.start) {
		for _, tag := range c.tags[c.start+lane] {
			count := c.ring.times(cell.At(c.slot[tag.Symbol])[lane], c.tagValue(c.start+lane, tag))
			c.tagCounts = append(c.tagCounts, c.probability(count))
		}
	}
}

func (c *sumChart) probability(value float64) float64 {
	if c.method == inLogs {
		return math.Exp(value)
	}
	return value
}

// collect adds the tallies to the counts of the user's rules, and to the number
// of empty derivations that each symbol is called on for.
func (c *sumChart) collect(counts, emptyCounts []float64) {
	for i, r := range c.back.ruleOf {
		count := 0.0
		for _, value := range c.tally[i*lanes:][:lanes] {
			count += c.probability(value)
		}
		addCount(counts, c.rules[r.rule].source, count)
		addCount(emptyCounts, r.nullableSibling, count)
	}
	for i, tag := range slices.Concat(c.tags...) {
		addCount(counts, tag.Rule, c.tagCounts[i])
	}
}

func addCount(counts []float64, i int32, count float64) {
	if i != none {
		counts[i] += count
	}
}

// An emptyProcess generates the empty derivations of symbols.
type emptyProcess struct {
	rules    []rule // each weighted by its share of its parent's empty weight
	children [][]int32
	// Symbols in critical cycles, whose expected size is infinite, are left out of factors.
	critical []bool
	factors  *fixpoint.Factors
}

func newEmptyProcess(g *Grammar) (*emptyProcess, error) {
	p := &emptyProcess{children: make([][]int32, g.symbols), critical: make([]bool, g.symbols)}
	for _, r := range g.rules {
		if g.nullable(r.left) && g.nullable(r.right) {
			logShare := math.Log(r.weight) - math.Log(g.empty[r.parent])
			for _, child := range r.children() {
				logShare += math.Log(g.empty[child])
			}
			r.weight = math.Exp(logShare)
			p.rules, p.children[r.parent] = append(p.rules, r), append(p.children[r.parent], r.children()...)
		}
	}
	for {
		var edges []fixpoint.Edge
		for _, r := range p.rules {
			for _, child := range r.children() {
				if !p.critical[r.parent] {
					edges = append(edges, fixpoint.Edge{From: child, To: r.parent, Weight: r.weight})
				}
			}
		}
		var err error
		p.factors, err = fixpoint.Factor(context.Background(), g.symbols, edges)
		cycle, diverges := errors.AsType[*fixpoint.DivergenceError](err)
		if !diverges {
			return p, err
		}
		for _, s := range cycle.Members {
			p.critical[s] = true
		}
	}
}

// addCounts counts the rules in the given numbers of empty derivations, which it overwrites.
func (p *emptyProcess) addCounts(counts, emptyCounts []float64) {
	if len(p.rules) == 0 {
		return
	}
	p.factors.Solve(emptyCounts)
	var criticalUsed []int32
	for s, critical := range p.critical {
		if critical && emptyCounts[s] > 0 {
			criticalUsed = append(criticalUsed, int32(s))
		}
	}
	infinite := fixpoint.Reachable(p.children, criticalUsed)
	for _, r := range p.rules {
		if infinite[r.parent] {
			addCount(counts, r.source, math.Inf(1))
		} else {
			addCount(counts, r.source, emptyCounts[r.parent]*r.weight)
		}
	}
}

// splitDuplicateCounts divides the count of each first copy of a rule among all its copies.
func (g *Grammar) splitDuplicateCounts(counts []float64) {
	for i := len(counts) - 1; i >= 0; i-- { // a first copy comes before the others
		if s := g.duplicates[i]; s.fraction > 0 {
			counts[i] = counts[s.first] * s.fraction
		}
	}
}
