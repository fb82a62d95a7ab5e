package metric

// Two lattices are aligned by the edit-distance recurrence over pairs of arcs: the cell of (r, h) holds the
// cost of the cheapest alignment of two paths that end in those arcs. Arcs are in topological order, so cells
// are filled row by row. The edits are then read off backwards, by asking again which step gave each cell its cost.
//
// Only cells that cost no more than a limit are filled, and the limit is raised until the end is among them
// (Ukkonen, 1985). They lie in a band as wide as the errors are many, so time grows with length times errors.
// Rows come in blocks. Only those that a later block reads are kept, and the others are filled again on the way back.

import (
	"math"
	"slices"
)

// EditKind is what an alignment does with a word.
type EditKind string

// The kinds, by sclite's letters.
const (
	Correct      EditKind = "C"
	Substitution EditKind = "S"
	Deletion     EditKind = "D"
	Insertion    EditKind = "I"
)

// Edit is one column of an alignment. A side that has no word there is "".
type Edit struct {
	Kind       EditKind `json:"kind"`
	Reference  string   `json:"reference"`
	Hypothesis string   `json:"hypothesis"`
}

// The costs are those of NIST's sclite. They favour aligning equal words, so the count of errors can exceed the
// Levenshtein distance. They are added in single precision as it adds them, since rounding decides some ties.
const (
	substitutionCost = 4
	gapCost          = 3
	optionalGapCost  = 2
	emptyCost        = 0.001
	unreachable      = math.MaxFloat32
)

const (
	// firstLimit is enough for most sentences.
	firstLimit = 5 * substitutionCost
	// blockRows is about the square root of the longest text's length, which keeps the fewest rows.
	blockRows = 512
)

// Align returns the cheapest alignment of a hypothesis with its reference, as sclite
// does, ties included. An optional word that is left out is Correct.
func Align(reference, hypothesis Lattice) []Edit {
	a := aligner{reference: reference.arcs, hypothesis: hypothesis.arcs, rows: make([]row, len(reference.arcs))}
	at := cell{cost: unreachable}
	for limit := float32(firstLimit); len(a.rows) > 0 && len(a.hypothesis) > 0 && at.cost == unreachable; {
		reached := a.fill(0, len(a.rows)-1, limit)
		at = a.cheapest(reference.last, hypothesis.last)
		limit *= min(max(1.1*float32(len(a.rows))/float32(reached+1), 1.3), 4) // as if the rest had errors at the same rate
	}
	edits := make([]Edit, 0, len(a.rows))
	for block := (len(a.rows) - 1) / blockRows; at.r > 0 || at.h > 0; {
		if at.r/blockRows < block {
			block = at.r / blockRows
			a.fill(block*blockRows, at.r, a.cost(at.r, at.h))
		}
		from := a.bestStep(at.r, at.h)
		if edit := a.edit(from, at); edit.Reference != "" || edit.Hypothesis != "" {
			edits = append(edits, edit)
		}
		at = from
	}
	slices.Reverse(edits)
	return edits
}

type aligner struct {
	reference, hypothesis []arc
	rows                  []row
}

// A row has the costs of the cells from column first on.
type row struct {
	first int
	costs []float32
}

// A cell is a pair of arcs, with a cost.
type cell struct {
	r, h int
	cost float32
}

func (w row) cost(h int) float32 {
	if i := h - w.first; uint(i) < uint(len(w.costs)) {
		return w.costs[i]
	}
	return unreachable
}

func (a *aligner) cost(r, h int) float32 { return a.rows[r].cost(h) }

// fill fills the rows from first to last, and returns the last one that has a cell within limit.
func (a *aligner) fill(first, last int, limit float32) (reached int) {
	for r := first; r <= last; r++ {
		for old := r - blockRows; r > first && r%blockRows == 0 && old < r; old++ {
			if a.reference[old].reach < r {
				a.rows[old] = row{}
			}
		}
		if a.fillRow(r, limit); len(a.rows[r].costs) > 0 {
			reached = r
		}
	}
	return reached
}

func (a *aligner) fillRow(r int, limit float32) {
	want := &a.reference[r]
	// The row can be entered from column first to last. The first row is entered at its start.
	first, last := len(a.hypothesis)*min(r, 1), 0
	for _, p := range want.previous {
		if above := a.rows[p]; len(above.costs) > 0 {
			first, last = min(first, above.first), max(last, a.hypothesis[above.first+len(above.costs)-1].reach)
		}
	}
	above, costs := a.rows[max(r-1, 0)], make([]float32, 0, max(last-first+2, 0))
	cost := float32(unreachable)
	for h := first; h <= last && h < len(a.hypothesis); h++ {
		switch got := &a.hypothesis[h]; {
		case want.plain && got.plain: // bestStep, for what nearly all cells are
			cost = lower(cost+gapCost,
				lower(above.cost(h)+gapCost, above.cost(h-1)+float32(substitutionCost*oneIf(want.hash != got.hash))))
		case r == 0 && h == 0:
			cost = 0
		default:
			a.rows[r] = row{first, costs}
			cost = a.bestStep(r, h).cost
		}
		if costs = append(costs, cost); cost <= limit {
			last = max(last, a.hypothesis[h].reach)
		}
	}
	for len(costs) > 0 && costs[0] > limit {
		first, costs = first+1, costs[1:]
	}
	for len(costs) > 0 && costs[len(costs)-1] > limit {
		costs = costs[:len(costs)-1]
	}
	a.rows[r] = row{first, costs}
}

// lower is min for costs, whose bits are in their own order. It is several times as fast, as it need not mind NaN.
func lower(x, y float32) float32 {
	return math.Float32frombits(min(math.Float32bits(x), math.Float32bits(y)))
}

// cheapest returns the first of the cheapest cells in the given rows and columns.
func (a *aligner) cheapest(rows, columns []int) cell {
	best := cell{cost: unreachable}
	for _, r := range rows {
		for _, h := range columns {
			if cost := a.cost(r, h); cost < best.cost {
				best = cell{r, h, cost}
			}
		}
	}
	return best
}

// bestStep returns the cell from which (r, h) is best reached, with the cost on arrival.
// Ties go to a match or substitution, and then to an insertion.
func (a *aligner) bestStep(r, h int) cell {
	want, got := &a.reference[r], &a.hypothesis[h]
	best := cell{cost: unreachable}
	if want.word != "" && got.word != "" {
		best = a.cheapest(want.previous, got.previous)
		best.cost += float32(substitutionCost * oneIf(!want.matches(got)))
	}
	insertion, deletion := a.cheapest([]int{r}, got.previous), a.cheapest(want.previous, []int{h})
	insertion.cost += got.skipCost()
	deletion.cost += want.skipCost()
	for _, step := range [...]cell{insertion, deletion} {
		if step.cost < best.cost {
			best = step
		}
	}
	return best
}

func (a *arc) skipCost() float32 {
	switch {
	case a.word == "":
		return emptyCost
	case a.optional:
		return optionalGapCost
	}
	return gapCost
}

// edit names the step between two cells.
func (a *aligner) edit(from, to cell) Edit {
	want, got := &a.reference[to.r], &a.hypothesis[to.h]
	edit, forgiven := Edit{Substitution, want.word, got.word}, want.matches(got)
	if from.r == to.r {
		edit, forgiven = Edit{Insertion, "", got.word}, got.optional
	} else if from.h == to.h {
		edit, forgiven = Edit{Deletion, want.word, ""}, want.optional
	}
	if forgiven {
		edit.Kind = Correct
	}
	return edit
}
