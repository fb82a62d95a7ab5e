// Package fixpoint sums the infinite series that recursion in a grammar
// creates: linear ones (cycles of unary rules, left corners) and polynomial
// ones (the weight of the empty string, the mass of finite trees).
//
// Every weight must be non-negative and not NaN.
package fixpoint

import "slices"

// Components returns the strongly connected components of the graph in which
// successors[v] lists the targets of v's edges. A component comes after all
// those it can reach, and its members are in increasing order.
//
// This is Tarjan's algorithm on an explicit stack, so a chain may have any length.
func Components(successors [][]int32) [][]int32 {
	type frame struct{ vertex, nextEdge, order int32 }
	done := int32(len(successors) + 1)
	low := make([]int32, len(successors)) // 0 until visited
	var (
		components = make([][]int32, 0, len(successors))
		closed     = make([]int32, 0, len(successors)) // holds all the members
		open       []int32
		calls      []frame
	)
	visit := func(v int32) {
		open = append(open, v)
		low[v] = int32(len(open))
		calls = append(calls, frame{vertex: v, order: low[v]})
	}
	for root := range successors {
		if low[root] == 0 {
			visit(int32(root))
		}
		for len(calls) > 0 {
			call := &calls[len(calls)-1]
			v := call.vertex
			if int(call.nextEdge) < len(successors[v]) {
				if w := successors[v][call.nextEdge]; low[w] == 0 {
					visit(w) // the same edge is looked at again on return
				} else {
					low[v] = min(low[v], low[w])
					call.nextEdge++
				}
				continue
			}
			if low[v] == call.order {
				members := slices.Clip(append(closed, open[call.order-1:]...))
				closed = closed[len(members):len(members)]
				slices.Sort(members)
				open = open[:call.order-1]
				for _, member := range members {
					low[member] = done
				}
				components = append(components, members)
			}
			calls = calls[:len(calls)-1]
		}
	}
	return components
}

// Reachable reports which vertices can be reached from those in starts.
func Reachable(successors [][]int32, starts []int32) []bool {
	reached, pending := make([]bool, len(successors)), make([]int32, 0, len(successors))
	visit := func(vertices []int32) {
		for _, v := range vertices {
			if !reached[v] {
				reached[v] = true
				pending = append(pending, v)
			}
		}
	}
	visit(starts)
	for i := 0; i < len(pending); i++ {
		visit(successors[pending[i]])
	}
	return reached
}
