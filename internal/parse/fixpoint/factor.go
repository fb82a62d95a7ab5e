package fixpoint

// Method: Gaussian elimination on I−U, seen as removing vertices from U's
// graph. Removing p replaces each path i→p→j by an edge of weight
// U[i][p]·U[p][j]/(1−U[p][p]). The series I+U+U²+… converges exactly when
// every such loop weight U[p][p] stays below 1, in any order of removal, so
// the order is free to limit fill: vertices with few paths through them go
// first (Markowitz).
//
// Invariant: an edge's weight is the total of the paths between its ends whose
// inner vertices are all removed. The only subtraction is 1−U[p][p], so small
// entries keep their relative precision.
//
// Cost: linear on sparse graphs, and cubic in the size of whatever dense core remains.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
)

// minPivot is the least weight that must escape a cycle for it to count as
// convergent. Grammar files carry about twelve digits, so a smaller one cannot
// be told from none.
const minPivot = 1e-12

// Edge is one entry of a sparse matrix. Repeated edges add up.
type Edge struct {
	From, To int32
	Weight   float64
}

// Entry is one entry of a sparse row.
type Entry struct {
	Index  int32
	Weight float64
}

// DivergenceError reports a cycle whose paths have an infinite total weight.
type DivergenceError struct {
	// Members is the strongly connected component that diverges, in increasing order.
	Members []int32
}

func (e *DivergenceError) Error() string {
	return fmt.Sprintf("the cycle through %v has weight 1 or more, so its sum diverges", e.Members)
}

// Factors applies (I−U)⁻¹ to vectors without forming it. It is safe for concurrent use.
type Factors struct{ pivots []pivot }

// A pivot is a removed vertex, with its edges to and from those removed later.
type pivot struct {
	vertex  int32
	star    float64 // 1/(1−U[p][p])
	in, out []Entry
}

// Factor factorises I−U for the n×n matrix U with the given edges. If the
// series I+U+U²+… diverges, the error is a *DivergenceError.
func Factor(ctx context.Context, n int, edges []Edge) (*Factors, error) {
	return FactorWithin(ctx, n, edges, n)
}

// ErrDense reports a graph whose factors would take too long to find.
var ErrDense = errors.New("the graph is too dense")

// FactorWithin is Factor, but gives up with ErrDense if the dense core has more than about so many vertices.
func FactorWithin(ctx context.Context, n int, edges []Edge, core int) (*Factors, error) {
	graph := newElimination(n, edges)
	factors := &Factors{pivots: make([]pivot, 0, n)}
	for maxPaths := 0; len(factors.pivots) < n; maxPaths = 2*maxPaths + 1 {
		if maxPaths/2 > core*core {
			return nil, ErrDense
		}
		for v := range int32(n) {
			if graph.removed[v] || graph.inDegree[v]*len(graph.rows[v]) > maxPaths {
				continue
			}
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			p, converges := graph.remove(v)
			if !converges {
				return nil, &DivergenceError{Members: componentOf(v, sparseRows(n, edges))}
			}
			factors.pivots = append(factors.pivots, p)
		}
	}
	return factors, nil
}

// Solve replaces b by (I−U)⁻¹·b, the solution of x = U·x + b.
func (f *Factors) Solve(b []float64) {
	for i := range f.pivots {
		p := &f.pivots[i]
		if value := b[p.vertex] * p.star; value != 0 {
			for _, e := range p.in {
				b[e.Index] += e.Weight * value
			}
		}
	}
	for i := len(f.pivots) - 1; i >= 0; i-- {
		p := &f.pivots[i]
		sum := b[p.vertex]
		for _, e := range p.out {
			sum += e.Weight * b[e.Index]
		}
		b[p.vertex] = sum * p.star
	}
}

// Steps returns Solve as a list of steps b[From] += Weight × b[To], to be taken in order.
// Neighbouring steps seldom change the same value, so they need not wait for each other.
func (f *Factors) Steps() (steps []Edge) {
	back := make([][]Edge, len(f.pivots)) // by To, which is final when its turn comes
	for _, p := range f.pivots {
		for _, e := range p.in {
			steps = append(steps, Edge{e.Index, p.vertex, e.Weight * p.star})
		}
		for _, e := range p.out {
			back[e.Index] = append(back[e.Index], Edge{p.vertex, e.Index, e.Weight})
		}
	}
	for _, p := range slices.Backward(f.pivots) {
		if p.star != 1 {
			steps = append(steps, Edge{p.vertex, p.vertex, p.star - 1})
		}
		steps = append(steps, back[p.vertex]...)
	}
	return steps
}

// elimination is the graph that remains, with each row sorted by index.
type elimination struct {
	rows     [][]Entry
	sources  [][]int32 // may still list removed vertices
	inDegree []int
	removed  []bool
	spare    []Entry
}

func newElimination(n int, edges []Edge) *elimination {
	g := &elimination{
		rows: sparseRows(n, edges), sources: make([][]int32, n),
		inDegree: make([]int, n), removed: make([]bool, n),
	}
	for from, row := range g.rows {
		for _, e := range row {
			g.link(int32(from), e.Index)
		}
	}
	return g
}

func (g *elimination) link(from, to int32) {
	g.sources[to] = append(g.sources[to], from)
	g.inDegree[to]++
}

func (g *elimination) remove(v int32) (p pivot, converges bool) {
	diagonal := 1 - g.takeEdge(v, v)
	if !(diagonal > minPivot) {
		return pivot{}, false
	}
	g.removed[v] = true
	p = pivot{vertex: v, star: 1 / diagonal, out: g.rows[v]}
	for _, e := range p.out {
		g.inDegree[e.Index]--
	}
	for _, from := range g.sources[v] {
		if !g.removed[from] {
			weight := g.takeEdge(from, v)
			p.in = append(p.in, Entry{from, weight})
			g.addToRow(from, weight*p.star, p.out)
		}
	}
	g.sources[v] = nil
	return p, true
}

// takeEdge deletes an edge and returns its weight, or 0 if there is none.
func (g *elimination) takeEdge(from, to int32) float64 {
	row := g.rows[from]
	i, found := slices.BinarySearchFunc(row, to, func(e Entry, to int32) int { return cmp.Compare(e.Index, to) })
	if !found {
		return 0
	}
	weight := row[i].Weight
	g.rows[from] = slices.Delete(row, i, i+1)
	return weight
}

func (g *elimination) addToRow(from int32, scale float64, added []Entry) {
	if len(added) == 0 {
		return
	}
	row, merged := g.rows[from], g.spare[:0]
	for _, e := range added {
		for len(row) > 0 && row[0].Index < e.Index {
			merged, row = append(merged, row[0]), row[1:]
		}
		e.Weight *= scale
		if len(row) > 0 && row[0].Index == e.Index {
			e.Weight += row[0].Weight
			row = row[1:]
		} else {
			g.link(from, e.Index)
		}
		merged = append(merged, e)
	}
	g.spare = append(merged, row...)
	g.rows[from] = append(g.rows[from][:0], g.spare...)
}

// sparseRows sorts edges into rows, adding up repeats and dropping zeros.
func sparseRows(n int, edges []Edge) [][]Entry {
	rows := make([][]Entry, n)
	for _, e := range edges {
		if e.Weight != 0 {
			rows[e.From] = append(rows[e.From], Entry{e.To, e.Weight})
		}
	}
	for i, row := range rows {
		slices.SortStableFunc(row, func(a, b Entry) int { return cmp.Compare(a.Index, b.Index) })
		merged := row[:0]
		for _, e := range row {
			if last := len(merged) - 1; last >= 0 && merged[last].Index == e.Index {
				merged[last].Weight += e.Weight
			} else {
				merged = append(merged, e)
			}
		}
		rows[i] = merged
	}
	return rows
}

func rowComponents(rows [][]Entry) [][]int32 {
	successors := make([][]int32, len(rows))
	for i, row := range rows {
		for _, e := range row {
			successors[i] = append(successors[i], e.Index)
		}
	}
	return Components(successors)
}

func componentOf(v int32, rows [][]Entry) []int32 {
	components := rowComponents(rows)
	return components[slices.IndexFunc(components, func(c []int32) bool { return slices.Contains(c, v) })]
}
