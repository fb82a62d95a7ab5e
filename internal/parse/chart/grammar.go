package chart

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"golang.org/x/sync/semaphore"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/internal/parse/fixpoint"
	"github.com/chartlm/chartlm/internal/symbol"
)

// none stands for a child that a rule does not have.
const none = -1

// maxCycleSymbols bounds a set of symbols that reach one another by unary rules,
// since closing it can take the cube of its size. In a treebank grammar it has
// tens of members, or hundreds if the labels are split.
const maxCycleSymbols = 2000

// Tag is a symbol that can stand over one word, and the weight of its doing so.
type Tag struct {
	Symbol int32
	Rule   int32 // the user's rule under which Expect counts its uses, or none
	Weight float64
}

// A rule has no children, a left child only, or both.
type rule struct {
	parent, left, right int32
	weight              float64
	source              int32 // the user's rule whose weight this carries, or none
}

func (r rule) children() []int32 {
	return slices.DeleteFunc([]int32{r.left, r.right}, func(s int32) bool { return s == none })
}

// Grammar is a grammar in the form that charts use, in any semiring. It is
// immutable, and its charts share one memory budget.
//
// Symbols are numbered from zero: first the user's labels, then the helpers that
// stand for part of a long rule or for a word beside other symbols.
type Grammar struct {
	labels, words symbol.Table
	symbols       int
	root          int32 // the start symbol
	rules         []rule
	lexicon       [][]Tag     // by word
	isTag         []bool      // by symbol, whether the lexicon has it
	duplicates    []duplicate // by the user's rule
	empty         []float64   // by symbol, the weight of the empty string
	// isSubstochastic says that no label's rules weigh more than one together, if its lexical ones count as one.
	isSubstochastic bool
	layout
	maxBytes  int
	budget    *semaphore.Weighted
	keptBytes int // keptStripBytes, except in tests
}

// A duplicate says what part a rule is of the sum of its duplicates, for which the first stands.
type duplicate struct {
	first    int32
	fraction float64
}

// Compile prepares g for parsing. It fails if g is invalid or if a cycle of
// rules gives some string an infinite weight.
func Compile(g *grammar.Grammar) (*Grammar, error) {
	if g == nil {
		return nil, errors.New("no grammar was given")
	}
	if err := g.Validate(); err != nil {
		return nil, err
	}
	compiled, err := compile(g, false)
	if err != nil {
		// Trouble that the start symbol cannot reach spoils no sentence.
		return compile(g, true)
	}
	return compiled, nil
}

func compile(source *grammar.Grammar, reachableOnly bool) (*Grammar, error) {
	maxBytes := Budget()
	g := &Grammar{maxBytes: maxBytes, budget: semaphore.NewWeighted(int64(maxBytes)), keptBytes: keptStripBytes}
	numbered, err := g.number(source)
	if err != nil {
		return nil, err
	}
	dropUseless(numbered, reachableOnly)
	g.isSubstochastic = isSubstochastic(numbered)
	g.binarize(numbered.Rules)
	if err := g.solveEmptyWeights(numbered); err != nil {
		return nil, err
	}
	g.arrange(true)
	return g, g.checkCycles(numbered)
}

func isSubstochastic(g *cfg.Grammar) bool {
	const rounding = 1e-3
	phrasal, isTag := make([]float64, g.Names.Len()), make([]bool, g.Names.Len())
	for _, r := range g.Rules {
		if r.IsLexical() {
			isTag[r.Left] = true
		} else {
			phrasal[r.Left] += r.Weight
		}
	}
	for label, sum := range phrasal {
		if sum > 1+rounding || isTag[label] && sum > rounding {
			return false
		}
	}
	return true
}

// WithLexicon returns g with other words: word i has the tags lexicon[i]. Those must
// have rules for words in g, and g must have no word beside other symbols. It lets
// a large vocabulary skip Compile.
func (g *Grammar) WithLexicon(words symbol.Table, lexicon [][]Tag) *Grammar {
	other := *g
	other.words, other.lexicon = words, lexicon
	return &other
}

// Labels returns the names of the user's nonterminals, by symbol. The caller must not change it.
func (g *Grammar) Labels() []string { return g.labels.Names() }

// Symbol returns the number of the nonterminal with the given label.
func (g *Grammar) Symbol(label string) (int32, bool) { return g.labels.Lookup(label) }

// Knows reports whether word is in a rule whose weight is above zero.
func (g *Grammar) Knows(word string) bool {
	_, known := g.words.Lookup(word)
	return known
}

// lookUp returns the tags of each word, reusing buffer. An unknown word has none.
func (g *Grammar) lookUp(buffer [][]Tag, words []string) [][]Tag {
	buffer = buffer[:0]
	for _, word := range words {
		buffer = append(buffer, g.tagsOf(word))
	}
	return buffer
}

func (g *Grammar) tagsOf(word string) []Tag {
	if id, known := g.words.Lookup(word); known {
		return g.lexicon[id]
	}
	return nil
}

func (g *Grammar) isLabel(s int32) bool { return int(s) < g.labels.Len() }

func (g *Grammar) nullable(s int32) bool { return s == none || g.empty[s] > 0 }

// solveEmptyWeights sums each symbol's derivations of the empty string.
func (g *Grammar) solveEmptyWeights(numbered *cfg.Grammar) error {
	if !slices.ContainsFunc(g.rules, func(r rule) bool { return r.left == none }) {
		g.empty = make([]float64, g.symbols)
		return nil
	}
	system := make(fixpoint.System, g.symbols)
	for _, r := range g.rules {
		system[r.parent] = append(system[r.parent], fixpoint.Term{Weight: r.weight, Vars: r.children()})
	}
	solution, err := system.Solve(context.Background())
	if err != nil {
		return err
	}
	if len(solution.Divergent) > 0 {
		return &cfg.CycleError{Members: numbered.NamesOf(solution.Divergent[0])}
	}
	g.empty = solution.Values
	for s, positive := range system.Positive() {
		if positive && (g.empty[s] < 0x1p-1022 || math.IsInf(g.empty[s], 1)) {
			return errors.New("the weight of an empty derivation is beyond the range of a float64; rescale the empty rules")
		}
	}
	return nil
}

// checkCycles makes sure that the unary closure is finite.
func (g *Grammar) checkCycles(numbered *cfg.Grammar) error {
	edges, children := make([]fixpoint.Edge, len(g.unaryRules)), make([][]int32, g.symbols)
	for i, l := range g.unaryRules {
		r := g.rules[l.rule]
		edges[i] = fixpoint.Edge{From: r.parent, To: l.child, Weight: r.weight}
		if l.nullableSibling != none {
			edges[i].Weight *= g.empty[l.nullableSibling]
		}
		children[r.parent] = append(children[r.parent], l.child)
	}
	for _, members := range fixpoint.Components(children) {
		if len(members) > maxCycleSymbols {
			return fmt.Errorf("over %d symbols rewrite to one another without using a word (%s); "+
				"break up their cycles of unary and empty rules", maxCycleSymbols, cfg.List(numbered.NamesOf(members)))
		}
	}
	_, err := fixpoint.Factor(context.Background(), g.symbols, edges)
	return numbered.Explain(err)
}
