package nn

import (
	"math"
	"math/rand/v2"
	"unsafe"

	"github.com/chartlm/chartlm/internal/kernel/dense"
)

// A Parameter is a matrix of weights, with its gradient and what the optimiser remembers of it.
//
// A dense one moves by Adam. A table, of which a batch reads only some rows, keeps
// one mean square for each row and no momentum, and only the rows that were touched move.
type Parameter struct {
	dense.Matrix
	Gradient dense.Matrix
	Rule

	firstMoment, secondMoment dense.Matrix // of a dense parameter

	rowSquares []float32
	rowSteps   []int32 // when each row last moved
	touched    []int32
	isTouched  []bool
}

// A Rule says how a parameter learns.
type Rule struct {
	// Rate multiplies the schedule's learning rate.
	Rate float32
	// Decay is the weight decay, as a multiple of the learning rate.
	Decay float32
	// Floor is added to a table row's typical gradient before it divides the step.
	// It keeps a row that is seldom seen from leaping each time.
	Floor float32
}

// Parameters is all that a network learns.
type Parameters struct {
	List  []*Parameter
	Team  Team
	rng   *rand.Rand
	steps int32
	// linears are packed again after each step.
	linears []*Linear
}

// NewParameters returns an empty set, whose random weights come from a fixed seed.
func NewParameters(team Team) *Parameters {
	return &Parameters{Team: team, rng: rand.New(rand.NewPCG(1, 2))}
}

func (ps *Parameters) add(rows, cols int, deviation float64, rule Rule) *Parameter {
	p := &Parameter{Matrix: dense.NewMatrix(rows, cols), Gradient: dense.NewMatrix(rows, cols), Rule: rule}
	for i := range p.Values {
		p.Values[i] = float32(deviation * ps.rng.NormFloat64())
	}
	ps.List = append(ps.List, p)
	return p
}

// Dense adds a parameter of which every batch uses every weight.
func (ps *Parameters) Dense(rows, cols int, deviation float64, rule Rule) *Parameter {
	p := ps.add(rows, cols, deviation, rule)
	p.firstMoment, p.secondMoment = dense.NewMatrix(rows, cols), dense.NewMatrix(rows, cols)
	return p
}

// Table adds a parameter whose rows are looked up.
func (ps *Parameters) Table(rows, cols int, deviation float64, rule Rule) *Parameter {
	p := ps.add(rows, cols, deviation, rule)
	p.rowSquares, p.rowSteps, p.isTouched = make([]float32, rows), make([]int32, rows), make([]bool, rows)
	return p
}

// Touch returns a table row's gradient, and marks the row to move. Calls must not overlap.
func (p *Parameter) Touch(row int32) []float32 {
	if !p.isTouched[row] {
		p.isTouched[row] = true
		p.touched = append(p.touched, row)
	}
	return p.Gradient.Row(int(row))
}

// A Linear is the weights of a matrix product, with a row for each input.
type Linear struct {
	*Parameter
	// Packed is what the forward pass reads.
	Packed *dense.Packed
	// Transposed carries a gradient back to the inputs.
	Transposed dense.Packed
}

// Linear adds weights that are kept packed in packed. Gain is the size of an output, given inputs of size one.
func (ps *Parameters) Linear(packed *dense.Packed, inputs, outputs int, gain float64, rule Rule) *Linear {
	l := &Linear{Parameter: ps.Dense(inputs, outputs, gain/math.Sqrt(float64(inputs)), rule), Packed: packed}
	ps.linears = append(ps.linears, l)
	return l
}

// Backward adds to the gradients by the weights and by the inputs.
func (l *Linear) Backward(team Team, gradInputs, inputs, gradOutputs dense.Matrix) {
	team.AddProduct(gradInputs, gradOutputs, &l.Transposed)
	team.AddTransposedProduct(l.Gradient, inputs, gradOutputs)
}

// Pack brings the packed forms of the weights up to date.
func (ps *Parameters) Pack() {
	ps.Team.Each(len(ps.linears), func(m *dense.Multiplier, i int) {
		l := ps.linears[i]
		m.Pack(l.Packed, l.Matrix)
		m.PackTransposed(&l.Transposed, l.Matrix)
	})
}

// Freeze packs the weights as a model file stores them.
func (ps *Parameters) Freeze() {
	m := ps.Team[0].NewMultiplier(dense.BFloat16)
	for _, l := range ps.linears {
		m.Pack(l.Packed, l.Matrix)
	}
}

// memory returns all that training changes, in place, so that a checkpoint makes no copy of a table.
func (ps *Parameters) memory() (parts [][]byte) {
	for _, p := range ps.List {
		parts = append(parts, bytesOf(p.Values), bytesOf(p.firstMoment.Values), bytesOf(p.secondMoment.Values),
			bytesOf(p.rowSquares), bytesOf(p.rowSteps))
	}
	return parts
}

func bytesOf[T float32 | int32](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 4*len(values))
}

// maxWeight is far above what training gives, unless it diverges.
const maxWeight = 1e4

func (ps *Parameters) diverged() bool {
	for _, p := range ps.List {
		for _, weight := range p.Values {
			if !(weight >= -maxWeight && weight <= maxWeight) {
				return true
			}
		}
	}
	return false
}
