package dense

import "math"

// A tileLoop adds a·b to up to tileRows rows of c, PanelWidth wide. Value k of a's
// row i is a[i·aRow + k·aStep], and b has depth rows that start bStep apart.
type tileLoop func(c, a, b []float32, rows, depth, cRow, aRow, aStep, bStep int)

// run covers the rows of c with tiles of nearly equal height, as a low one cannot keep the processor busy.
func (loop tileLoop) run(c Matrix, a []float32, aRow, aStep int, b Matrix) {
	if c.Rows == 0 || b.Rows == 0 {
		return
	}
	_, _, _ = c.Row(c.Rows-1), b.Row(b.Rows-1), a[(c.Rows-1)*aRow+(b.Rows-1)*aStep]
	for row := 0; row < c.Rows; {
		rows := min(c.Rows-row, tileRows)
		if left := c.Rows - row; left > tileRows && left < 2*tileRows {
			rows = left / 2
		}
		loop(c.Values[row*c.Stride:], a[row*aRow:], b.Values, rows, b.Rows, c.Stride, aRow, aStep, b.Stride)
		row += rows
	}
}

func tile(c, a, b []float32, rows, depth, cRow, aRow, aStep, bStep int) {
	for i := range rows {
		for col := 0; col < PanelWidth; col += 4 {
			sums := (*[4]float32)(c[i*cRow+col:])
			s0, s1, s2, s3 := sums[0], sums[1], sums[2], sums[3]
			for k := range depth {
				left, right := a[i*aRow+k*aStep], (*[4]float32)(b[k*bStep+col:])
				s0 += left * right[0]
				s1 += left * right[1]
				s2 += left * right[2]
				s3 += left * right[3]
			}
			*sums = [4]float32{s0, s1, s2, s3}
		}
	}
}

// wideningTile takes a b of bfloat16, so a's rows are twice depth long.
func wideningTile(c, a, b []float32, rows, depth, cRow, aRow, aStep, bStep int) {
	for i := range rows {
		sums := (*[PanelWidth]float32)(c[i*cRow:])
		for k := range depth {
			first, second := a[i*aRow+k*aStep], a[i*aRow+(k+depth)*aStep]
			for col, word := range (*[PanelWidth]float32)(b[k*bStep:]) {
				low, high := fromBFloat16(word)
				sums[col] = sums[col] + first*low + second*high
			}
		}
	}
}

// toBFloat16 rounds low[i] and high[i] to bfloat16, and puts them in the two halves of dst[i].
func toBFloat16(dst, low, high []float32) {
	const half = 1 << 15
	for i := range dst {
		dst[i] = math.Float32frombits((math.Float32bits(low[i])+half)>>16 | (math.Float32bits(high[i])+half)&^0xffff)
	}
}

// fromBFloat16 returns the two values in a word of a bfloat16 matrix.
func fromBFloat16(word float32) (low, high float32) {
	bits := math.Float32bits(word)
	return math.Float32frombits(bits << 16), math.Float32frombits(bits &^ 0xffff)
}
