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

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/parse/fixpoint"
)

// tallies gives each binary and unary term a vector in which to count its uses.
type tallies struct {
	wordUnary, wideUnary []term
	// Where each list of terms begins.
	wordUnaryAt, wideUnaryAt            int
	afterTagAt, beforeTagAt, tagPairsAt []int
	ruleOf                              []unaryRule // by term; only rule and nullableSibling are set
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
	t.afterTagAt, t.beforeTagAt, t.tagPairsAt = mapped(p.afterTag, place), mapped(p.beforeTag, place), mapped(p.tagPairs, place)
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

func (c *sumChart) clearTally() {
	c.tally, c.tagCounts = filled(c.tally, len(c.back.ruleOf)*lanes, c.zeros[0]), c.tagCounts[:0]
}

// tallyCell counts the terms whose parents have the outside scores in cell.
func (c *sumChart) tallyCell(cell cells, width int) {
	tally := func(at int, from cells, factor *[lanes]float64, terms []term) {
		c.back.ring.Tally(c.tally[at*lanes:], cell, from, factor, terms)
	}
	if width == 1 {
		tally(c.back.wordUnaryAt, c.cell(1), &c.ones, c.back.wordUnary)
		for lane := range min(lanes, c.n-c.start) {
			for _, tag := range c.tags[c.start+lane] {
				count := c.ring.times(cell.At(c.slot[tag.Symbol])[lane], c.tagValue(c.start+lane, tag))
				c.tagCounts = append(c.tagCounts, c.probability(count))
			}
		}
		return
	}
	tally(c.back.wideUnaryAt, c.cell(width), &c.ones, c.back.wideUnary)
	tally(0, kernel.Packed(c.sumSplits(width, false)), &c.ones, c.pairTerms)
	tallyTags := func(at []int, siblings cells, b *kernel.Batch[float64]) {
		for _, tag := range b.Which {
			tally(at[tag], siblings, b.Factors.At(tag), b.Lists[tag])
		}
	}
	tallyTags(c.back.beforeTagAt, c.cell(width-1), c.forTags(c.start+width-1, c.beforeTagTerms))
	rest := c.rightCell(c.start+1, width-1)
	tallyTags(c.back.afterTagAt, rest, c.forTags(c.start, c.afterTagTerms))
	if width == 2 {
		tallyTags(c.back.tagPairsAt, rest, c.forTags(c.start, c.tagPairTerms))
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
func (c *sumChart) collect(words []string, counts, emptyCounts []float64) {
	for i, r := range c.back.ruleOf {
		count := 0.0
		for _, value := range c.tally[i*lanes:][:lanes] {
			count += c.probability(value)
		}
		addCount(counts, c.rules[r.rule].source, count)
		addCount(emptyCounts, r.nullableSibling, count)
	}
	if c.lexiconSource == nil {
		return
	}
	tagCounts := c.tagCounts
	for _, word := range words {
		id, _ := c.words.Lookup(word)
		for _, source := range c.lexiconSource[id] {
			addCount(counts, source, tagCounts[0])
			tagCounts = tagCounts[1:]
		}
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
