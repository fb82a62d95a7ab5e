package chart

// Method: the chart keeps no back-pointers. The edges under a node are found
// again from the scores when the search first needs them. An edge's loss is how
// far its best derivation falls short of the node's.
//
// Invariant: following best edges from any node ends, even where rounding makes a
// cycle look free, because a unary edge is chosen only after its child's edge has been.

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel"
)

// A forest is a chart of best scores and the nodes of it that a search has reached.
type forest[T kernel.Float] struct {
	chart[T]
	grid
	expansions []expansions

	nodes   []node
	indexOf map[nodeKey]int32
	edges   []edge
	visit   int32 // numbers the calls of chooseBest
	ranking
	trees treeStack
}

// A nodeKey is a symbol over the words [start, end). All empty spans are [0, 0).
type nodeKey struct{ symbol, start, end int32 }

type node struct {
	nodeKey
	score float64
	best  int32 // in forest.edges, or none until chosen
	// The other edges worth trying, by increasing loss; from is none until listed.
	from, to int32
	visit    int32
	subtree  subtree
}

// An edge is a way to derive a node. With no children it is a word or an empty rule.
type edge struct {
	shape    edgeShape
	loss     float64
	residual float64    // what the grid took from its rule's weight
	scores   [2]float64 // of the children that cover words
	children [2]int32   // in forest.nodes; none if absent or not yet looked up
}

type edgeShape struct {
	symbols [2]int32 // or none
	split   int32
}

// release drops the last search, and its memory if that is large.
func (f *forest[T]) release() {
	const keptNodes = 1 << 12
	f.trees.release()
	clear(f.nodes)
	if len(f.nodes) > keptNodes {
		f.nodes, f.edges, f.indexOf, f.ranking = nil, nil, nil, ranking{}
	}
	f.nodes, f.edges, f.visit = f.nodes[:0], f.edges[:0], 0
	clear(f.indexOf)
}

// node returns the index of the node with the given key and score. That of an empty span is known already.
func (f *forest[T]) node(key nodeKey, score float64) int32 {
	if key.start == key.end {
		key.start, key.end, score = 0, 0, float64(f.emptyValue[key.symbol])
	}
	i, known := f.indexOf[key]
	if !known {
		if f.indexOf == nil {
			f.indexOf = map[nodeKey]int32{}
		}
		i = int32(len(f.nodes))
		f.indexOf[key], f.nodes = i, append(f.nodes, node{nodeKey: key, score: score, best: none, from: none})
	}
	return i
}

// child returns the node on one side of an edge of parent, or none.
func (f *forest[T]) child(parent nodeKey, e *edge, side int) int32 {
	if symbol := e.shape.symbols[side]; e.children[side] == none && symbol != none {
		bounds := [...]int32{parent.start, e.shape.split, parent.end}
		e.children[side] = f.node(nodeKey{symbol, bounds[side], bounds[side+1]}, e.scores[side])
	}
	return e.children[side]
}

var errHidden = errors.New("rounding has hidden the best parse; rescale the grammar's weights")

// bestEdge returns the index of a node's best edge.
func (f *forest[T]) bestEdge(ctx context.Context, i int32) (int32, error) {
	if f.nodes[i].best == none {
		if err := f.enter(ctx, i); err != nil {
			return none, err
		}
		f.visit++
		if !f.chooseBest(i) {
			return none, errHidden
		}
	}
	return f.nodes[i].best, nil
}

// enter makes the strip of a node current.
func (f *forest[T]) enter(ctx context.Context, i int32) error {
	if n := &f.nodes[i]; n.start < n.end {
		return f.revisit(ctx, int(n.start))
	}
	return nil
}

// chooseBest searches depth first, through unary edges without loss, for an edge that is not unary.
func (f *forest[T]) chooseBest(i int32) bool {
	n := f.nodes[i]
	if n.best != none || n.visit == f.visit {
		return n.best != none
	}
	f.nodes[i].visit = f.visit
	// Sums in another order than the chart's differ from it by far less than this.
	rounding := 1e-9 + 1e-13*math.Abs(n.score)
	found := f.collect(rounding, 1)
	if n.start == n.end {
		f.addEmpties(n, f.expansions[n.symbol].empties[:1], &found)
	} else {
		f.addDirect(n, &found, true)
	}
	if len(f.edges) > found.first {
		f.nodes[i].best = int32(found.first)
		return true
	}
	found = f.collect(rounding, len(f.expansions[n.symbol].unaryRules))
	f.addUnaryEdges(n, &found)
	for e, end := found.first, len(f.edges); e < end; e++ {
		side := 0
		if f.edges[e].shape.split == n.start {
			side = 1
		}
		if f.chooseBest(f.child(n.nodeKey, &f.edges[e], side)) {
			f.nodes[i].best = int32(e)
			return true
		}
	}
	return false
}

// listOthers finds the edges of a node, other than its best, that lose less than
// limit, and keeps the first most of them.
func (f *forest[T]) listOthers(ctx context.Context, i int32, limit float64, most int) error {
	if err := f.enter(ctx, i); err != nil {
		return err
	}
	n, found := f.nodes[i], f.collect(limit, most)
	found.except = f.edges[n.best].shape
	if n.start == n.end {
		f.addEmpties(n, f.expansions[n.symbol].empties, &found)
	} else {
		f.addUnaryEdges(n, &found)
		f.addDirect(n, &found, false)
	}
	f.trim(&found)
	f.nodes[i].from, f.nodes[i].to = int32(found.first), int32(len(f.edges))
	return nil
}

// A collection is the edges from first on: of those that lose less than limit, the most cheapest.
type collection struct {
	first, most int
	limit       float64
	except      edgeShape
}

func (f *forest[T]) collect(limit float64, most int) collection {
	return collection{len(f.edges), most, limit, edgeShape{split: none}}
}

// add considers the edge of the given shape, whose children have the given scores and whose rule the given log weight.
func (f *forest[T]) add(c *collection, shape edgeShape, loss, left, right, weight float64) {
	if loss < c.limit && shape != c.except {
		residual := weight - f.round(weight)
		f.edges = append(f.edges, edge{shape, max(loss, 0), residual, [2]float64{left, right}, [2]int32{none, none}})
		if len(f.edges)-c.first > c.most+c.most/2 {
			f.trim(c)
		}
	}
}

// trim sorts a collection and drops the surplus, which lowers its limit.
func (f *forest[T]) trim(c *collection) {
	edges := f.edges[c.first:]
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Compare(a.loss, b.loss) })
	if len(edges) > c.most {
		f.edges, c.limit = f.edges[:c.first+c.most], edges[c.most-1].loss
	}
}

func (f *forest[T]) addEmpties(n node, rules []rule, c *collection) {
	for _, r := range rules {
		f.add(c, edgeShape{[2]int32{r.left, r.right}, 0}, n.score-float64(emptyScore(r, f.grid, f.emptyValue)), 0, 0, r.weight)
	}
}

func (f *forest[T]) addUnaryEdges(n node, c *collection) {
	for _, l := range f.expansions[n.symbol].unaryRules {
		score := float64(f.value(l.child, int(n.start), int(n.end-n.start)))
		switch loss := n.score - (f.round(l.weight) + score); {
		case loss >= c.limit:
		case l.childIsLeft:
			f.add(c, edgeShape{[2]int32{l.child, l.nullableSibling}, n.end}, loss, score, 0, l.weight)
		default:
			f.add(c, edgeShape{[2]int32{l.nullableSibling, l.child}, n.start}, loss, 0, score, l.weight)
		}
	}
}

// addDirect considers a node's word, or its binary rules at each split.
func (f *forest[T]) addDirect(n node, c *collection, firstOnly bool) {
	start, width := int(n.start), int(n.end-n.start)
	if width == 1 {
		word := start*f.sentences + f.reading
		for _, tag := range f.tags[word] {
			if tag.Symbol == n.symbol {
				loss := n.score - float64(f.tagValue(word, tag))
				f.add(c, edgeShape{[2]int32{none, none}, n.end}, loss, 0, 0, logWeight(tag.Weight))
			}
		}
		return
	}
	s, lane := f.splits(width, 1, width), f.laneOf(start)
	lefts, rights, narrow := s.Left[lane:], s.Right[lane:], int32(f.narrow)
	for _, j := range f.expansions[n.symbol].binaries {
		from, to := 0, s.Count
		if j.left < narrow {
			to = 1
		}
		if j.right < narrow {
			from = s.Count - 1
		}
		weight := f.round(j.weight)
		needed := n.score - c.limit - weight
		left, right := int(j.left)*f.lanes+from*s.LeftStep, int(j.right)*s.RightStride+(s.Count-1-from)*s.RightStep
		for k := from; k < to; k++ {
			if l, r := float64(lefts[left]), float64(rights[right]); l+r > needed {
				f.add(c, edgeShape{j.symbols, int32(start + k + 1)}, n.score-(l+r+weight), l, r, j.weight)
				if firstOnly && len(f.edges) > c.first {
					return
				}
			}
			left, right = left+s.LeftStep, right-s.RightStep
		}
	}
}
