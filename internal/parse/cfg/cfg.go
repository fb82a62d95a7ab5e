// Package cfg holds a weighted grammar with numbered symbols, and the analyses
// and rewritings that checking, normal forms and Earley parsing have in common.
package cfg

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/parse/fixpoint"
	"github.com/chartlm/chartlm/internal/symbol"
)

// Start is the number of the start symbol.
const Start int32 = 0

// Rule has the nonterminal n on its right side as n, and the word w as ^w, which is negative.
type Rule struct {
	Left   int32
	Right  []int32
	Weight float64
}

// IsLexical reports whether the right side is one word.
func (r Rule) IsLexical() bool { return len(r.Right) == 1 && r.Right[0] < 0 }

// IsUnary reports whether the right side is one nonterminal.
func (r Rule) IsUnary() bool { return len(r.Right) == 1 && r.Right[0] >= 0 }

// Grammar is a list of rules and the names of their symbols.
type Grammar struct {
	Names, Words symbol.Table
	Rules        []Rule
	original     int // nonterminals from this number on were added by a rewriting
	lastAdded    int // the number in the name of the latest of those
}

// These mirror the types of package grammar, which imports this one.
type (
	namedSymbol = struct {
		Name   string
		IsWord bool
	}
	namedRule[S any] = struct {
		Left   string
		Right  []S
		Weight float64
	}
)

// Number numbers the symbols of a grammar.Grammar, and keeps its rules in order.
func Number[S ~namedSymbol, R ~namedRule[S]](start string, rules []R) *Grammar {
	return number(start, rules, false)
}

// NumberLeftSidesFirst is Number with the lowest numbers given to the left sides,
// in order. A rule of weight zero loses its right side, whose symbols get no number from it.
func NumberLeftSidesFirst[S ~namedSymbol, R ~namedRule[S]](start string, rules []R) *Grammar {
	return number(start, rules, true)
}

// usualWords is the most that are made room for at the start, since many tags may have the same words.
const usualWords = 1 << 14

func number[S ~namedSymbol, R ~namedRule[S]](start string, rules []R, leftSidesFirst bool) *Grammar {
	g := &Grammar{Rules: make([]Rule, len(rules))}
	name, left := start, g.Names.Intern(start)
	numberLeft := func(i int) {
		if r := namedRule[S](rules[i]); r.Left != name { // most rules follow one with the same left side
			name, left = r.Left, g.Names.Intern(r.Left)
		}
		g.Rules[i].Left = left
	}
	length, lexical := 0, 0
	for i := range rules {
		right := namedRule[S](rules[i]).Right
		if length += len(right); len(right) == 1 && namedSymbol(right[0]).IsWord {
			lexical++
		}
		if leftSidesFirst {
			numberLeft(i)
		}
	}
	symbols := make([]int32, 0, length)
	g.Words = symbol.Sized(min(lexical, usualWords))
	for i := range rules {
		r := namedRule[S](rules[i])
		if !leftSidesFirst {
			numberLeft(i)
		} else if r.Weight == 0 {
			continue
		}
		for _, s := range r.Right {
			if s := namedSymbol(s); s.IsWord {
				symbols = append(symbols, ^g.Words.Intern(s.Name))
			} else {
				symbols = append(symbols, g.Names.Intern(s.Name))
			}
		}
		g.Rules[i].Right, g.Rules[i].Weight = slices.Clip(symbols), r.Weight
		symbols = symbols[len(symbols):]
	}
	g.original = g.Names.Len()
	return g
}

// FirstCopies returns for each of n rules the first one that is the same. Such rules must have the same hash.
func FirstCopies(n int, hash func(i int) uint64, same func(i, j int) bool) []int32 {
	// The table is open addressed, and holds one more than the index of a rule.
	size := bits.Len(uint(n)) + 1
	first, table := make([]int32, n), make([]int32, 1<<size)
	for i := range n {
		at := int(hash(i) * goldenRatio >> (64 - size))
		for table[at] != 0 && !same(i, int(table[at]-1)) {
			at = (at + 1) & (len(table) - 1)
		}
		if table[at] == 0 {
			table[at] = int32(i + 1)
		}
		first[i] = table[at] - 1
	}
	return first
}

// goldenRatio is 2⁶⁴ over the golden ratio, an odd number that spreads a hash over the high bits.
const goldenRatio = 0x9e3779b97f4a7c15

// FirstCopies returns for each rule the first one with the same two sides. A rule
// of weight zero is a copy of none.
func (g *Grammar) FirstCopies() []int32 {
	hash := func(i int) uint64 {
		if g.Rules[i].Weight == 0 {
			return uint64(i)
		}
		sum := uint64(g.Rules[i].Left + 1)
		for _, s := range g.Rules[i].Right {
			sum = bits.RotateLeft64(sum*goldenRatio, 32) + uint64(s)
		}
		return sum
	}
	return FirstCopies(len(g.Rules), hash, func(i, j int) bool {
		a, b := &g.Rules[i], &g.Rules[j]
		return a.Left == b.Left && slices.Equal(a.Right, b.Right) && a.Weight != 0 && b.Weight != 0
	})
}

// NamesOf returns the names of those nonterminals that the user wrote.
func (g *Grammar) NamesOf(nonterminals []int32) []string {
	var names []string
	for _, n := range nonterminals {
		if int(n) < g.original {
			names = append(names, g.Names.Name(n))
		}
	}
	return names
}

// List joins names for a message, and cuts a long list short.
func List(names []string) string {
	const shown = 8
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}

// CheckTokens returns an error if one of words could not have come from splitting text.
func CheckTokens(words ...string) error {
	for _, word := range words {
		if word == "" || slices.ContainsFunc([]byte(word), isBlank) {
			return fmt.Errorf("the token %.40q is empty or has a blank in it; split the text into words first", word)
		}
	}
	return nil
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' || c == '\r' || c == '\n' }

// system returns the equations for the total weight of each nonterminal's
// trees: all the finite ones, or only those without words.
func (g *Grammar) system(withWords bool) fixpoint.System {
	system := make(fixpoint.System, g.Names.Len())
	for _, r := range g.Rules {
		term := fixpoint.Term{Weight: r.Weight, Vars: r.Right}
		if slices.ContainsFunc(r.Right, isWord) {
			if !withWords {
				continue
			}
			term.Vars = slices.DeleteFunc(slices.Clone(r.Right), isWord)
		}
		system[r.Left] = append(system[r.Left], term)
	}
	return system
}

func isWord(s int32) bool { return s < 0 }

// Productive reports which nonterminals have a finite tree of non-zero weight.
func (g *Grammar) Productive() []bool {
	productive := make([]bool, g.Names.Len())
	isMissing := func(s int32) bool { return s >= 0 && !productive[s] }
	// Two sweeps settle nearly every rule of a treebank's grammar, and allocate nothing.
	for range 2 {
		for _, r := range slices.Backward(g.Rules) {
			productive[r.Left] = productive[r.Left] || r.Weight != 0 && !slices.ContainsFunc(r.Right, isMissing)
		}
	}
	rest := Grammar{Names: g.Names}
	for _, r := range g.Rules {
		if !productive[r.Left] {
			r.Right = slices.DeleteFunc(slices.Clone(r.Right), func(s int32) bool { return !isMissing(s) })
			rest.Rules = append(rest.Rules, r)
		}
	}
	for n, positive := range rest.system(true).Positive() {
		productive[n] = productive[n] || positive
	}
	return productive
}

// Reachable reports which nonterminals the rules lead to from start.
func (g *Grammar) Reachable(start int32) []bool {
	uses := kernel.Grouped(g.Names.Len(), func(add func(int32, int32)) {
		for _, r := range g.Rules {
			for _, s := range r.Right {
				if !isWord(s) {
					add(r.Left, s)
				}
			}
		}
	})
	return fixpoint.Reachable(uses, []int32{start})
}

// Trim drops the rules that are in no tree of non-zero weight under start.
func (g *Grammar) Trim(start int32) {
	productive := g.Productive()
	g.Rules = slices.DeleteFunc(g.Rules, func(r Rule) bool {
		return r.Weight == 0 || slices.ContainsFunc(r.Right, func(s int32) bool { return s >= 0 && !productive[s] })
	})
	reachable := g.Reachable(start)
	g.Rules = slices.DeleteFunc(g.Rules, func(r Rule) bool { return !reachable[r.Left] })
}

// Masses returns the total weight of each nonterminal's finite trees.
func (g *Grammar) Masses(ctx context.Context) (fixpoint.Solution, error) {
	return g.system(true).Solve(ctx)
}

// MakeTight turns a trimmed grammar into the probabilistic one that gives each
// finite tree its share of their total weight, which it returns.
func (g *Grammar) MakeTight(ctx context.Context) (mass float64, err error) {
	masses, err := g.Masses(ctx)
	if err != nil {
		return 0, err
	}
	if len(masses.Divergent) > 0 {
		return 0, fmt.Errorf("the trees under %s have an infinite total weight; renormalize the grammar or lower their weights",
			List(g.NamesOf(masses.Divergent[0])))
	}
	return masses.Values[Start], g.Rescale(masses.Values)
}

// Rescale divides the weight of every tree under each nonterminal n by scales[n].
func (g *Grammar) Rescale(scales []float64) error {
	for i := range g.Rules {
		r := &g.Rules[i]
		logFactor := -math.Log(scales[r.Left])
		for _, s := range r.Right {
			if s >= 0 {
				logFactor += math.Log(scales[s])
			}
		}
		if logFactor != 0 {
			r.Weight = math.Exp(math.Log(r.Weight) + logFactor)
		}
		if err := g.CheckRange(*r); err != nil {
			return err
		}
	}
	return nil
}

// CheckRange returns an error if a computed weight has overflowed or underflowed.
func (g *Grammar) CheckRange(r Rule) error {
	if r.Weight > 0 && r.Weight <= math.MaxFloat64 {
		return nil
	}
	return fmt.Errorf("products of the weights under %s are out of range; bring the weights nearer to 1", g.Names.Name(r.Left))
}
