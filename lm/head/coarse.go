package head

import (
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/chartlm/chartlm/grammar"
	"github.com/chartlm/chartlm/internal/chart"
	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/wire"
)

// coarse is the grammar of the first pass. Its trees have the shape of the
// model's own derivations, and each item has exactly one symbol, so its
// posteriors are estimates for the edges of the second pass.
//
// The first symbols are the tags. Next come the tags of the commonest words,
// which have symbols of their own, and then the phrases, open and closed.
type coarse struct {
	tags    int
	pinned  []taggedWord
	symbols []coarseSymbol
	binary  []coarseRule // in order of left and then right
	unary   []coarseRule // in order of left; right is none
	// priors, by symbol and the symbol of the head tag, puts an item's score from the
	// guide on the scale of the symbol's inside score. It is 0 for a tag that
	// belongs to another symbol.
	priors []float32
	// rarity is the inverse of each word's frequency. The guide's scores are scaled by it.
	rarity []float32

	summer     *chart.Summer
	inChart    []int32 // by symbol
	root       int32   // in the chart
	pinnedAt   map[taggedWord]int32
	pairs      []rulePair // an open-addressed hash table
	pairShift  int
	unaryStart []int32 // by left symbol
}

type taggedWord struct{ word, tag int32 }

type coarseSymbol struct {
	form
	asRoot    float64 // the probability of being the whole sentence
	frequency float64 // of a tag, among words
}

type coarseRule struct {
	result, left, right int32
	move
	weight float64
}

// rulePair is the binary rules [from, to), which have the same children.
type rulePair struct{ left, right, from, to int32 }

func (c *coarse) tagSymbols() int { return c.tags + len(c.pinned) }

func (c *coarse) tagSymbol(word, tag int32) int32 {
	if symbol, ok := c.pinnedAt[taggedWord{word, tag}]; ok {
		return symbol
	}
	return tag
}

func (c *coarse) prior(symbol, headSymbol int32) float64 {
	return float64(c.priors[int(symbol)*c.tagSymbols()+int(headSymbol)])
}

// pair returns the slot that holds, or would hold, the rules with two children.
func (c *coarse) pair(left, right int32) *rulePair {
	i := int((uint64(left)<<32 | uint64(right)) * 0x9E3779B97F4A7C15 >> c.pairShift)
	for ; ; i = (i + 1) & (len(c.pairs) - 1) {
		if p := &c.pairs[i]; p.to == 0 || p.left == left && p.right == right {
			return p
		}
	}
}

func (c *coarse) indexPinned() {
	c.pinnedAt = map[taggedWord]int32{}
	for i, w := range c.pinned {
		c.pinnedAt[w] = int32(c.tags + i)
	}
}

// compile builds the indexes and the chart's grammar.
func (c *coarse) compile() error {
	c.indexPinned()
	size := bits.Len(uint(2*len(c.binary) + 1))
	c.pairs, c.pairShift = make([]rulePair, 1<<size), 64-size
	for i, r := range c.binary {
		p := c.pair(r.left, r.right)
		if p.to == 0 {
			*p = rulePair{r.left, r.right, int32(i), 0}
		}
		p.to = int32(i + 1)
	}
	c.unaryStart = make([]int32, len(c.symbols)+1)
	for _, r := range c.unary {
		c.unaryStart[r.left+1]++
	}
	for i := range c.symbols {
		c.unaryStart[i+1] += c.unaryStart[i]
	}
	g, err := chart.Compile(c.grammar())
	if err != nil {
		return err
	}
	c.summer, c.inChart = g.Summer(kernel.Fastest()), make([]int32, len(c.symbols))
	c.root, _ = g.Symbol(rootLabel)
	for i := range c.symbols {
		c.inChart[i], _ = g.Symbol(strconv.Itoa(i))
	}
	return nil
}

func (c *coarse) grammar() *grammar.Grammar {
	name := func(symbol int32) string { return strconv.Itoa(int(symbol)) }
	g := &grammar.Grammar{Start: rootLabel}
	for i, s := range c.symbols {
		// A weight of zero still gives the symbol a number in the chart.
		g.Rules = append(g.Rules, grammar.Rule{Left: rootLabel, Right: []grammar.Symbol{{Name: name(int32(i))}}, Weight: s.asRoot})
		if s.kind == wordItem {
			g.Rules = append(g.Rules, grammar.Rule{Left: name(int32(i)), Right: []grammar.Symbol{{Name: "w", IsWord: true}}, Weight: 1})
		}
	}
	for _, r := range slices.Concat(c.unary, c.binary) {
		right := []grammar.Symbol{{Name: name(r.left)}}
		if r.right != none {
			right = append(right, grammar.Symbol{Name: name(r.right)})
		}
		g.Rules = append(g.Rules, grammar.Rule{Left: name(r.result), Right: right, Weight: r.weight})
	}
	return g
}

func (c *coarse) encode(w *wire.Writer) {
	w.Int(len(c.pinned))
	for _, p := range c.pinned {
		w.Int(int(p.word))
		w.Int(int(p.tag))
	}
	w.Int(len(c.symbols))
	for _, s := range c.symbols {
		w.Int(int(s.chain))
		w.Int(int(s.kind))
		w.Int(int(s.sides))
		w.Bool(s.flat)
		w.Float(s.asRoot)
		w.Float(s.frequency)
	}
	w.Int(len(c.unary) + len(c.binary))
	for _, r := range slices.Concat(c.unary, c.binary) {
		w.Int(int(r.result))
		w.Int(int(r.left))
		w.Int(int(r.right))
		w.Int(int(r.sides))
		w.Bool(r.toRight)
		w.Bool(r.more)
		w.Float(r.weight)
	}
	wire.WriteSlice(w, c.priors)
	wire.WriteSlice(w, c.rarity)
}

const damagedCoarse = "the first-pass grammar is damaged"

func (m *Model) decodeCoarse(r *wire.Reader) *coarse {
	v := m.inventory
	c := &coarse{tags: v.tags.Len(), pinned: make([]taggedWord, r.Len(2))}
	for i := range c.pinned {
		c.pinned[i] = taggedWord{int32(r.Int(0, m.vocab.Len()-1)), int32(r.Int(0, c.tags-1))}
	}
	c.symbols = make([]coarseSymbol, r.Len(20))
	r.Require(len(c.symbols) >= c.tagSymbols(), damagedCoarse)
	for i := range c.symbols {
		f := form{int32(r.Int(0, len(v.chains)-1)), kind(r.Int(0, int(growsLeft))), sideSet(r.Int(0, int(bothSides))), r.Bool()}
		c.symbols[i] = coarseSymbol{f, decodeProb(r), decodeProb(r)}
		isTag := i < c.tagSymbols()
		r.Require(isTag == (f.kind == wordItem) && isTag == (f.chain == bareWord) && (!isTag || c.symbols[i].frequency >= leastFrequency), damagedCoarse)
	}
	for n := r.Len(14); n > 0 && r.Err() == nil; n-- {
		c.decodeRule(r, v)
	}
	c.priors, c.rarity = wire.ReadSlice[float32](r), wire.ReadSlice[float32](r)
	r.Require(len(c.priors) == len(c.symbols)*c.tagSymbols() && len(c.rarity) == m.vocab.Len(), damagedCoarse)
	for _, value := range slices.Concat(c.priors, c.rarity) {
		r.Require(value >= 0 && value <= math.MaxFloat32, damagedCoarse)
	}
	r.Require(slices.IsSortedFunc(c.binary, compareRules) && slices.IsSortedFunc(c.unary, compareRules), damagedCoarse)
	if r.Err() == nil {
		r.Require(c.compile() == nil, damagedCoarse)
	}
	return c
}

// leastFrequency is below that of a tag seen once in any treebank, and keeps the tags' weights finite.
const leastFrequency = 1e-15

func decodeProb(r *wire.Reader) float64 {
	p := r.Float()
	r.Require(p >= 0 && p <= 1, damagedCoarse)
	return p
}

// decodeRule reads a rule and requires it to be a step that the model can take.
func (c *coarse) decodeRule(r *wire.Reader, v *inventory) {
	last := len(c.symbols) - 1
	rule := coarseRule{result: int32(r.Int(0, last)), left: int32(r.Int(0, last)), right: int32(r.Int(none, last))}
	result, x := c.symbols[rule.result].form, c.symbols[rule.left].form
	rule.move = move{result.chain, sideSet(r.Int(0, int(bothSides))), r.Bool(), r.Bool()}
	rule.weight = decodeProb(r)
	if rule.right == none {
		r.Require(v.canStack(result.chain, x) && result == x.under(result.chain), damagedCoarse)
		c.unary = append(c.unary, rule)
		return
	}
	y := c.symbols[rule.right].form
	if !rule.toRight {
		x, y = y, x
	}
	r.Require(v.isBody(rule.body) && rule.sides != 0 && x.allows(rule.move) && !y.open() && result == x.after(rule.move), damagedCoarse)
	c.binary = append(c.binary, rule)
}
