package chart

// Method: a derivation is a choice of edge at each of its nodes, in preorder, and
// is known by its detours, the places where that is not the best edge. Its score
// is the best score less their losses. Every derivation but the best is a better
// one with one more detour after its last, so taking the cheapest candidate and
// offering its successors lists each exactly once, in order (Lawler 1972).
// Cycles need no care, since the best score of every node is already known.
//
// Cost: the size of the trees, and a scan of the rules of each distinct node in them.

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/chartlm/chartlm/corpus"
)

// maxTreeNodes bounds the trees of one sentence, taken together, at about 270 MB.
// That is MaxK parses of a hundred words, or thousands of the longest sentences.
const maxTreeNodes = 1 << 22

// A derivation is an earlier one, with a detour through edge at a place in its preorder.
type derivation struct {
	loss                 float64
	earlier, place, edge int32
}

// A visible is a node of a tree under construction: a label, or the word at ^label.
type visible struct{ label, parent, children int32 }

type ranking struct {
	k        int
	ranked   []derivation // those listed, then the candidates, by increasing loss; at most k
	current  int32        // the one being walked
	detours  []derivation // its detours still ahead, the next one last
	place    int32
	walked   int // nodes in all the walks so far
	preorder []visible
}

// search lists the k best derivations of a filled chart whose best has the given score.
func (f *forest) search(ctx context.Context, score float64, k int) ([]Parse, error) {
	root := f.node(nodeKey{f.root, 0, int32(f.n)}, score)
	f.k, f.walked, f.ranked = k, 0, append(f.ranked[:0], derivation{earlier: none, place: none})
	parses := make([]Parse, 0, min(k, 64))
	for f.current = 0; int(f.current) < len(f.ranked); f.current++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		f.detours, f.place, f.preorder = f.detours[:0], 0, f.preorder[:0]
		for d := f.ranked[f.current]; d.earlier != none; d = f.ranked[d.earlier] {
			f.detours = append(f.detours, d)
		}
		if err := f.walk(ctx, root, none); err != nil {
			return nil, err
		}
		parses = append(parses, Parse{f.tree(), score - f.ranked[f.current].loss})
	}
	return parses, nil
}

// walk appends the current derivation of node i to the preorder, under parent.
func (f *forest) walk(ctx context.Context, i, parent int32) error {
	if f.walked++; f.walked > maxTreeNodes {
		return fmt.Errorf("%w: its parses have more than %d nodes in all; ask for fewer", ErrTooLong, maxTreeNodes)
	}
	e, err := f.chooseEdge(ctx, i)
	if err != nil {
		return err
	}
	key := f.nodes[i].nodeKey
	if f.isLabel(key.symbol) { // a helper's children go straight to its parent
		parent = f.show(key.symbol, parent)
	}
	if f.edges[e].shape.symbols[0] == none && key.start < key.end {
		f.show(^key.start, parent)
	}
	for side := range 2 {
		if child := f.child(key, &f.edges[e], side); child != none {
			if err := f.walk(ctx, child, parent); err != nil {
				return err
			}
		}
	}
	return nil
}

// chooseEdge returns the edge that the current derivation takes at the next
// place, which is node i. After the last detour it offers the successors too.
func (f *forest) chooseEdge(ctx context.Context, i int32) (int32, error) {
	place, last := f.place, len(f.detours)-1
	f.place++
	if last >= 0 && f.detours[last].place == place {
		e := f.detours[last].edge
		f.detours = f.detours[:last]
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

func (r *ranking) show(label, parent int32) int32 {
	if parent != none {
		r.preorder[parent].children++
	}
	r.preorder = append(r.preorder, visible{label: label, parent: parent})
	return int32(len(r.preorder) - 1)
}

// tree builds the tree in the preorder, with two allocations.
func (f *forest) tree() *corpus.Tree {
	trees, children := make([]corpus.Tree, len(f.preorder)), make([]*corpus.Tree, len(f.preorder)-1)
	for i, v := range f.preorder {
		t := &trees[i]
		if v.label < 0 {
			t.Word = f.sentence[^v.label]
		} else {
			t.Label = f.labels.Name(v.label)
		}
		if v.children > 0 {
			t.Children, children = children[:0:v.children], children[v.children:]
		}
		if v.parent != none {
			trees[v.parent].Children = append(trees[v.parent].Children, t)
		}
	}
	return &trees[0]
}
