package chart

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/chartlm/chartlm/internal/parse/fixpoint"
)

const (
	// maxCountBits is about 20,000 digits. Treebank grammars gain some ten bits
	// a word; only nested empty rules can square a count at every level.
	maxCountBits = 1 << 16
	// countBytesPerWord estimates how the digits of a count grow with its span.
	countBytesPerWord = 1
	// countBytes is a count and the header of its digits.
	countBytes = 48
)

// A count is a number of derivations. The zero value is zero.
type count struct {
	size magnitude
	n    *big.Int // if size is finite; never changed once made
}

// Magnitudes are ordered so that the larger absorbs the smaller.
type magnitude uint8

const (
	zeroCount magnitude = iota
	finite
	overflowed // finite, but over maxCountBits
	infinite
)

// counting is the natural numbers with infinity.
type counting struct{ unit *big.Int }

func (counting) zero() count                { return count{} }
func (c counting) one() count               { return count{finite, c.unit} }
func (counting) isZero(a count) bool        { return a.size == zeroCount }
func (c counting) fromWeight(float64) count { return c.one() }

func (counting) plus(a, b count) count {
	switch {
	case a.size == finite && b.size == finite:
		return count{finite, new(big.Int).Add(a.n, b.n)}
	case a.size > b.size:
		return a
	}
	return b
}

func (c counting) times(a, b count) count {
	switch {
	case a.size == zeroCount || b.size == zeroCount:
		return count{}
	case a.size != finite || b.size != finite:
		return count{size: max(a.size, b.size)}
	case a.n == c.unit:
		return b
	case b.n == c.unit:
		return a
	case a.n.BitLen()+b.n.BitLen() > maxCountBits:
		return count{size: overflowed}
	}
	return count{finite, new(big.Int).Mul(a.n, b.n)}
}

func (c counting) star(a count) count {
	if a.size == zeroCount {
		return c.one()
	}
	return count{size: infinite}
}

// Counter counts derivations. It is safe for concurrent use.
type Counter struct {
	program *program[count]
	pool    pool[chart[count]]
}

// Counter returns a Counter for g.
func (g *Grammar) Counter() *Counter {
	ring := loops[count]{counting{big.NewInt(1)}}
	return &Counter{program: newProgram(g, ring, countEmpty(g, ring))}
}

// emptyRules returns by parent the rules that can derive the empty string, and
// the strongly connected components of those rules, children first.
func (g *Grammar) emptyRules() (rules [][]rule, components [][]int32) {
	rules = make([][]rule, g.symbols)
	children := make([][]int32, g.symbols)
	for _, r := range g.rules {
		if g.nullable(r.left) && g.nullable(r.right) {
			rules[r.parent] = append(rules[r.parent], r)
			children[r.parent] = append(children[r.parent], r.children()...)
		}
	}
	return rules, fixpoint.Components(children)
}

// countEmpty counts each symbol's derivations of the empty string.
func countEmpty(g *Grammar, ring algebra[count]) []count {
	counts := make([]count, g.symbols)
	rules, components := g.emptyRules()
	for _, members := range components {
		for _, s := range members {
			for _, r := range rules[s] {
				product := ring.one()
				for _, child := range r.children() {
					if _, cyclic := slices.BinarySearch(members, child); cyclic {
						product = count{size: infinite}
					} else {
						product = ring.times(product, counts[child])
					}
				}
				counts[s] = ring.plus(counts[s], product)
			}
		}
	}
	return counts
}

// Count returns the number of derivations of words, or nil if they are infinitely many.
func (c *Counter) Count(ctx context.Context, words []string) (*big.Int, error) {
	// The average span is a third of the sentence, and half of the right chart is unused.
	total, err := c.program.totalOf(ctx, &c.pool, words, countBytes+len(words)*countBytesPerWord/6)
	switch {
	case err != nil || total.size == infinite:
		return nil, err
	case total.size == overflowed:
		return nil, fmt.Errorf("the number of parses is finite but has more than %d bits, too many to write out", maxCountBits)
	case total.size == zeroCount:
		return new(big.Int), nil
	}
	return new(big.Int).Set(total.n), nil
}
