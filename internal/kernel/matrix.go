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

// A row is the entries of one sum.
type row[T any] struct {
	to      int32
	entries [][]Entry[T] // by source
}

func compareShapes[T any](a, b row[T]) int {
	return slices.CompareFunc(a.entries, b.entries, func(x, y []Entry[T]) int { return len(x) - len(y) })
}

// NewMatrix arranges entries, whose order must not matter, in the rows [first, end).
// It pads rows with terms of weight zero.
func NewMatrix[T any](first, end int, entries []Entry[T], zero T) Matrix[T] {
	lists := Grouped((end-first)*Sources, func(add func(int32, Entry[T])) {
		for _, e := range entries {
			add((e.To-int32(first))*Sources+e.Source, e)
		}
	})
	rows := make([]row[T], end-first)
	for i := range rows {
		rows[i] = row[T]{int32(first + i), lists[i*Sources:][:Sources]}
	}
	slices.SortFunc(rows, func(a, b row[T]) int { return cmp.Or(compareShapes(a, b), cmp.Compare(a.to, b.to)) })
	m := Matrix[T]{Columns: make([]Column[T], 0, len(entries)/(BandSize-1))}
	for len(rows) > 0 {
		n := 1
		if len(rows) >= BandSize && compareShapes(rows[0], rows[BandSize-1]) == 0 {
			n = BandSize
		}
		m.addBand(rows[:n], zero)
		rows = rows[n:]
	}
	return m
}

// Grouped returns n lists in one array. It calls each twice, to count the values and then to place them.
func Grouped[T any](n int, each func(add func(list int32, value T))) [][]T {
	lengths, total := make([]int32, n), 0
	each(func(list int32, _ T) {
		lengths[list]++
		total++
	})
	lists, all := make([][]T, n), make([]T, total)
	for i, length := range lengths {
		lists[i], all = all[:0:length], all[length:]
	}
	each(func(list int32, value T) { lists[list] = append(lists[list], value) })
	return lists
}

// addBand takes BandSize rows of one shape, or a single row.
func (m *Matrix[T]) addBand(rows []row[T], zero T) {
	band, lanes := Band{OneRow: len(rows) == 1}, int32(LanesOf[T]())
	for i := range band.To {
		band.To[i] = rows[i%len(rows)].to * lanes
	}
	for source, entries := range rows[0].entries {
		terms := len(entries) * len(rows)
		for at := 0; at < terms; at += BandSize {
			var column Column[T]
			for i := range BandSize {
				term := min(at+i, terms-1)
				e := &rows[term%len(rows)].entries[source][term/len(rows)]
				column.From[i], column.Factor[i], column.Weight[i] = e.From*lanes, e.Factor*lanes, e.Weight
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
	lanes := int32(LanesOf[T]())
	m.eachRun(func(band *Band, source int, columns []Column[T]) {
		for j := range columns {
			c := &columns[j]
			for i, to := range band.To {
				visit(Entry[T]{Term[T]{to / lanes, c.From[i] / lanes, c.Weight[i]}, int32(source), c.Factor[i] / lanes})
			}
		}
	})
}

// EraseRows sets every row of m to zero.
func (m *Matrix[T]) EraseRows(to []T, zero T) {
	for i := range m.Bands {
		for _, row := range m.Bands[i].To {
			fill(to[row:][:LanesOf[T]()], zero)
		}
	}
}
