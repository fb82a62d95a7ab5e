package worker

import (
	"encoding/binary"
	"math"
)

// The kinds of column. Those of numbers go by their codes in Python's struct module.
const (
	intColumn   = 'i'
	floatColumn = 'd'
	boolColumn  = '?'
	// In a column of strings each ends with a line feed. A constant column has its one string alone.
	stringColumn   = 's'
	constantColumn = 'c'
)

// Rows gathers a frame of rows, all with the same kinds of cell. They go by column,
// since Python turns a whole column into objects far faster than it parses JSON.
type Rows struct {
	columns     []column
	cell, count int
}

type column struct {
	kind  byte
	data  []byte
	first string
}

// nextColumn returns the column of the next cell. The first row sets its kind.
func (r *Rows) nextColumn(kind byte) *column {
	if r.cell == len(r.columns) {
		r.columns = append(r.columns, column{})
	}
	if r.count == 0 {
		c := &r.columns[r.cell]
		c.kind, c.data = kind, c.data[:0]
	}
	r.cell++
	return &r.columns[r.cell-1]
}

// Int adds a cell to the row.
func (r *Rows) Int(n int) *Rows {
	c := r.nextColumn(intColumn)
	c.data = binary.NativeEndian.AppendUint32(c.data, uint32(n))
	return r
}

// Float adds a cell to the row.
func (r *Rows) Float(x float64) *Rows {
	c := r.nextColumn(floatColumn)
	c.data = binary.NativeEndian.AppendUint64(c.data, math.Float64bits(x))
	return r
}

// Bool adds a cell to the row.
func (r *Rows) Bool(b bool) *Rows {
	c := r.nextColumn(boolColumn)
	c.data = append(c.data, 0)
	if b {
		c.data[len(c.data)-1] = 1
	}
	return r
}

// Text adds a cell, which has no line feed, to the row.
func (r *Rows) Text(text string) *Rows {
	c := r.nextColumn(constantColumn)
	if r.count == 0 {
		c.first = text
	} else if text != c.first {
		c.kind = stringColumn
	}
	c.data = append(append(c.data, text...), '\n')
	return r
}

// EndRow ends the row.
func (r *Rows) EndRow() {
	r.cell = 0
	r.count++
}

// take returns the content of the frame, which is the number of rows and then a frame
// for each column, or nil if there are no rows. It leaves r empty, with its room kept.
func (r *Rows) take() []byte {
	if r.count == 0 {
		return nil
	}
	size := 4
	for i := range r.columns {
		c := &r.columns[i]
		if c.kind == constantColumn {
			c.data = c.data[:len(c.first)]
		}
		size += frameHeadSize + len(c.data)
	}
	content := binary.NativeEndian.AppendUint32(make([]byte, 0, size), uint32(r.count))
	for _, c := range r.columns {
		content = append(appendFrameHead(content, c.kind, c.data), c.data...)
	}
	r.count = 0
	return content
}
