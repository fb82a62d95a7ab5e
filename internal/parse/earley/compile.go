// Package earley computes prefix probabilities with Stolcke's probabilistic
// Earley parser (Computational Linguistics 21(2), 1995). It shares no recurrence
// with package chart, whose tests take it for their oracle.
package earley

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/internal/parse/fixpoint"
	"github.com/chartlm/chartlm/internal/symbol"
)

type entry = fixpoint.Entry

// Parser is a compiled grammar. It is safe for concurrent use.
//
// Stolcke's forward probabilities are prefix probabilities only if every
// derivation ends and the rules of each symbol sum to one. So the grammar is
// first rid of empty rules and made tight, and its mass is kept aside.
type Parser struct {
	words      symbol.Table
	start      int32
	phrases    int32 // the nonterminals below this can span several words; the rest are tags
	symbols    int32
	empty      float64 // the weight of the empty sentence
	mass       float64 // the total weight of all other sentences
	lexicon    [][]entry
	ancestors  [][]entry // the unary closure, from child to parent
	leftCorner *fixpoint.Factors
	trie
	extremeWeights bool // too far from 1 for plain arithmetic
	charts         sync.Pool
	maxBytes       int64
	budget         *semaphore.Weighted // of maxBytes
}

// A trie has a state for each distinct beginning of a right side, whatever its
// left side: the part of a dotted rule before the dot. State s < symbols is the
// one symbol s. A state's children are consecutive, those by a phrase first.
type trie struct {
	states      []state
	last        []int32   // the symbol that leads to each state
	completions [][]entry // the left side and weight of the rules that end at each state
}

type state struct {
	first, tags, end int32     // the children; those before tags are by a phrase
	rules            []product // the completions of the children by a phrase
	continuing       []int32   // the children by a phrase that have children
}

// Compile prepares g. It fails if the total weight of g's sentences is infinite.
// The charts in use at one time will take at most maxBytes.
func Compile(ctx context.Context, g *grammar.Grammar, maxBytes int64) (*Parser, error) {
	if err := g.Validate(); err != nil {
		return nil, err
	}
	rules := cfg.Number(g.Start, g.Rules)
	rules.Trim(cfg.Start)
	empty, err := rules.RemoveEmpty(ctx)
	if err != nil {
		return nil, err
	}
	// A divergent cycle also makes the mass infinite, but has the better message.
	if _, err := fixpoint.Factor(ctx, rules.Names.Len(), rules.UnaryEdges()); err != nil {
		return nil, rules.Explain(err)
	}
	p := &Parser{empty: empty[cfg.Start], maxBytes: maxBytes, budget: semaphore.NewWeighted(maxBytes)}
	p.mass, err = rules.MakeTight(ctx)
	if err != nil {
		return nil, err
	}
	rules.SeparateWords()
	closure, err := rules.UnaryClosure(ctx)
	if err != nil {
		return nil, err
	}
	number := p.numberPhrasesFirst(rules, closure)
	if err := p.addRules(ctx, rules, number); err != nil {
		return nil, err
	}
	return p, nil
}

// numberPhrasesFirst returns each nonterminal's number in p, and installs the closure.
func (p *Parser) numberPhrasesFirst(rules *cfg.Grammar, closure [][]entry) []int32 {
	branches, isPhrase := make([]bool, len(closure)), make([]bool, len(closure))
	for _, r := range rules.Rules {
		if len(r.Right) > 1 && !branches[r.Left] {
			branches[r.Left] = true
			for _, ancestor := range closure[r.Left] {
				isPhrase[ancestor.Index] = true
			}
		}
	}
	number := make([]int32, len(closure))
	for _, wanted := range []bool{true, false} {
		p.phrases = p.symbols
		for n := range number {
			if isPhrase[n] == wanted {
				number[n] = p.symbols
				p.symbols++
			}
		}
	}
	p.start = number[cfg.Start]
	p.ancestors = make([][]entry, p.symbols)
	for n, row := range closure {
		for _, e := range row {
			p.ancestors[number[n]] = append(p.ancestors[number[n]], p.newEntry(number[e.Index], e.Weight))
		}
	}
	return number
}

func (p *Parser) newEntry(index int32, weight float64) entry {
	p.extremeWeights = p.extremeWeights || weight < 1/weightRange || weight > weightRange
	return entry{Index: index, Weight: weight}
}

// A longRule is what remains of a rule below some state of the trie.
type longRule struct {
	rest []int32
	left entry
}

func (p *Parser) addRules(ctx context.Context, rules *cfg.Grammar, number []int32) (err error) {
	p.words, p.lexicon = rules.Words, make([][]entry, rules.Words.Len())
	below := make([][]longRule, p.symbols)
	var corners []fixpoint.Edge // from child to parent, so that Solve sends weight down
	for _, r := range rules.Rules {
		left := p.newEntry(number[r.Left], r.Weight)
		if r.IsLexical() {
			p.lexicon[^r.Right[0]] = append(p.lexicon[^r.Right[0]], left)
			continue
		}
		right := make([]int32, len(r.Right))
		for i, s := range r.Right {
			right[i] = number[s]
		}
		corners = append(corners, fixpoint.Edge{From: right[0], To: left.Index, Weight: r.Weight})
		if len(right) > 1 {
			below[right[0]] = append(below[right[0]], longRule{right[1:], left})
		}
	}
	p.buildTrie(below)
	p.flattenChildren()
	p.leftCorner, err = fixpoint.Factor(ctx, int(p.symbols), corners)
	if divergence, ok := errors.AsType[*fixpoint.DivergenceError](err); ok {
		for i, member := range divergence.Members {
			divergence.Members[i] = int32(slices.Index(number, member))
		}
		return fmt.Errorf("the left recursion through %s almost never ends; lower its weights",
			cfg.List(rules.NamesOf(divergence.Members)))
	}
	return err
}

// buildTrie adds the states breadth first, from the rules below each symbol.
func (p *Parser) buildTrie(below [][]longRule) {
	p.last = make([]int32, p.symbols)
	for s := int32(0); int(s) < len(below); s++ {
		var complete []entry
		byNext := map[int32][]longRule{}
		for _, r := range below[s] {
			if len(r.rest) == 0 {
				complete = append(complete, r.left)
			} else {
				byNext[r.rest[0]] = append(byNext[r.rest[0]], longRule{r.rest[1:], r.left})
			}
		}
		children := state{first: int32(len(below)), tags: int32(len(below))}
		for _, next := range slices.Sorted(maps.Keys(byNext)) {
			if next < p.phrases {
				children.tags++
			}
			below, p.last = append(below, byNext[next]), append(p.last, next)
		}
		children.end = int32(len(below))
		p.states, p.completions = append(p.states, children), append(p.completions, complete)
		below[s] = nil
	}
}

// flattenChildren lets one loop finish the rules of all a state's children.
func (t *trie) flattenChildren() {
	for i := range t.states {
		s := &t.states[i]
		for child := s.first; child < s.tags; child++ {
			for _, e := range t.completions[child] {
				s.rules = append(s.rules, product{from: child - s.first, to: e.Index, weight: e.Weight})
			}
			if t.continues(child) {
				s.continuing = append(s.continuing, child)
			}
		}
	}
}

func (t *trie) continues(s int32) bool { return t.states[s].first < t.states[s].end }
