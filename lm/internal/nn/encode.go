package nn

import (
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/wire"
)

// The readers here use a section's memory in place. They check shapes and not
// values: no weight, however wild, can do worse than make a softmax uniform.

// ReadVector reads a table of the given length.
func ReadVector(r *wire.Reader, length int) []float32 {
	values := wire.ReadTable[float32](r)
	r.Require(len(values) == length, "a layer has the wrong size")
	return values
}

// ReadMatrix reads a table of the given shape.
func ReadMatrix(r *wire.Reader, rows, cols int) dense.Matrix {
	return dense.Matrix{Rows: rows, Cols: cols, Stride: cols, Values: ReadVector(r, rows*cols)}
}

// ReadPacked reads the values of a matrix that Parameters.Freeze packed.
func ReadPacked(r *wire.Reader, rows, cols int) dense.Packed {
	p := dense.Packed{Rows: rows, Cols: cols, BFloat16: true}
	p.Values = ReadVector(r, p.Size())
	return p
}

// ReadWidth reads the width of a layer.
func ReadWidth(r *wire.Reader) int {
	const maxWidth = 1 << 13
	width := r.Int(dense.PanelWidth, maxWidth)
	r.Require(width%dense.PanelWidth == 0, "a layer's width is uneven")
	return width
}

// ReadClasses reads the OfID of a partition of the given number of words. It returns nil on error.
func ReadClasses(r *wire.Reader, words int) *Classes {
	classes, err := NewClasses(wire.ReadTable[int32](r))
	r.Require(err == nil && len(classes.OfID) == words, "the classes do not partition the vocabulary")
	if r.Err() != nil {
		return nil
	}
	return classes
}
