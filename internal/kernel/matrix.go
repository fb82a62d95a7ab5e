package kernel

// Method: Gather sums each row of a sparse matrix in a register and stores it
// once. A sum waits for the one before, so BandSize of them go side by side:
// short rows of one shape, or the parts of one long row. Bands are sorted by
// shape, which makes the lengths of their loops easy to predict.

import (
	"cmp"
	"slices"
)

// BandSize is the number of sums that Gather keeps going, for the same reason as TileSize.
const BandSize = 4

// Sources is the number of cells that a Matrix reads. Terms from source 0 are
// weight × vector, and those from the others weight × factor × vector.
const Sources = 3

// Operands is the packed cells that a Matrix is applied to, by source.
type Operands[T any] struct {
	Vectors, Factors [Sources][]T
	// Resume makes Gather add to the rows, not overwrite them.
	Resume bool
}

// Vector returns the vector that e reads.
func (o *Operands[T]) Vector(e Entry[T]) *[Lanes]T { return Packed(o.Vectors[e.Source]).At(e.From) }

// Factor returns the factor of e, or ones if its source has none.
func (o *Operands[T]) Factor(e Entry[T], ones *[Lanes]T) *[Lanes]T {
	if e.Source == 0 {
		return ones
	}
	return Packed(o.Factors[e.Source]).At(e.Factor)
}

// Entry is a term of a Matrix, with the source that it reads and its factor there.
type Entry[T any] struct {
	Term[T]
	Source, Factor int32
}

// Matrix is a list of entries arranged by row. Its positions count values, not vectors.
type Matrix[T any] struct {
	Bands   []Band
	Columns []Column[T] // those of each band in turn, by source
}

// Band is BandSize sums with the same number of terms from each source.
type Band struct {
	To      [BandSize]int32
	Lengths [Sources]int32
	// OneRow says that the sums are parts of the row To[0].
	OneRow bool
}

// Column is one term from each sum of a band.
type Column[T any] struct {
	From, Factor [BandSize]int32
	Weight       [BandSize]T
}

// A row is the entries that one sum has from each source.
type row struct {
	to             int32
	first, lengths [Sources]int32 // in the sorted entries
}

// NewMatrix arranges entries, whose order must not matter, in the rows [first, end).
// It pads rows with terms of weight zero.
func NewMatrix[T any](first, end int, entries []Entry[T], zero T) Matrix[T] {
	rows, sorted := sortByRow(first, end, entries)
	slices.SortFunc(rows, func(a, b row) int {
		return cmp.Or(slices.Compare(a.lengths[:], b.lengths[:]), cmp.Compare(a.to, b.to))
	})
	m := Matrix[T]{Columns: make([]Column[T], 0, len(entries)/(BandSize-1))}
	for len(rows) > 0 {
		n := 1
		if len(rows) >= BandSize && rows[0].lengths == rows[BandSize-1].lengths {
			n = BandSize
		}
		m.addBand(rows[:n], sorted, zero)
		rows = rows[n:]
	}
	return m
}

// sortByRow is a counting sort by row and source.
func sortByRow[T any](first, end int, entries []Entry[T]) ([]row, []Entry[T]) {
	rows, sorted := make([]row, end-first), make([]Entry[T], len(entries))
	for _, e := range entries {
		rows[int(e.To)-first].lengths[e.Source]++
	}
	var total int32
	for i := range rows {
		rows[i].to = int32(first + i)
		for source, length := range rows[i].lengths {
			total += length
			rows[i].first[source] = total
		}
	}
	for _, e := range slices.Backward(entries) {
		next := &rows[int(e.To)-first].first[e.Source]
		*next--
		sorted[*next] = e
	}
	return rows, sorted
}

// addBand takes BandSize rows of one shape, or a single row.
func (m *Matrix[T]) addBand(rows []row, sorted []Entry[T], zero T) {
	band := Band{OneRow: len(rows) == 1}
	for i := range band.To {
		band.To[i] = rows[i%len(rows)].to * Lanes
	}
	for source, length := range rows[0].lengths {
		terms := int(length) * len(rows)
		for at := 0; at < terms; at += BandSize {
			var column Column[T]
			for i := range BandSize {
				term := min(at+i, terms-1)
				e := &sorted[int(rows[term%len(rows)].first[source])+term/len(rows)]
				column.From[i], column.Factor[i], column.Weight[i] = e.From*Lanes, e.Factor*Lanes, e.Weight
				if at+i >= terms {
					column.Weight[i] = zero
				}
			}
			m.Columns = append(m.Columns, column)
			band.Lengths[source]++
		}
	}
	m.Bands = append(m.Bands, band)
}

// eachRun visits the columns that each band has from each source, if it has any.
func (m *Matrix[T]) eachRun(visit func(band *Band, source int, columns []Column[T])) {
	columns := m.Columns
	for i := range m.Bands {
		for source, length := range m.Bands[i].Lengths {
			if length > 0 {
				visit(&m.Bands[i], source, columns[:length])
			}
			columns = columns[length:]
		}
	}
}

// EachEntry visits the entries of m, padding included.
func (m *Matrix[T]) EachEntry(visit func(Entry[T])) {
	m.eachRun(func(band *Band, source int, columns []Column[T]) {
		for j := range columns {
			c := &columns[j]
			for i, to := range band.To {
				visit(Entry[T]{Term[T]{to / Lanes, c.From[i] / Lanes, c.Weight[i]}, int32(source), c.Factor[i] / Lanes})
			}
		}
	})
}

// EraseRows sets every row of m to zero, unless from says to resume.
func (m *Matrix[T]) EraseRows(to []T, from *Operands[T], zero T) {
	if from.Resume {
		return
	}
	var zeros [Lanes]T
	for lane := range zeros {
		zeros[lane] = zero
	}
	for i := range m.Bands {
		for _, row := range m.Bands[i].To {
			*(*[Lanes]T)(to[row:]) = zeros
		}
	}
}
