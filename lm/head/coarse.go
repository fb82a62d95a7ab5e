package head

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/head/internal/firstpass"
)

// coarse is the grammar of the full search's first pass. Its trees have the shape of the
// model's own derivations, and each item has exactly one symbol, so its
// posteriors are estimates for the edges of the second pass.
//
// The first symbols are the tags, and the rest are phrases, open and closed.
type coarse struct {
	tags    int
	symbols []coarseSymbol
	binary  []coarseRule // in order of left and then right
	unary   []coarseRule // in order of left; right is none
	// priors, by symbol and head tag, puts an item's score from the
	// guide on the scale of the symbol's inside score. It is 0 for a tag that
	// belongs to another symbol.
	priors []float32
	// inverseUnigram is the inverse of each word's frequency. The guide's scores are scaled by it.
	inverseUnigram []float32

	potentials potentials

	// compiled is made when a sentence first needs it. With a span parser, few do.
	compiled func() *compiledCoarse
}

// A compiledCoarse is a copy of the grammar, whose rules have their places, and its indexes.
type compiledCoarse struct {
	coarse
	grammar    *firstpass.Grammar
	unaryStart []int32 // by left symbol
	pairRules  []int32 // the first binary rule of each pair of symbols, by left child and then right
	// operands is by symbol, the side that it is a child on, and whether the attachment is to the right; 0 if there is none.
	operands [][2][2]int32
}

type coarseSymbol struct {
	form
	asRoot    float64 // the probability of being the whole sentence
	frequency float64 // of a tag, among words
}

type coarseRule struct {
	result, left, right int32
	move
	place  int32 // of the result, in a span of the chart
	weight float64
}

// maxSymbols bounds the table of pairs to 256 MB. Penn labels give about 400
// symbols, and a grammar of this size would be far too slow for a first pass.
const maxSymbols = 8192

func (c *coarse) prior(symbol, headTag int32) float64 {
	return float64(c.priors[int(symbol)*c.tags+int(headTag)])
}

// finish follows the last change to c's rules. The potentials may still be set, until c is compiled.
func (c *coarse) finish() error {
	if n := len(c.symbols); n > maxSymbols {
		return fmt.Errorf("the tags and labels make %d first-pass symbols, over the limit of %d; merge some of them",
			n, maxSymbols)
	}
	c.compiled = sync.OnceValue(c.compile)
	return nil
}

func (c *coarse) compile() *compiledCoarse {
	own := &compiledCoarse{coarse: *c}
	own.binary, own.unary = slices.Clone(c.binary), slices.Clone(c.unary)
	own.compileChart()
	own.index()
	// The first release stored no potentials. Then all words share one row, which changes nothing.
	if operands := own.grammar.OperandCount; c.potentials.operands != operands || operands == 0 {
		own.potentials = potentials{make([]int32, len(c.inverseUnigram)), slices.Repeat([]float32{1}, 2*operands), operands}
	}
	return own
}

func (c *compiledCoarse) index() {
	n := len(c.symbols)
	c.unaryStart = ruleStarts(c.unary, n, func(r coarseRule) int32 { return r.left })
	c.pairRules = ruleStarts(c.binary, n*n, func(r coarseRule) int32 { return r.left*int32(n) + r.right })
	c.operands = make([][2][2]int32, n)
	for i, r := range c.binary {
		for side, child := range [2]int32{r.left, r.right} {
			operand := &c.operands[child][side][bit(r.toRight)]
			*operand = max(*operand, c.grammar.Operands[i][side])
		}
	}
}

// ruleStarts returns where the rules with each key start, and where the last end. They are in order of key.
func ruleStarts(rules []coarseRule, keys int, key func(coarseRule) int32) []int32 {
	starts := make([]int32, keys+1)
	for _, r := range rules {
		starts[key(r)+1]++
	}
	for i := range keys {
		starts[i+1] += starts[i]
	}
	return starts
}

// sameGrammar reports whether the two would fill a chart alike from the same input.
func (c *coarse) sameGrammar(other *coarse) bool {
	return c.tags == other.tags && slices.Equal(c.symbols, other.symbols) &&
		slices.Equal(c.binary, other.binary) && slices.Equal(c.unary, other.unary)
}

func (c *compiledCoarse) compileChart() {
	symbols := make([]firstpass.Symbol, len(c.symbols))
	for i, s := range c.symbols {
		symbols[i] = firstpass.Symbol{OneWord: s.kind <= leafItem, AsRoot: s.asRoot}
	}
	rules := make([]firstpass.Rule, 0, len(c.binary)+len(c.unary))
	for _, r := range slices.Concat(c.binary, c.unary) {
		rules = append(rules, firstpass.Rule{
			Parent: r.result, Left: r.left, Right: r.right, HeadIsLeft: r.toRight, Weight: r.weight,
		})
	}
	c.grammar = firstpass.Compile(symbols, c.tags, rules, kernel.Fastest())
	for i := range c.binary {
		c.binary[i].place = c.grammar.Place(c.binary[i].result)
	}
	for i := range c.unary {
		c.unary[i].place = c.grammar.Place(c.unary[i].result)
	}
}

const damagedCoarse = "the first-pass grammar is damaged"

// leastFrequency is below that of a tag seen once in any treebank, and keeps the tags' weights finite.
const leastFrequency = 1e-15

func (c *coarse) code(codec wire.Codec, v *inventory, words int) {
	wire.List(codec, &c.symbols, maxSymbols, func(s *coarseSymbol) {
		wire.Int(codec, &s.chain, 0, len(v.chains)-1)
		wire.Int(codec, &s.kind, 0, int(growsLeft))
		wire.Int(codec, &s.sides, 0, int(bothSides))
		codec.Bool(&s.flat)
		codec.Float(&s.asRoot, 0, 1)
		codec.Float(&s.frequency, 0, 1)
	})
	rules := slices.Concat(c.unary, c.binary)
	wire.List(codec, &rules, math.MaxInt, func(r *coarseRule) {
		wire.Int(codec, &r.result, 0, len(c.symbols)-1)
		wire.Int(codec, &r.left, 0, len(c.symbols)-1)
		wire.Int(codec, &r.right, none, len(c.symbols)-1)
		wire.Int(codec, &r.sides, 0, int(bothSides))
		codec.Bool(&r.toRight)
		codec.Bool(&r.more)
		codec.Float(&r.weight, 0, 1)
		if codec.Decoded() {
			r.body = c.symbols[r.result].chain
			codec.Require(c.isStep(r, v), damagedCoarse)
			c.addRule(*r)
		}
	})
	wire.Slice(codec, &c.priors)
	wire.Slice(codec, &c.inverseUnigram)
	if codec.Decoded() {
		c.tags = v.tags.Len()
		codec.Require(c.isWhole(words) && c.finish() == nil, damagedCoarse)
	}
}

func (c *coarse) addRule(r coarseRule) {
	if r.right == none {
		c.unary = append(c.unary, r)
	} else {
		c.binary = append(c.binary, r)
	}
}

// isStep reports whether r is a step that the model can take.
func (c *coarse) isStep(r *coarseRule, v *inventory) bool {
	result, x := c.symbols[r.result].form, c.symbols[r.left].form
	if r.right == none {
		return v.allowsUnary(result.chain, x) && result == x.under(result.chain)
	}
	y := c.symbols[r.right].form
	if !r.toRight {
		x, y = y, x
	}
	return v.isBody(r.body) && r.sides != 0 && x.allows(r.move) && !y.open() && result == x.after(r.move)
}

// isWhole checks the symbols, the sizes and the order of a grammar that was read.
func (c *coarse) isWhole(words int) bool {
	for i, s := range c.symbols {
		isTag := i < c.tags
		if isTag != (s.kind == wordItem) || isTag != (s.chain == bareWord) || isTag && s.frequency < leastFrequency {
			return false
		}
	}
	isNoWeight := func(value float32) bool { return !(value >= 0 && value <= math.MaxFloat32) }
	return len(c.symbols) >= c.tags && len(c.priors) == len(c.symbols)*c.tags && len(c.inverseUnigram) == words &&
		!slices.ContainsFunc(c.priors, isNoWeight) && !slices.ContainsFunc(c.inverseUnigram, isNoWeight) &&
		slices.IsSortedFunc(c.binary, compareRules) && slices.IsSortedFunc(c.unary, compareRules)
}
