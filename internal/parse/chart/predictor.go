package chart

// The rules of prediction; prefix.go has the method.

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/parse/cfg"
	"github.com/chartlm/chartlm/internal/parse/fixpoint"
)

// A predictor is the rules of prediction in one semiring.
type predictor struct {
	leftCorners *kernel.Batch[float64]
	pairs       int
	// weighPairs has a row for each pair of children, which sums over their predicted parents.
	weighPairs kernel.Matrix[float64]
	// These have a row for each right child, which sums over its left siblings of one word, or of more.
	awaitWord, awaitWide kernel.Matrix[float64]
	// These add the first lanes of the right children's vectors, and one lane of them, to another cell.
	addUpTo, addLane [lanes]*kernel.Batch[float64]
}

// masses returns by slot the total weight of its symbol's trees, or zero if the start symbol cannot reach it.
func (g *Grammar) masses() ([]float64, error) {
	children := make([][]int32, g.symbols)
	system, lexical := make(fixpoint.System, g.symbols), make([]float64, g.symbols)
	for _, r := range g.rules {
		term := fixpoint.Term{Weight: r.weight, Vars: r.children()}
		system[r.parent], children[r.parent] = append(system[r.parent], term), append(children[r.parent], term.Vars...)
	}
	for _, tags := range g.lexicon {
		for _, tag := range tags {
			lexical[tag.Symbol] += tag.Weight
		}
	}
	for s, reachable := range fixpoint.Reachable(children, []int32{g.root}) {
		if system[s] = append(system[s], fixpoint.Term{Weight: lexical[s]}); !reachable {
			system[s] = nil
		}
	}
	solution, err := system.Solve(context.Background())
	if err != nil {
		return nil, err
	}
	if len(solution.Divergent) > 0 {
		return nil, fmt.Errorf("the trees under %s have an infinite total weight; renormalize the grammar or lower their weights",
			g.listLabels(solution.Divergent[0]))
	}
	masses := make([]float64, g.slots())
	for s, positive := range system.Positive() {
		if !positive {
			continue
		}
		if masses[g.slot[s]] = solution.Values[s]; solution.Values[s] < 0x1p-1022 {
			return nil, errors.New("products of the weights are out of range; bring the weights nearer to 1")
		}
	}
	return masses, nil
}

// listLabels names the user's symbols among some, for a message.
func (g *Grammar) listLabels(symbols []int32) string {
	labels := slices.DeleteFunc(slices.Clone(symbols), func(s int32) bool { return !g.isLabel(s) })
	return cfg.List(mapped(labels, g.labels.Name))
}

func newPredictor(p *program[float64], masses []float64, closeCorners []term) *predictor {
	var parents, wordSiblings, wideSiblings []kernel.Entry[float64]
	r, pairs := &predictor{leftCorners: p.singleBatch(closeCorners)}, newPairTable(len(p.binaries)/4)
	for _, i := range p.binaries {
		parent, left, right := p.slotsOf(i)
		if masses[parent] == 0 || !p.ownsSlot(p.rules[i].parent) {
			continue
		}
		pair, isNew := pairs.number(left, right, &r.pairs)
		weighed := term{To: pair, From: parent, Weight: p.ring.fromWeight(p.rules[i].weight)}
		parents = append(parents, kernel.Entry[float64]{Term: weighed})
		if isNew {
			sibling := kernel.Entry[float64]{Source: fromLeft, Factor: pair}
			sibling.Term = term{To: right, From: left, Weight: p.ring.one()}
			if wordSiblings = append(wordSiblings, sibling); !p.isNarrow(left) {
				wideSiblings = append(wideSiblings, sibling)
			}
		}
	}
	r.weighPairs = kernel.NewMatrix(0, r.pairs, parents, p.ring.zero())
	r.awaitWord = kernel.NewMatrix(0, p.rights, wordSiblings, p.ring.zero())
	r.awaitWide = kernel.NewMatrix(0, p.rights, wideSiblings, p.ring.zero())
	identity := p.identity()
	for lane := range lanes {
		r.addLane[lane] = batchOf(identity, slices.Concat(p.zeros[:lane], p.ones[:1], p.zeros[lane+1:]))
		r.addUpTo[lane] = batchOf(identity, slices.Concat(p.ones[:lane+1], p.zeros[lane+1:]))
	}
	return r
}

// leftCorners returns a term from each symbol to each child that can hold its first word.
func leftCorners(p *program[float64], masses []float64) (corners []term) {
	places, count := newPairTable(len(p.binaries)/2), 0
	add := func(parent, child int32, weight float64) {
		if masses[parent] == 0 {
			return
		}
		i, isNew := places.number(parent, child, &count)
		if isNew {
			corners = append(corners, term{To: child, From: parent, Weight: p.ring.zero()})
		}
		corners[i].Weight = p.ring.plus(corners[i].Weight, weight)
	}
	isBinary := make([]bool, len(p.rules))
	for _, i := range p.binaries {
		isBinary[i] = true
		if parent, left, right := p.slotsOf(i); p.ownsSlot(p.rules[i].parent) {
			add(parent, left, p.ring.times(p.ring.fromWeight(p.rules[i].weight), p.ring.fromWeight(masses[right])))
		}
	}
	for i, t := range p.unaryTerms() {
		if l := p.unaryRules[i]; !l.childIsLeft || !isBinary[l.rule] { // or the right child's mass has counted it
			add(t.To, t.From, t.Weight)
		}
	}
	return corners
}

// closeLeftCorners returns the steps that apply every chain of them. It does the work of
// closure for plain numbers, and much faster where many symbols reach one another.
func (g *Grammar) closeLeftCorners(corners []term) ([]term, error) {
	edges := mapped(corners, func(t term) fixpoint.Edge { return fixpoint.Edge{From: t.To, To: t.From, Weight: t.Weight} })
	factors, err := fixpoint.FactorWithin(context.Background(), g.slots(), edges, maxCycleSymbols)
	if cycle, ok := errors.AsType[*fixpoint.DivergenceError](err); ok {
		return nil, fmt.Errorf("the left recursion through %s almost never ends; lower its weights",
			g.listLabels(mapped(cycle.Members, func(slot int32) int32 { return g.symbolAt[slot] })))
	} else if err != nil {
		return nil, fmt.Errorf("over %d symbols can begin one another, too many to score by word; score whole sentences",
			maxCycleSymbols)
	}
	return mapped(factors.Steps(), func(e fixpoint.Edge) term { return term{To: e.From, From: e.To, Weight: e.Weight} }), nil
}
