package dense

import "math"

// A packedTile is the work of a loop that sets up to tileRows rows of c, PanelWidth wide, to
// (offsets + a·b)·columnScales·rowScales + bias, and adds what c held unless adds is zero.
type packedTile struct {
	c, a, b                                []float32
	bias, offsets, columnScales, rowScales []float32
	// ahead is fetched into the cache meanwhile, aheadStep words further for each row of b.
	ahead                          []float32
	rows, depth, cRow, aRow, bStep int
	// aHalf is how far after its partner the input lies that meets the upper half of a word of b, where a is float32.
	aHalf           int
	aheadStep, adds int
	// pairOnes is a register's worth of 16-bit ones, which AVX2 has no register left for.
	pairOnes [16]uint16
}

// run covers the rows of c with tiles of nearly equal height, as a low one cannot keep the processor busy.
func (t *packedTile) run(loop func(*packedTile), c, a Matrix, rowScales []float32, add bool) {
	tiles, ahead := (c.Rows+tileRows-1)/tileRows, t.ahead
	if tiles == 0 {
		return
	}
	_, _, _ = c.Row(c.Rows - 1)[PanelWidth-1], a.Row(c.Rows - 1)[t.depth-1], rowScales[c.Rows-1]
	t.cRow, t.aRow, t.adds, t.aheadStep = c.Stride, a.Stride, 0, 0
	if add {
		t.adds = 1
	}
	const lineWords = 16
	if len(ahead) == 0 {
		ahead = t.b
	} else {
		t.aheadStep = min((PanelWidth+tiles-1)/tiles, lineWords)
	}
	t.pairOnes = [...]uint16{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}
	for i, row := 0, 0; i < tiles; i++ {
		t.rows = min(c.Rows-row, tileRows)
		if i == tiles-2 {
			t.rows = (c.Rows - row + 1) / 2
		}
		t.c, t.a, t.rowScales = c.Values[row*c.Stride:], a.Values[row*a.Stride:], rowScales[row:]
		t.ahead = ahead[min(i*t.aheadStep*t.depth, len(ahead)-1):]
		loop(t)
		row += t.rows
	}
}

// finish stores a row of sums.
func (t *packedTile) finish(row int, sums *[PanelWidth]float32) {
	c := t.c[row*t.cRow:][:PanelWidth]
	for column, sum := range sums {
		value := float32(sum*t.columnScales[column])*t.rowScales[row] + t.bias[column]
		if t.adds != 0 {
			value += c[column]
		}
		c[column] = value
	}
}

func float32PackedTile(t *packedTile) {
	for row := range t.rows {
		var sums [PanelWidth]float32
		tile(sums[:], t.a[row*t.aRow:], t.b, 1, t.depth, 0, 0, 1, t.bStep)
		t.finish(row, &sums)
	}
}

func wideningPackedTile(t *packedTile) {
	for row := range t.rows {
		var sums [PanelWidth]float32
		for k := range t.depth {
			first, second := t.a[row*t.aRow+k], t.a[row*t.aRow+k+t.aHalf]
			for column, word := range (*[PanelWidth]float32)(t.b[k*t.bStep:]) {
				low, high := fromBFloat16(word)
				sums[column] = sums[column] + first*low + second*high
			}
		}
		t.finish(row, &sums)
	}
}

// int8PackedTile takes signed inputs.
func int8PackedTile(t *packedTile) {
	for row := range t.rows {
		var exact [PanelWidth]int32
		for k := range t.depth {
			inputs := math.Float32bits(t.a[row*t.aRow+k])
			for column, word := range (*[PanelWidth]float32)(t.b[k*t.bStep:]) {
				exact[column] += dotBytes(inputs, math.Float32bits(word))
			}
		}
		var sums [PanelWidth]float32
		for column, sum := range exact {
			sums[column] = float32(sum)
		}
		t.finish(row, &sums)
	}
}

func dotBytes(a, b uint32) int32 {
	return int32(int8(a))*int32(int8(b)) + int32(int8(a>>8))*int32(int8(b>>8)) +
		int32(int8(a>>16))*int32(int8(b>>16)) + int32(int8(a>>24))*int32(int8(b>>24))
}

// unsignedZero is how zero is written among inputs that must be unsigned, as for AVX-512's int8 product.
const unsignedZero = 128

// toInt8 multiplies x by factors, rotates it into rotated, rounds that to four bytes a word of dst, and returns its scale.
func (l *Loops) toInt8(dst, rotated, x, factors []float32, zero float32) float32 {
	check(len(rotated), x, factors)
	peak := max(l.hadamard(rotated, x, factors, l.butterflySigns[:]), 1e-30)
	quarter := len(dst)
	l.quantize(dst, rotated, rotated[quarter:], rotated[2*quarter:], rotated[3*quarter:4*quarter], 127/peak, rounder+zero)
	return peak / 127
}

// rounder, added to a small number, leaves it rounded in the low bits.
const rounder = 3 << 22

func quantize(dst, first, second, third, fourth []float32, factor, shift float32) {
	round := func(x float32) uint32 { return math.Float32bits(x*factor+shift) & 0xff }
	for i := range dst {
		dst[i] = math.Float32frombits(round(first[i]) | round(second[i])<<8 | round(third[i])<<16 | round(fourth[i])<<24)
	}
}

// hadamard transforms each PanelWidth of x times factors, without scaling, and returns the largest size of a result.
// Signs has sixteen values for each distance of 1, 2, 4 and 8: −1 where a place has that bit, and else 1.
func hadamard(dst, x, factors, _ []float32) (peak float32) {
	multiply(dst, x, factors)
	for distance := 1; distance < PanelWidth; distance *= 2 {
		for i := range dst {
			if i&distance == 0 {
				dst[i], dst[i+distance] = dst[i]+dst[i+distance], dst[i]-dst[i+distance]
			}
		}
	}
	for _, value := range dst {
		peak = max(peak, value, -value)
	}
	return peak
}
