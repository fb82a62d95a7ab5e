package chart

// Method: a derivation is a choice of edge at each of its nodes, in preorder, and
// is known by its deviations, the places where that is not the best edge. Its score
// is the best score less their losses. Every derivation but the best is a better
// one with one more deviation after its last, so taking the cheapest candidate and
// offering its successors lists each exactly once, in order (Lawler 1972).
// Cycles need no care, since the best score of every node is already known.
//
// Cost: a scan of the rules of each distinct node in the trees, and for each tree
// the paths to its deviations; the subtrees beside those paths are shared.

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/chartlm/chartlm/corpus"
)

const (
	// maxTreeNodes bounds the trees of one sentence, taken together and written out
	// in full. That is MaxK parses of a hundred words, or thousands of 400.
	maxTreeNodes = 1 << 22
	// maxPlaces bounds one tree, and so the depth of the recursion that builds it.
	maxPlaces = 1 << 20
)

// A derivation is an earlier one, with a deviation through edge at a place in its preorder.
type derivation struct {
	loss                 float64
	earlier, place, edge int32
}

// A subtree is what is known of a labelled node's best derivation, once it has been walked.
type subtree struct {
	tree     *corpus.Tree
	places   int32
	cheapest float64 // no deviation within it loses less
	residual float64 // of its edges
}

type ranking struct {
	k          int
	ranked     []derivation // those listed, then the candidates, by increasing loss; at most k
	current    int32        // the one being walked
	deviations []derivation // its deviations still ahead, the next one last
	place      int32
	residual   float64 // of its edges so far
	walked     int     // places in the derivations before it
}

// search lists the k best derivations of the sentence being read, whose best has the given score in the chart.
func (f *forest[T]) search(ctx context.Context, words []string, score float64, k int) ([]Parse, error) {
	root := f.node(nodeKey{f.root, 0, int32(len(words))}, score)
	f.k, f.walked, f.ranked = k, 0, append(f.ranked[:0], derivation{earlier: none, place: none})
	f.trees.begin(words)
	parses := make([]Parse, 0, min(k, 64))
	for f.current = 0; int(f.current) < len(f.ranked); f.current++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		f.deviations, f.place, f.residual = f.deviations[:0], 0, 0
		for d := f.ranked[f.current]; d.earlier != none; d = f.ranked[d.earlier] {
			f.deviations = append(f.deviations, d)
		}
		if _, err := f.walk(ctx, root); err != nil {
			return nil, err
		}
		f.walked += int(f.place)
		if f.walked > maxTreeNodes || f.place > maxPlaces {
			return nil, errTreesTooLarge
		}
		parses = append(parses, Parse{f.trees.pop(), score - f.ranked[f.current].loss + f.residual})
	}
	return parses, nil
}

var errTreesTooLarge = fmt.Errorf("%w: its parses have over a million nodes each or four million in all; ask for fewer",
	ErrTooLong)

// walk pushes the current derivation of node i on the stack of trees; a helper
// pushes its children. It returns a lower bound on the loss of a deviation within.
func (f *forest[T]) walk(ctx context.Context, i int32) (cheapest float64, err error) {
	if f.place > maxPlaces {
		return 0, errTreesTooLarge
	}
	if known := &f.nodes[i].subtree; f.canSkip(known) {
		f.trees.push(known.tree)
		f.place += known.places
		f.residual += known.residual
		return known.cheapest, nil
	}
	key, place, ahead, base := f.nodes[i].nodeKey, f.place, len(f.deviations), len(f.trees.stack)
	e, err := f.chooseEdge(ctx, i)
	if err != nil {
		return 0, err
	}
	residual := f.residual
	f.residual += f.edges[e].residual
	if f.edges[e].shape.symbols[0] == none && key.start < key.end {
		f.trees.push(&f.trees.leaves[key.start])
	}
	cheapest = f.cheapestOther(i)
	for side := range 2 {
		if child := f.child(key, &f.edges[e], side); child != none {
			loss, err := f.walk(ctx, child)
			if err != nil {
				return 0, err
			}
			cheapest = min(cheapest, loss)
		}
	}
	switch known := &f.nodes[i].subtree; {
	case !f.isLabel(key.symbol):
	case len(f.deviations) < ahead:
		f.trees.reduce(f.labels.Name(key.symbol), base)
	case known.tree == nil:
		*known = subtree{f.trees.reduce(f.labels.Name(key.symbol), base), f.place - place, cheapest, f.residual - residual}
	default:
		f.trees.stack, known.cheapest = append(f.trees.stack[:base], known.tree), cheapest
	}
	return cheapest, nil
}

// canSkip reports whether a subtree at the next place has no deviation to take or to offer.
func (r *ranking) canSkip(s *subtree) bool {
	switch {
	case s.tree == nil:
		return false
	case len(r.deviations) > 0:
		return r.deviations[len(r.deviations)-1].place >= r.place+s.places
	}
	return r.ranked[r.current].loss+s.cheapest >= r.cutoff()
}

// cheapestOther returns a lower bound on the loss of a deviation at node i that is worth trying.
func (f *forest[T]) cheapestOther(i int32) float64 {
	switch n := &f.nodes[i]; n.from {
	case none:
		return 0
	case n.to:
		return math.Inf(1)
	default:
		return f.edges[n.from].loss
	}
}

// chooseEdge returns the edge that the current derivation takes at the next
// place, which is node i. After the last deviation it offers the successors too.
func (f *forest[T]) chooseEdge(ctx context.Context, i int32) (int32, error) {
	place, last := f.place, len(f.deviations)-1
	f.place++
	if last >= 0 && f.deviations[last].place == place {
		e := f.deviations[last].edge
		f.deviations = f.deviations[:last]
		return e, nil
	}
	best, err := f.bestEdge(ctx, i)
	if err != nil || last >= 0 || int(f.current) == f.k-1 {
		return best, err
	}
	loss := f.ranked[f.current].loss
	if f.nodes[i].from == none {
		// Later derivations lose more and have less room, so this list serves them too.
		if err := f.listOthers(ctx, i, f.cutoff()-loss, f.k); err != nil {
			return none, err
		}
	}
	for e := f.nodes[i].from; e < f.nodes[i].to && loss+f.edges[e].loss < f.cutoff(); e++ {
		f.offer(derivation{loss + f.edges[e].loss, f.current, place, e})
	}
	return best, nil
}

// cutoff returns the loss that a candidate must beat to be among the k best.
func (r *ranking) cutoff() float64 {
	if len(r.ranked) < r.k {
		return math.Inf(1)
	}
	return r.ranked[r.k-1].loss
}

func (r *ranking) offer(d derivation) {
	at := sort.Search(len(r.ranked), func(i int) bool { return r.ranked[i].loss > d.loss })
	r.ranked = slices.Insert(r.ranked[:min(len(r.ranked), r.k-1)], at, d)
}
