package dense

// Method. Every product is c += a·b, cut into tiles of c that fit in registers:
// up to tileRows rows by PanelWidth columns. A tile reads single values of a, so a
// may lie either way, and whole rows of a panel of b, so b is first packed panel
// by panel. Weights are packed once and used for many products.
//
// A packed matrix may be rounded to bfloat16, the upper half of a float32,
// with row k and row k + rows/2 paired in each word. That halves the memory that a
// product streams, which is what limits it when a has few rows. Some processors
// also multiply two bfloat16 factors at twice the speed of float32.
//
// Invariant. Each value of c adds its terms in order of depth, whatever the tiling.

// PanelWidth divides the number of columns of every product, and the rows of every packed matrix.
const PanelWidth = 64

const (
	tileRows = 6
	// blockRows rows of a left factor, or blockDepth of a transposed one, stay in cache while the panels pass.
	blockRows, blockDepth = 16 * tileRows, 256
)

// Precision says how a product may round its factors. Sums are always float32.
type Precision uint8

// The precisions.
const (
	// Float32 rounds nothing.
	Float32 Precision = iota
	// BFloat16 rounds packed matrices to bfloat16. It is the same on every processor.
	BFloat16
	// Mixed also rounds left factors, where that is faster.
	Mixed
)

// Packed is the right factor of products.
type Packed struct {
	Rows, Cols int
	BFloat16   bool
	// Values has the panels in turn, each row by row.
	Values []float32
}

// depth is the number of rows of words in a panel.
func (p *Packed) depth() int {
	if p.BFloat16 {
		return p.Rows / 2
	}
	return p.Rows
}

// Size returns the number of values that a matrix of p's shape has.
func (p *Packed) Size() int { return p.depth() * p.Cols }

// panel returns the panel that starts at a column.
func (p *Packed) panel(col int) Matrix {
	return MatrixOf(p.Values[col*p.depth():], p.depth(), PanelWidth)
}

// A Multiplier computes products. It holds scratch memory, so each goroutine needs its own.
type Multiplier struct {
	*Loops
	precision   Precision
	left, right Matrix
	zeros       Matrix
}

// NewMultiplier returns a Multiplier that runs on l.
func (l *Loops) NewMultiplier(precision Precision) *Multiplier {
	if precision == Mixed && l.bfloat16Tile == nil {
		precision = Float32 // pairing would cost more than it saves
	}
	return &Multiplier{Loops: l, precision: precision}
}

func (m *Multiplier) shape(dst *Packed, rows, cols int) {
	if rows%PanelWidth != 0 || cols%PanelWidth != 0 {
		panic("dense: a packed matrix has an uneven shape")
	}
	dst.Rows, dst.Cols, dst.BFloat16 = rows, cols, m.precision != Float32
	if len(dst.Values) != dst.Size() {
		dst.Values = allocate(dst.Size())
	}
}

// Pack makes dst a copy of b.
func (m *Multiplier) Pack(dst *Packed, b Matrix) {
	m.shape(dst, b.Rows, b.Cols)
	depth := dst.depth()
	for col := 0; col < b.Cols; col += PanelWidth {
		panel, columns := dst.panel(col), b.Columns(col, col+PanelWidth)
		for k := range depth {
			if dst.BFloat16 {
				m.toBFloat16(panel.Row(k), columns.Row(k), columns.Row(k+depth))
			} else {
				copy(panel.Row(k), columns.Row(k))
			}
		}
	}
}

// PackTransposed makes dst the transpose of b.
func (m *Multiplier) PackTransposed(dst *Packed, b Matrix) {
	m.shape(dst, b.Cols, b.Rows)
	for col := 0; col < b.Rows; col += 4 {
		rows := b.Slice(col, col+4)
		if dst.BFloat16 {
			rows = m.pairHalves(rows)
		}
		panel := dst.panel(col - col%PanelWidth).Values[col%PanelWidth:]
		r0, r1, r2, r3 := rows.Row(0), rows.Row(1), rows.Row(2), rows.Row(3)
		for k := range r0 {
			out := (*[4]float32)(panel[k*PanelWidth:])
			out[0], out[1], out[2], out[3] = r0[k], r1[k], r2[k], r3[k]
		}
	}
}

// pairHalves returns a with the two halves of each row paired, in scratch memory.
func (m *Multiplier) pairHalves(a Matrix) Matrix {
	half := a.Cols / 2
	m.left.Resize(a.Rows, half)
	for i := range a.Rows {
		m.toBFloat16(m.left.Row(i), a.Row(i), a.Row(i)[half:])
	}
	return m.left
}

// AddProduct adds a·b to c.
func (m *Multiplier) AddProduct(c, a Matrix, b *Packed) {
	checkShapes(c, a.Rows, a.Cols, b.Rows, b.Cols)
	for row := 0; row < a.Rows; row += blockRows {
		end := min(row+blockRows, a.Rows)
		left, loop := a.Slice(row, end), m.tile
		switch {
		case b.BFloat16 && m.precision == Mixed:
			left, loop = m.pairHalves(left), m.bfloat16Tile
		case b.BFloat16:
			loop = m.wideningTile
		}
		for col := 0; col < b.Cols; col += PanelWidth {
			loop.run(c.Slice(row, end).Columns(col, col+PanelWidth), left.Values, left.Stride, 1, b.panel(col))
		}
	}
}

// AddTransposedProduct adds aᵀ·b to c: given a layer's inputs and the gradient by its outputs, the gradient by its weights.
func (m *Multiplier) AddTransposedProduct(c, a, b Matrix) {
	checkShapes(c, a.Cols, a.Rows, b.Rows, b.Cols)
	check(a.Cols)
	loop, step := m.tile, blockDepth
	if m.precision == Mixed {
		loop, step = m.bfloat16Tile, 2*blockDepth
	}
	for row := 0; row < a.Rows; row += step {
		end := min(row+step, a.Rows)
		// The stride is uneven so that a column does not fall into a few cache sets.
		m.gather(&m.left, a.Slice(row, end), a.Cols+Block/2)
		for col := 0; col < b.Cols; col += PanelWidth {
			m.gather(&m.right, b.Slice(row, end).Columns(col, col+PanelWidth), PanelWidth)
			loop.run(c.Columns(col, col+PanelWidth), m.left.Values, 1, m.left.Stride, m.right)
		}
	}
}

// gather copies src to dst with a new stride. At Mixed precision it pairs neighbouring rows.
func (m *Multiplier) gather(dst *Matrix, src Matrix, stride int) {
	if m.precision != Mixed {
		dst.Resize(src.Rows, stride)
		for i := range src.Rows {
			copy(dst.Row(i), src.Row(i))
		}
		return
	}
	dst.Resize((src.Rows+1)/2, stride)
	for i := range src.Rows / 2 {
		m.toBFloat16(dst.Row(i)[:src.Cols], src.Row(2*i), src.Row(2*i+1))
	}
	if src.Rows%2 == 1 {
		m.zeros.Resize(1, src.Cols)
		m.toBFloat16(dst.Row(dst.Rows - 1)[:src.Cols], src.Row(src.Rows-1), m.zeros.Values)
	}
}

// AddSmallProduct adds a·b to c at full precision, where packing b would not pay.
func (l *Loops) AddSmallProduct(c, a, b Matrix) {
	checkShapes(c, a.Rows, a.Cols, b.Rows, b.Cols)
	for col := 0; col < b.Cols; col += PanelWidth {
		l.tile.run(c.Columns(col, col+PanelWidth), a.Values, a.Stride, 1, b.Columns(col, col+PanelWidth))
	}
}

// AddSmallTransposedProduct adds aᵀ·b to c at full precision, where a and b have few rows.
func (l *Loops) AddSmallTransposedProduct(c, a, b Matrix) {
	checkShapes(c, a.Cols, a.Rows, b.Rows, b.Cols)
	for row := 0; row < c.Rows; row += tileRows { // row by row, since c is most of the memory
		rows := c.Slice(row, min(row+tileRows, c.Rows))
		for col := 0; col < b.Cols; col += PanelWidth {
			l.tile.run(rows.Columns(col, col+PanelWidth), a.Values[row:], 1, a.Stride, b.Columns(col, col+PanelWidth))
		}
	}
}

func checkShapes(c Matrix, aRows, aCols, bRows, bCols int) {
	if c.Rows != aRows || aCols != bRows || c.Cols != bCols || bCols%PanelWidth != 0 {
		panic("dense: the shapes of a product do not agree")
	}
}
