package lstm

import (
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// noise is the dropout of one batch. The zero value leaves nothing out.
type noise struct {
	key                      nn.Key
	input, recurrent, output nn.Dropout
	// wordShare of the words are read as their class alone.
	wordShare float32
}

// Each kind of mask draws its own keys.
const (
	wordMask = iota
	inputMask
	recurrentMask
	outputMask
)

func (n *noise) keyOf(mask, layer, index int) nn.Key { return n.key.With(layer<<2 | mask).With(index) }

func (n *noise) dropsWord(row int) bool { return n.keyOf(wordMask, 0, row).Chance(n.wordShare) }

// A pass holds the values of a batch on its way through the network, a row for each prefix.
type pass struct {
	*stack
	team nn.Team
	batch
	noise noise
	// memory is the state that the first level follows: each layer's output and cell.
	memory []float32

	activations []activations
	// keys is the embedding plus outputs, and outputs the sum of the layers' outputs.
	keys, outputs dense.Matrix
}

func newPass(s *stack, team nn.Team) pass {
	return pass{stack: s, team: team, memory: make([]float32, s.memorySize()), activations: make([]activations, s.Layers)}
}

// activations are one layer's values.
type activations struct {
	inputs, previous      dense.Matrix // what the gates read, after dropout
	gates, cells, hiddens dense.Matrix
	outputs               dense.Matrix
}

// before returns a layer's output and cell before the last word of a row.
func (p *pass) before(layer, row int) (output, cell []float32) {
	parent := int(p.parents[row])
	if parent == noParent {
		part := p.memory[layer*(p.Width+p.Cells):]
		return part[:p.Width], part[p.Width:][:p.Cells]
	}
	a := &p.activations[layer]
	return a.outputs.Row(parent), a.cells.Row(parent)
}

func (p *pass) forward() {
	rows := len(p.words)
	p.keys.Resize(rows, p.Width)
	p.outputs.Zero(rows, p.Width)
	p.team.Each(rows, p.embed)
	for layer := range p.Layers {
		p.forwardLayer(layer)
		p.reverse(p.keys)
	}
}

func (p *pass) embed(m *dense.Multiplier, row int) {
	word, vector := p.words[row], p.keys.Row(row)
	copy(vector, p.classVectors.Row(int(p.Classes.Of[word])))
	if !p.noise.dropsWord(row) {
		m.AddScaled(vector, p.wordVectors.Row(int(word)), p.inputScale)
	}
	p.noise.input.Apply(m.Loops, vector, vector, p.noise.keyOf(inputMask, 0, row))
}

func (p *pass) forwardLayer(layer int) {
	a, weights, rows := &p.activations[layer], &p.layers[layer], p.keys.Rows
	a.inputs.Resize(rows, p.Width)
	a.previous.Resize(rows, p.Width)
	a.gates.Resize(rows, dense.Gates*p.Cells)
	a.cells.Resize(rows, p.Cells)
	a.hiddens.Resize(rows, p.Cells)
	a.outputs.Zero(rows, p.Width)
	// The inputs do not wait on the recurrence, so they make one large product.
	p.team.Each(rows, func(_ *dense.Multiplier, row int) {
		copy(a.inputs.Row(row), p.keys.Row(row))
		copy(a.gates.Row(row), weights.biases)
	})
	p.team.AddProduct(a.gates, a.inputs, &weights.input)
	p.eachSentence(func(m *dense.Multiplier, from, to int) {
		for level := range len(p.levels) - 1 {
			first, end := p.span(level, from, to)
			p.step(m, layer, first, end, from)
		}
	})
	p.team.Split(rows, func(m *dense.Multiplier, from, to int) {
		kept := make([]float32, p.Width)
		for row := from; row < to; row++ {
			p.noise.output.Apply(m.Loops, kept, a.outputs.Row(row), p.noise.keyOf(outputMask, layer, row))
			m.Add(p.keys.Row(row), kept)
			m.Add(p.outputs.Row(row), kept)
		}
	})
}

// step computes some rows of one level, the first of which has the given place in it.
func (p *pass) step(m *dense.Multiplier, layer, first, end, place int) {
	a, weights := &p.activations[layer], &p.layers[layer]
	for row := first; row < end; row++ {
		output, _ := p.before(layer, row)
		// A sentence keeps one mask throughout (Gal and Ghahramani, 2016).
		p.noise.recurrent.Apply(m.Loops, a.previous.Row(row), output, p.noise.keyOf(recurrentMask, layer, place+row-first))
	}
	m.AddProduct(a.gates.Slice(first, end), a.previous.Slice(first, end), &weights.recurrent)
	for row := first; row < end; row++ {
		_, cell := p.before(layer, row)
		m.LSTMForward(a.hiddens.Row(row), a.cells.Row(row), a.gates.Row(row), cell)
	}
	m.AddProduct(a.outputs.Slice(first, end), a.hiddens.Slice(first, end), &weights.projection)
}

// eachSentence gives each worker a range of places, with about as many rows as the others.
// With more than one worker, each row must have the same place in its level as its parent.
func (p *pass) eachSentence(work func(m *dense.Multiplier, from, to int)) {
	rows, parts := len(p.words), len(p.team)
	bounds := make([]int, parts+1)
	for part := 1; part < parts; part++ {
		bounds[part] = bounds[part-1]
		for p.rowsBefore(bounds[part]) < rows*part/parts {
			bounds[part]++
		}
	}
	bounds[parts] = rows
	p.team.Each(parts, func(m *dense.Multiplier, part int) { work(m, bounds[part], bounds[part+1]) })
}
