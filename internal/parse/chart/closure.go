package chart

// Method: applying every chain of unary rules to a cell b solves x = b + U·x.
// Gaussian elimination does that in any semiring with a star, and each of its
// steps has the form x[to] += weight × x[from]. So the closure is kept as that
// list of steps, to be run in place. It is about as long as the list of rules,
// where the matrix I+U+U²+… is dense; run backwards with its ends swapped, it
// is the transposed closure that outside scores need.

import (
	"cmp"
	"maps"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel"
	"github.com/chartlm/chartlm/internal/parse/fixpoint"
)

// closure returns the steps that close a cell of n slots under the given unary rules.
func closure[T any](ring algebra[T], n int, unaryRules []kernel.Term[T]) []kernel.Term[T] {
	children, leaving := make([][]int32, n), make([][]kernel.Term[T], n)
	for _, l := range unaryRules {
		children[l.To] = append(children[l.To], l.From)
		leaving[l.From] = append(leaving[l.From], l)
	}
	e := elimination[T]{ring: ring, rows: make([]map[int32]T, n), parents: make([][]int32, n)}
	for _, members := range fixpoint.Components(children) {
		if len(leaving[members[0]]) == 0 {
			continue // as for most symbols, which are no unary rule's child
		}
		var upward []kernel.Term[T]
		for _, member := range members {
			for _, l := range leaving[member] {
				if _, within := slices.BinarySearch(members, l.To); within {
					e.add(l.To, l.From, l.Weight)
				} else {
					upward = append(upward, l)
				}
			}
		}
		e.solve(members)
		e.steps = append(e.steps, upward...)
	}
	return e.steps
}

// elimination holds what remains of U within a strongly connected component.
type elimination[T any] struct {
	ring    algebra[T]
	rows    []map[int32]T // nil once eliminated
	parents [][]int32
	steps   []kernel.Term[T]
}

func (e *elimination[T]) add(to, from int32, weight T) {
	if e.rows[to] == nil {
		e.rows[to] = map[int32]T{}
	}
	if old, present := e.rows[to][from]; present {
		weight = e.ring.plus(old, weight)
	} else {
		e.parents[from] = append(e.parents[from], to)
	}
	e.rows[to][from] = weight
}

func (e *elimination[T]) solve(members []int32) {
	// Hubs go last, which keeps the matrix sparse.
	paths := func(v int32) int { return len(e.rows[v]) * len(e.parents[v]) }
	order := slices.SortedStableFunc(slices.Values(members), func(a, b int32) int { return cmp.Compare(paths(a), paths(b)) })
	back := map[int32][]kernel.Term[T]{} // by From, which is final when its turn comes
	for _, pivot := range order {
		for _, step := range e.eliminate(pivot) {
			back[step.From] = append(back[step.From], step)
		}
	}
	for _, pivot := range slices.Backward(order) {
		e.steps = append(e.steps, back[pivot]...)
	}
}

// eliminate records the forward steps of a pivot, and returns its backward ones.
func (e *elimination[T]) eliminate(pivot int32) (back []kernel.Term[T]) {
	row, loops := e.rows[pivot], e.ring.one()
	e.rows[pivot] = nil
	if loop, present := row[pivot]; present {
		delete(row, pivot)
		loops = e.ring.star(loop)
		e.steps = append(e.steps, kernel.Term[T]{To: pivot, From: pivot, Weight: e.ring.times(loop, loops)})
	}
	for _, from := range slices.Sorted(maps.Keys(row)) {
		back = append(back, kernel.Term[T]{To: pivot, From: from, Weight: e.ring.times(loops, row[from])})
	}
	for _, parent := range e.parents[pivot] {
		if weight, present := e.rows[parent][pivot]; present {
			delete(e.rows[parent], pivot)
			e.steps = append(e.steps, kernel.Term[T]{To: parent, From: pivot, Weight: weight})
			for _, step := range back {
				e.add(parent, step.From, e.ring.times(weight, step.Weight))
			}
		}
	}
	return back
}
