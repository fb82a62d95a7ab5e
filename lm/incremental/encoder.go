package incremental

import (
	"math/rand/v2"

	"github.com/chartlm/chartlm/internal/kernel/dense"
)

// A matrix is a list of vectors of one width.
type matrix struct {
	width  int
	values []float32
}

func newMatrix(rows int32, width int, rng *rand.Rand, spread float32) matrix {
	m := matrix{width, make([]float32, int(rows)*width)}
	for i := range m.values {
		m.values[i] = spread * (rng.Float32() - 0.5)
	}
	return m
}

func (m matrix) row(i int32) []float32 { return m.values[int(i)*m.width:][:m.width] }

// from returns the rows from i on.
func (m matrix) from(i int32) []float32 { return m.values[int(i)*m.width:] }

// An encoder is a network's one hidden layer: the rectified sum of its input's
// vectors. With no matrix to multiply by, a context costs about as much as the
// hash probes of a back-off model, and what hypotheses share is summed once.
type encoder struct {
	loops              dense.Loops
	words, gates, rows matrix
}

func (e *encoder) add(sum []float32, in *input) {
	for _, w := range in.words {
		e.loops.AddProducts(sum, e.words.row(w.word), e.gates.row(w.slot), 1)
	}
	for _, row := range in.rows {
		e.loops.AddScaled(sum, e.rows.row(row), 1)
	}
}

// activate turns a sum into the hidden layer. Its first unit is always 1, so
// the first value of an output row is a bias.
func (e *encoder) activate(sum []float32) {
	e.loops.Gate(sum, sum, sum)
	sum[0] = 1
}

// A workspace evaluates one network for many stacks after one history.
type workspace struct {
	in             input
	slots, size    int32
	shared, hidden []float32
	scores         []float32
}

func newWorkspace(width int) workspace {
	return workspace{shared: make([]float32, width), hidden: make([]float32, width)}
}

// share sums w.in, which must hold the history's features, for every stack to start from.
func (w *workspace) share(e *encoder) {
	clear(w.shared)
	e.add(w.shared, &w.in)
	w.slots, w.size = w.in.slots, w.in.size
}

// stackInput returns the input to which a stack's features go.
func (w *workspace) stackInput() *input {
	w.in.reset(w.slots, w.size)
	return &w.in
}

// encode computes the hidden layer from the shared sum and the stack's features.
func (w *workspace) encode(e *encoder) {
	copy(w.hidden, w.shared)
	e.add(w.hidden, &w.in)
	e.activate(w.hidden)
}

// dots returns the hidden layer's products with n rows, valid until the next call.
func (w *workspace) dots(e *encoder, rows []float32, n int32) []float32 {
	if int(n) > len(w.scores) {
		w.scores = make([]float32, n)
	}
	e.loops.Dots(w.scores[:n], rows, w.hidden)
	return w.scores[:n]
}

func (w *workspace) dot(e *encoder, row []float32) float32 {
	var product [1]float32
	e.loops.Dots(product[:], row, w.hidden)
	return product[0]
}
