package incremental

import (
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/incremental/internal/leftcorner"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// An example is an event of a batch, with the words before it.
type example struct {
	leftcorner.Event
	// beside is what the features see beside the stack.
	beside leftcorner.Constituent
	words  []int32
	// firstState is the row of its sentence's first state, among those of the batch.
	firstState int
}

// A hiddenLearner trains a network up to its hidden layer.
type hiddenLearner struct {
	*network
	m    *Model
	team nn.Team
	// The parameters behind the network's fields.
	embeddingTable, gateTable, rowTable *nn.Parameter
	projectionLinear, outputLinear      *nn.Linear

	// inputShare of the features are left out of each example.
	inputShare float32
	dropout    nn.Dropout

	key                                          nn.Key
	inputs                                       []input
	projected, hidden, gradProjected, gradHidden dense.Matrix
}

func newHiddenLearner(m *Model, n *network, outcomes int, plan networkPlan, ps *nn.Parameters) hiddenLearner {
	size, width := m.sizeOf(n.features), plan.width
	table := nn.Rule{Rate: 1, Decay: plan.decay, Floor: 0.003}
	matrix := nn.Rule{Rate: 0.5, Decay: plan.decay}
	l := hiddenLearner{
		network: n, m: m, team: ps.Team, inputShare: plan.inputDropout, dropout: nn.NewDropout(plan.hiddenDropout, width),
		embeddingTable: ps.Table(int(m.system.NoWord)+1, width, 0.05, table),
		gateTable:      ps.Dense(int(size.slots), width, 0.6, nn.Rule{Rate: 1}),
		rowTable:       ps.Table(int(size.tableRows), width, 0, nn.Rule{Rate: 0.5, Decay: plan.decay, Floor: table.Floor}),
		outputLinear:   ps.Linear(&n.output, width, nn.Padded(outcomes), 0.5, matrix),
	}
	n.embeddings, n.gates, n.rows = l.embeddingTable.Matrix, l.gateTable.Matrix, l.rowTable.Matrix
	if len(n.states) > 0 {
		slow := nn.Rule{Rate: 0.25, Decay: plan.decay}
		l.projectionLinear = ps.Linear(&n.projection, m.encoder.Width, len(n.states)*width, 0.1, slow)
	}
	return l
}

// forward computes the examples' hidden layers.
func (l *hiddenLearner) forward(examples []example, states dense.Matrix, key nn.Key) {
	l.key = key
	if l.projectionLinear != nil {
		l.team.Product(&l.projected, states, &l.projection)
	}
	l.inputs = slices.Grow(l.inputs[:0], len(examples))[:len(examples)]
	l.hidden.Zero(len(examples), l.width())
	l.gradHidden.Zero(len(examples), l.width())
	l.team.Each(len(examples), func(m *dense.Multiplier, i int) {
		in, e, sum := &l.inputs[i], examples[i], l.hidden.Row(i)
		in.reset(inputSize{})
		l.m.addHistory(in, l.features, e.words)
		a := attributesOf(e.beside, e.Top, e.Position)
		l.m.addStack(in, l.features, &a)
		l.dropInputs(in, key.With(i))
		l.addInput(m.Loops, sum, in)
		m.Scale(sum, sum, 1/(1-l.inputShare))
		for slot := range in.states {
			in.states[slot] += int32(e.firstState)
			m.Add(sum, l.projected.Row(int(in.states[slot]))[slot*len(sum):])
		}
		l.dropout.Apply(m.Loops, sum, sum, key.With(i))
		activate(m.Loops, sum)
	})
}

func (l *hiddenLearner) dropInputs(in *input, key nn.Key) {
	drops := func() bool {
		key = key.With(0)
		return key.Chance(l.inputShare)
	}
	in.words = slices.DeleteFunc(in.words, func(slotWord) bool { return drops() })
	in.rows = slices.DeleteFunc(in.rows, func(int32) bool { return drops() })
}

// backward passes gradHidden on to the weights.
func (l *hiddenLearner) backward(states dense.Matrix) {
	loops := l.m.loops
	l.gradProjected.Zero(l.projected.Rows, l.projected.Cols)
	for i := range l.inputs {
		in, gradSum := &l.inputs[i], l.gradHidden.Row(i)
		gradSum[0] = 0
		loops.ReLUBackward(gradSum, l.hidden.Row(i))
		l.dropout.Apply(loops, gradSum, gradSum, l.key.With(i))
		for slot, row := range in.states {
			loops.Add(l.gradProjected.Row(int(row))[slot*len(gradSum):][:len(gradSum)], gradSum)
		}
		loops.Scale(gradSum, gradSum, 1/(1-l.inputShare))
		for _, row := range in.rows {
			loops.Add(l.rowTable.Touch(row), gradSum)
		}
		for _, w := range in.words {
			loops.AddProducts(l.gateTable.Gradient.Row(int(w.slot)), gradSum, l.embeddings.Row(int(w.word)))
			loops.AddProducts(l.embeddingTable.Touch(w.word), gradSum, l.gates.Row(int(w.slot)))
		}
	}
	if l.projectionLinear != nil {
		l.team.AddTransposedProduct(l.projectionLinear.Gradient, states, l.gradProjected)
	}
}
