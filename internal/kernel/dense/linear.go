package dense

// Method: a Linear's weights are packed once, into panels of PanelWidth outputs whose rows lie together, so a tile
// streams them in order. Every format is 32-bit words that hold one, two or four inputs, a whole share of the row
// apart, so that one description serves all. While a panel's tiles run, each fetches a share of the next panel.
//
// In int8 each row of either side has one scale. Both sides are first multiplied by opposite factors for each
// input (SmoothQuant) and rotated by Hadamard blocks (QuaRot), which changes no product but leaves no outliers.

import (
	"math"
	"math/bits"
	"slices"
)

// A Format is how a Linear holds its weights, and how it multiplies them. Sums are always float32 or exact.
type Format int

// The formats.
const (
	Float32Weights Format = iota
	// ExactBFloat16 rounds only the weights, so it is Float32Weights in half the room if they were bfloat16 already.
	ExactBFloat16
	// RoundedBFloat16 rounds the inputs too, where that is faster.
	RoundedBFloat16
	Int8Weights
)

func (f Format) valuesPerWord() int { return [...]int{1, 2, 2, 4}[f] }

// Pad rounds a length up to one that a Linear takes. The values added must be zero.
func Pad(n int) int { return (n + PanelWidth - 1) / PanelWidth * PanelWidth }

// A Linear is a layer y = W·x + b, packed for speed. Its sizes are padded.
type Linear struct {
	Format
	Inputs, Outputs int
	words           []float32
	// These have a value for each output. An offset is an int32: what unsigned inputs add to an int8 sum, negated.
	bias, scales, offsets []float32
	// smoothing has a factor for each input, in int8.
	smoothing []float32
}

// LinearSize returns the number of words that a Linear is kept in. It is a multiple of PanelWidth.
func LinearSize(f Format, inputs, outputs int) int {
	return (Pad(inputs)/f.valuesPerWord()+3)*Pad(outputs) + Pad(inputs)
}

// LinearOf returns the Linear that is, or is to be, kept in words.
func LinearOf(words []float32, f Format, inputs, outputs int) Linear {
	m := Linear{Format: f, Inputs: Pad(inputs), Outputs: Pad(outputs)}
	take := func(n int) (part []float32) {
		part, words = words[:n], words[n:]
		return part
	}
	m.bias, m.scales, m.offsets, m.smoothing = take(m.Outputs), take(m.Outputs), take(m.Outputs), take(m.Inputs)
	m.words = take(m.depth() * m.Outputs)
	return m
}

func (m *Linear) depth() int { return m.Inputs / m.valuesPerWord() }

// Pack fills in m. Row gives an output's weights in a zeroed slice, and returns its bias. For int8, inputSquares
// has the mean square of each input on typical data.
func (l *Loops) Pack(m *Linear, row func(output int, weights []float32) float32, inputSquares []float32) {
	weights, words, depth := make([]float32, m.Inputs), make([]float32, m.depth()), m.depth()
	var factors []float32
	if m.Format == Int8Weights {
		factors = m.smooth(row, inputSquares)
	}
	for output := range m.Outputs {
		clear(weights)
		m.bias[output], m.scales[output] = row(output, weights), 1
		switch m.Format {
		case Float32Weights:
			copy(words, weights)
		case Int8Weights:
			m.scales[output] = l.toInt8(words, weights, weights, factors, 0)
			sum := int32(0)
			for _, word := range words {
				sum += dotBytes(math.Float32bits(word), 0x01010101)
			}
			m.offsets[output] = math.Float32frombits(uint32(-unsignedZero * sum))
		default:
			l.toBFloat16(words, weights, weights[depth:])
		}
		column := m.words[output/PanelWidth*depth*PanelWidth+output%PanelWidth:]
		for k, word := range words {
			column[k*PanelWidth] = word
		}
	}
}

// smooth sets the inputs' factors, and returns the weights'. They also hold the rotation's signs and its scale.
func (m *Linear) smooth(row func(int, []float32) float32, inputSquares []float32) []float32 {
	weights, squares := make([]float32, m.Inputs), make([]float32, m.Inputs)
	for output := range m.Outputs {
		clear(weights)
		row(output, weights)
		addProducts(squares, weights, weights)
	}
	// An input that the typical data never raised, or that no output reads, must not get an extreme factor.
	const leastShare = 1e-2
	leastInput, leastWeight := leastShare*median(inputSquares)+1e-20, leastShare*median(squares)+1e-20
	factors := make([]float32, m.Inputs)
	for k := range factors {
		ratio := math.Pow(float64(max(inputSquares[k], leastInput))/float64(max(squares[k], leastWeight)), 0.25)
		sign := float64(1 - bits.OnesCount64(uint64(k+1)*0x9e3779b97f4a7c15)%2*2)
		factors[k], m.smoothing[k] = float32(sign*ratio/8), float32(sign/ratio/8)
	}
	return factors
}

// An Operand is rows of inputs, in the form in which a Linear multiplies them. The zero value is ready for Prepare.
type Operand struct {
	words   Matrix
	scales  []float32 // by row
	room    Matrix
	rotated []float32
	tile    packedTile
}

// Prepare converts the rows of x for m. It may keep x, until the next call.
func (l *Loops) Prepare(a *Operand, x Matrix, m *Linear) {
	a.words, a.scales = x, a.scales[:0]
	converts := m.Format == Int8Weights || m.Format == RoundedBFloat16 && l.bfloat16PackedTile != nil
	if converts {
		a.room.Resize(x.Rows, m.depth())
		a.words, a.rotated = a.room, slices.Grow(a.rotated[:0], m.Inputs)[:m.Inputs]
	}
	for i := range x.Rows {
		row, scale := x.Row(i)[:m.Inputs], float32(1)
		if m.Format == Int8Weights {
			scale = l.toInt8(a.words.Row(i), a.rotated, row, m.smoothing, l.int8Zero)
		} else if converts {
			l.toBFloat16(a.words.Row(i), row, row[m.depth():])
		}
		a.scales = append(a.scales, scale)
	}
}

// packedDepth is the most words of a panel that a tile takes at a time. They then fill a quarter of a second-level cache.
const packedDepth = 1024

// Apply sets y to the outputs from first on, or adds them to it. First and y's width are multiples of PanelWidth.
func (l *Loops) Apply(y Matrix, a *Operand, m *Linear, first int, add bool) {
	loop, offsets, depth := l.float32PackedTile, l.zeros[:], m.depth()
	switch {
	case m.Format == Int8Weights:
		loop = l.int8PackedTile
	case m.Format == RoundedBFloat16 && l.bfloat16PackedTile != nil:
		loop = l.bfloat16PackedTile
	case m.Format != Float32Weights:
		loop = l.wideningPackedTile
	}
	t, blocks := &a.tile, (depth+packedDepth-1)/packedDepth
	t.aHalf, t.bStep = depth, PanelWidth
	for block := range blocks {
		start := depth * block / blocks
		t.depth = depth*(block+1)/blocks - start
		for column := 0; column < y.Cols; column += PanelWidth {
			output := first + column
			panel := m.words[output*depth+start*PanelWidth:]
			t.b, t.ahead = panel[:t.depth*PanelWidth], panel[min(len(panel), depth*PanelWidth):]
			t.bias, t.columnScales, t.offsets = l.zeros[:], m.scales[output:][:PanelWidth], offsets
			if block == 0 {
				t.bias = m.bias[output:][:PanelWidth]
			}
			if block == 0 && m.Format == Int8Weights && l.int8Zero != 0 {
				t.offsets = m.offsets[output:][:PanelWidth]
			}
			t.run(loop, y.Columns(column, column+PanelWidth), a.words.Columns(start, a.words.Cols), a.scales, add || block > 0)
		}
	}
}

// ScaledProduct sets y, which is PanelWidth wide, to x·b with each row times its scale. It uses the room in a.
func (l *Loops) ScaledProduct(y, x, b Matrix, rowScales []float32, a *Operand) {
	t := &a.tile
	t.b, t.bStep, t.depth, t.ahead = b.Values[:(b.Rows-1)*b.Stride+PanelWidth], b.Stride, b.Rows, nil
	t.bias, t.offsets, t.columnScales = l.zeros[:], l.zeros[:], l.ones[:]
	t.run(l.float32PackedTile, y, x.Columns(0, b.Rows), rowScales, false)
}

func median(values []float32) float32 { return slices.Sorted(slices.Values(values))[len(values)/2] }
