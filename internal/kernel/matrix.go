package kernel

import (
	"cmp"
	"iter"
	"slices"
)

// BandSize is the number of rows that Gather sums side by side, for the same
// reason as TileSize.
const BandSize = 4

// Matrix is a list of terms arranged by row, so that each row is summed in a
// register. That halves the cost of a term where rows are long.
type Matrix[T any] struct {
	Bands   []Band
	Columns []Column[T] // those of each band in turn
}

// Band is BandSize rows of Length > 0 terms each. Rows may repeat.
type Band struct {
	To     [BandSize]int32
	Length int32
}

// Column is one term from each row of a band.
type Column[T any] struct {
	From   [BandSize]int32
	Weight [BandSize]T
}

// NewMatrix arranges terms, whose order must not matter. It pads rows with terms of weight zero.
func NewMatrix[T any](terms []Term[T], zero T) Matrix[T] {
	var m Matrix[T]
	for band := range slices.Chunk(splitRows(terms), BandSize) {
		b := Band{Length: int32(len(band[0]))}
		columns := make([]Column[T], b.Length)
		for i := range BandSize {
			row := band[min(i, len(band)-1)]
			b.To[i] = row[0].To
			for j := range columns {
				columns[j].From[i], columns[j].Weight[i] = row[0].From, zero
				if i < len(band) && j < len(row) {
					columns[j].From[i], columns[j].Weight[i] = row[j].From, row[j].Weight
				}
			}
		}
		m.Bands, m.Columns = append(m.Bands, b), append(m.Columns, columns...)
	}
	return m
}

// Terms yields the terms of m, padding included.
func (m *Matrix[T]) Terms() iter.Seq[Term[T]] {
	return func(yield func(Term[T]) bool) {
		columns := m.Columns
		for _, band := range m.Bands {
			for _, column := range columns[:band.Length] {
				for i, row := range band.To {
					if !yield(Term[T]{row, column.From[i], column.Weight[i]}) {
						return
					}
				}
			}
			columns = columns[band.Length:]
		}
	}
}

// splitRows returns the rows from long to short, so that a band needs little
// padding and its length is easy to predict. Very long rows are cut up.
func splitRows[T any](terms []Term[T]) [][]Term[T] {
	const longest = 16
	terms = slices.SortedStableFunc(slices.Values(terms), func(a, b Term[T]) int { return cmp.Compare(a.To, b.To) })
	var rows [][]Term[T]
	for len(terms) > 0 {
		n := 1
		for n < min(len(terms), longest) && terms[n].To == terms[0].To {
			n++
		}
		rows, terms = append(rows, terms[:n]), terms[n:]
	}
	slices.SortStableFunc(rows, func(a, b []Term[T]) int { return cmp.Compare(len(b), len(a)) })
	return rows
}

// Batch is some lists of terms, each with a factor: for every i in Which, the
// terms Lists[i] and the vector of symbol i in Factors.
type Batch[T any] struct {
	Factors Cell[T]
	Which   []int32
	Lists   [][]Term[T]
}
