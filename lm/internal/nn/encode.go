package nn

import (
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/wire"
)

// Reading uses a section's memory in place. It checks shapes and not
// values: no weight, however wild, can do worse than make a softmax uniform.

// CodeVector codes a table of the given length.
func CodeVector(c wire.Codec, v *[]float32, length int) {
	wire.Table(c, v)
	c.Require(len(*v) == length, "a layer has the wrong size")
}

// CodeMatrix codes a table of the given shape.
func CodeMatrix(c wire.Codec, m *dense.Matrix, rows, cols int) {
	if CodeVector(c, &m.Values, rows*cols); c.Decoded() {
		*m = dense.MatrixOf(m.Values, rows, cols)
	}
}

// CodePacked codes a matrix that Parameters.Freeze packed.
func CodePacked(c wire.Codec, p *dense.Packed, rows, cols int) {
	if c.Decoded() {
		*p = dense.Packed{Rows: rows, Cols: cols, BFloat16: true}
	}
	CodeVector(c, &p.Values, p.Size())
}

// CodeWeight codes a single weight.
func CodeWeight(c wire.Codec, v *float32) {
	wire.Either(c, v,
		func(v float32, w *wire.Writer) { w.Float(float64(v)) },
		func(r *wire.Reader) float32 { return float32(r.Float()) })
}

// CodeWidth codes the width of a layer.
func CodeWidth(c wire.Codec, width *int) {
	const maxWidth = 1 << 13
	wire.Int(c, width, dense.PanelWidth, maxWidth)
	c.Require(*width%dense.PanelWidth == 0, "a layer's width is uneven")
}
