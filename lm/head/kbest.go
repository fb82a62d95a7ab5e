package head

// Method: the lazy k-best search of Huang and Chiang (2005), over the states of
// the third pass. A state's next derivation is found only when one above asks for it.

import (
	"container/heap"
	"context"
	"math"
	"slices"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/viterbi"
)

// A derivation is an arc, and the rank of the derivation used for each of its parts.
type derivation struct {
	arc, head, modifier int32
	logProb             float64
}

// candidateHeap is a heap of derivations, the best on top.
type candidateHeap []derivation

func (f candidateHeap) Len() int           { return len(f) }
func (f candidateHeap) Less(i, j int) bool { return f[i].logProb > f[j].logProb }
func (f candidateHeap) Swap(i, j int)      { f[i], f[j] = f[j], f[i] }
func (f *candidateHeap) Push(x any)        { *f = append(*f, x.(derivation)) }
func (f *candidateHeap) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}

type ranking struct {
	found      []derivation
	candidates candidateHeap
	expanded   int // how many of found have had their successors queued
}

type ranker struct {
	*sum
	spellings []string
	rankings  map[int32]*ranking
	bests     []float64
}

// derivationsPerTree bounds the search for distinct trees. Two derivations share
// a tree when they differ only in their heads.
const derivationsPerTree = 50

// best returns up to k distinct trees, each with the probability of its best derivation.
func (s *sum) best(ctx context.Context, words []string, k int) ([]viterbi.Parse, error) {
	r, seen := ranker{s, words, map[int32]*ranking{}, s.viterbi()}, map[string]bool{}
	var parses []viterbi.Parse
	for rank := int32(0); len(parses) < k && int(rank) < k*derivationsPerTree; rank++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		d, ok := r.nth(0, rank)
		if !ok {
			break
		}
		a := s.arcs[d.arc]
		tree := r.tree(s.edges[a.edge].head, a.head, d.head)
		if tree.Label != rootLabel || tree.IsTag() {
			tree = &corpus.Tree{Label: rootLabel, Children: []*corpus.Tree{tree}}
		}
		if key := tree.String(); !seen[key] {
			seen[key], parses = true, append(parses, viterbi.Parse{Tree: tree, LogProb: d.logProb})
		}
	}
	return parses, nil
}

// viterbi returns the log probability of each state's best derivation, after a 0 that stands for a word.
func (s *sum) viterbi() []float64 {
	bests := make([]float64, len(s.states)+1)
	for _, id := range slices.Backward(s.order) {
		best := math.Inf(-1)
		for _, a := range s.arcs[s.states[id].from:s.states[id].to] {
			best = max(best, math.Log(a.prob)+bests[a.head+1]+bests[a.modifier+1])
		}
		bests[id+1] = best
	}
	return bests
}

// nth returns a state's derivation of the given rank, if it has so many.
func (r *ranker) nth(id, rank int32) (derivation, bool) {
	if id == none {
		return derivation{}, rank == 0
	}
	own := r.rankings[id]
	if own == nil {
		own = new(ranking)
		r.rankings[id] = own
		for i := r.states[id].from; i < r.states[id].to; i++ {
			a := r.arcs[i]
			heap.Push(&own.candidates, derivation{arc: i, logProb: math.Log(a.prob) + r.bests[a.head+1] + r.bests[a.modifier+1]})
		}
	}
	for len(own.found) <= int(rank) {
		for ; own.expanded < len(own.found); own.expanded++ {
			last := own.found[own.expanded]
			r.queue(own, last.arc, last.head, last.modifier+1)
			if last.modifier == 0 { // so that each pair of ranks is reached one way
				r.queue(own, last.arc, last.head+1, 0)
			}
		}
		if len(own.candidates) == 0 {
			return derivation{}, false
		}
		own.found = append(own.found, heap.Pop(&own.candidates).(derivation))
	}
	return own.found[rank], true
}

func (r *ranker) queue(own *ranking, id, headRank, modifierRank int32) {
	a := r.arcs[id]
	head, hasHead := r.nth(a.head, headRank)
	modifier, hasModifier := r.nth(a.modifier, modifierRank)
	if hasHead && hasModifier {
		heap.Push(&own.candidates, derivation{id, headRank, modifierRank, math.Log(a.prob) + head.logProb + modifier.logProb})
	}
}

// tree builds a derivation of an item in a state. An open item gives its phrase so far.
func (r *ranker) tree(id, state, rank int32) *corpus.Tree {
	x := &r.items[id]
	if x.kind == wordItem {
		return &corpus.Tree{Label: r.emitter.tags.Name(x.tag), Children: []*corpus.Tree{{Word: r.spellings[x.head]}}}
	}
	d, _ := r.nth(state, rank)
	a := r.arcs[d.arc]
	e := r.edges[a.edge]
	tree, names := r.tree(e.head, a.head, d.head), r.emitter.chains[x.chain].names
	if below := r.items[e.head]; below.open() || e.modifier == none && below.kind == phraseItem {
		names = names[:len(names)-1]
	}
	for _, name := range slices.Backward(names) {
		tree = &corpus.Tree{Label: name, Children: []*corpus.Tree{tree}}
	}
	if e.modifier != none {
		at := len(tree.Children)
		if r.items[e.modifier].start == x.start {
			at = 0
		}
		tree.Children = slices.Insert(tree.Children, at, r.tree(e.modifier, a.modifier, d.modifier))
	}
	return tree
}
