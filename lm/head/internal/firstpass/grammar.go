package firstpass

import (
	"slices"

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/kernel/lanes"
)

// None is the right child of a unary rule, and the operand of a child that no rule builds.
const None = -1

// Symbol is a tag or a phrase.
type Symbol struct {
	// OneWord says that it covers exactly one word. Any other covers two or more.
	OneWord bool
	// AsRoot is its probability of being the whole sentence.
	AsRoot float64
}

// Rule is a binary or unary rule. The parent of a unary rule is the parent of no binary
// rule and the child of no unary one, and covers one word if its child does.
type Rule struct {
	Parent, Left, Right int32
	HeadIsLeft          bool
	Weight              float64
}

// Grammar is a grammar in the form that a Chart uses. It is immutable.
type Grammar struct {
	// Operands gives each rule's left and right child as operands.
	Operands [][2]int32
	// OperandCount is the number of operands.
	OperandCount int

	path    kernel.Path
	tags    int
	layerOf []int   // by symbol
	slot    []int32 // by symbol, in its layer, or None
	places  []int32 // by symbol, in a Span
	layers  [2]layer

	// A rule with a one-word child has one split. These are by the layers of the left and right children.
	// The last leads from pairs of phrases, which have been summed over their splits.
	binary [2][2]programs
	pairs  *lanes.Pairs
	work   workspace
}

// The layers of symbols.
const (
	words = iota
	phrases
)

// The sides of a split.
const (
	left = iota
	right
)

// A layer is the symbols that cover one word, or those that cover more.
type layer struct {
	asRoot       []float32  // by slot
	operands     [2][]int32 // by side, each operand's slot
	firstOperand [2]int

	unary, toOperands       programs
	sumSymbols, sumOperands *lanes.Program
}

// programs is a step of the inside pass, and its transpose for the outside pass.
type programs struct{ inside, outside *lanes.Program }

// A workspace gives the first slot of each part of the memory that programs run on.
type workspace struct {
	one, scale, totals int32
	symbols, above     int32 // inside or outside scores below the unary rules, and outside scores above them
	own                int32 // the cell's left operands and then its right ones
	children, outs     [2]int32
	pairs, end         int32
}

// totalParts splits a long sum so that its adds overlap.
const totalParts = 4

// Compile prepares a grammar whose first symbols are the tags.
func Compile(symbols []Symbol, tags int, rules []Rule, path kernel.Path) *Grammar {
	g := &Grammar{path: path, tags: tags}
	g.assignSlots(symbols, rules)
	g.assignOperands(rules)
	pairOf := g.assignPairs(rules)
	g.layOutWorkspace()

	w := &g.work
	var unary [2][]lanes.Term
	var binary [2][2][]lanes.Term
	for i, r := range rules {
		t := lanes.Term{To: w.symbols + g.slot[r.Parent], B: w.one, Weight: float32(r.Weight)}
		switch own := g.Operands[i]; {
		case r.Right == None && g.slot[r.Left] != None:
			t.A = w.symbols + g.slot[r.Left]
			unary[g.layerOf[r.Left]] = append(unary[g.layerOf[r.Left]], t)
		case own[left] != None:
			a, b := g.layerOf[r.Left], g.layerOf[r.Right]
			t.A = w.pairs + pairOf[i]
			if a == words || b == words {
				t.A = w.children[left] + own[left] - int32(g.layers[a].firstOperand[left])
				t.B = w.children[right] + own[right] - int32(g.layers[b].firstOperand[right])
			}
			binary[a][b] = append(binary[a][b], t)
		}
	}
	for a := range g.layers {
		g.compileLayer(&g.layers[a], unary[a])
		for b := range g.layers {
			g.binary[a][b] = g.compileBinary(binary[a][b])
		}
	}
	return g
}

// Place returns the index of a symbol's score in a Span. It is 0 for one that no rule builds.
func (g *Grammar) Place(symbol int32) int32 { return g.places[symbol] }

func (g *Grammar) assignSlots(symbols []Symbol, rules []Rule) {
	built := make([]bool, len(symbols))
	for _, r := range rules {
		built[r.Parent] = true
	}
	g.slot, g.places = make([]int32, len(symbols)), make([]int32, len(symbols))
	for i, s := range symbols {
		layer, stride := phrases, lanes.GroupStride
		if s.OneWord {
			layer, stride = words, lanes.Width
		}
		g.slot[i], g.layerOf = None, append(g.layerOf, layer)
		if l := &g.layers[layer]; built[i] || i < g.tags {
			g.slot[i], g.places[i] = int32(len(l.asRoot)), int32(len(l.asRoot)*stride)
			l.asRoot = append(l.asRoot, float32(s.AsRoot))
		}
	}
}

// assignOperands numbers the operands by layer, side and first use.
func (g *Grammar) assignOperands(rules []Rule) {
	type operand struct {
		symbol     int32
		headIsLeft bool
	}
	g.Operands = slices.Repeat([][2]int32{{None, None}}, len(rules))
	for layer := range g.layers {
		for side := range 2 {
			l, numbers := &g.layers[layer], map[operand]int32{}
			l.firstOperand[side] = g.OperandCount
			for i, r := range rules {
				own := operand{[2]int32{r.Left, r.Right}[side], r.HeadIsLeft}
				if r.Right == None || g.slot[r.Left] == None || g.slot[r.Right] == None || g.layerOf[own.symbol] != layer {
					continue
				}
				if _, known := numbers[own]; !known {
					numbers[own], l.operands[side] = int32(g.OperandCount), append(l.operands[side], g.slot[own.symbol])
					g.OperandCount++
				}
				g.Operands[i][side] = numbers[own]
			}
		}
	}
}

// assignPairs lists the pairs of phrases, and returns the pair of each rule that has one.
func (g *Grammar) assignPairs(rules []Rule) []int32 {
	l := &g.layers[phrases]
	users := make([][]int, len(l.operands[right]))
	for i, r := range rules {
		if own := g.Operands[i]; own[left] != None && g.layerOf[r.Left] == phrases && g.layerOf[r.Right] == phrases {
			operand := int(own[right]) - l.firstOperand[right]
			users[operand] = append(users[operand], i)
		}
	}
	pairOf, byRight := make([]int32, len(rules)), make([][]int32, len(users))
	latest, pairs := make([]int32, len(l.operands[left])), int32(0) // by left operand, its last pair from 1
	for operand, list := range users {
		first := pairs
		for _, i := range list {
			child := g.Operands[i][left] - int32(l.firstOperand[left])
			if latest[child] <= first {
				pairs++
				latest[child], byRight[operand] = pairs, append(byRight[operand], child)
			}
			pairOf[i] = latest[child] - 1
		}
	}
	g.pairs = lanes.NewPairs(byRight)
	return pairOf
}

func (g *Grammar) layOutWorkspace() {
	w := &g.work
	take := func(slots int) int32 {
		w.end += int32(slots)
		return w.end - int32(slots)
	}
	a, b := &g.layers[words], &g.layers[phrases]
	symbols := max(len(a.asRoot), len(b.asRoot))
	most := [2]int{max(len(a.operands[left]), len(b.operands[left])), max(len(a.operands[right]), len(b.operands[right]))}
	w.one, w.scale, w.totals = take(1), take(1), take(totalParts)
	w.symbols, w.above, w.own = take(symbols), take(symbols), take(most[left]+most[right])
	w.children = [2]int32{take(most[left]), take(most[right])}
	w.outs = [2]int32{take(most[left]), take(most[right])}
	w.pairs = take(g.pairs.Len())
}

func (g *Grammar) compileLayer(l *layer, unary []lanes.Term) {
	w := &g.work
	var unaryBack, toOperands, fromOperands []lanes.Term
	for _, t := range unary {
		unaryBack = append(unaryBack, lanes.Term{To: t.A, A: t.To - w.symbols + w.above, B: w.one, Weight: t.Weight})
	}
	own := w.own
	for _, list := range l.operands {
		for _, slot := range list {
			toOperands = append(toOperands, lanes.Term{To: own, A: w.symbols + slot, B: w.scale, Weight: 1})
			fromOperands = append(fromOperands, lanes.Term{To: w.above + slot, A: own, B: w.one, Weight: 1})
			own++
		}
	}
	l.unary = programs{lanes.Compile(unary), lanes.Compile(unaryBack)}
	l.toOperands = programs{lanes.Compile(toOperands), lanes.Compile(fromOperands)}
	l.sumSymbols, l.sumOperands = g.compileSum(w.symbols, len(l.asRoot)), g.compileSum(w.own, len(toOperands))
}

func (g *Grammar) compileSum(first int32, count int) *lanes.Program {
	terms := make([]lanes.Term, count)
	for i := range int32(count) {
		terms[i] = lanes.Term{To: g.work.totals + i%totalParts, A: first + i, B: g.work.one, Weight: 1}
	}
	return lanes.Compile(terms)
}

func (g *Grammar) compileBinary(terms []lanes.Term) programs {
	w := &g.work
	back := make([]lanes.Term, 0, 2*len(terms))
	for _, t := range terms {
		if t.B == w.one { // a pair's outside score takes the place of its inside score
			back = append(back, lanes.Term{To: t.A, A: t.To, B: w.one, Weight: t.Weight})
			continue
		}
		back = append(back,
			lanes.Term{To: t.A - w.children[left] + w.outs[left], A: t.To, B: t.B, Weight: t.Weight},
			lanes.Term{To: t.B - w.children[right] + w.outs[right], A: t.To, B: t.A, Weight: t.Weight})
	}
	return programs{lanes.Compile(terms), lanes.Compile(back)}
}
