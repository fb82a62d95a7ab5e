package lstm

import (
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// A stackLearner is a stack in training.
type stackLearner struct {
	pass
	dropout               noise
	wordTable, classTable *nn.Parameter
	layerWeights          []layerWeights

	gradKeys, gradOutputs                     dense.Matrix
	gradLayer, gradHidden, gradCell, gradPrev dense.Matrix
}

// layerWeights are the parameters behind a layer's fields of the same names.
type layerWeights struct {
	input, recurrent, projection *nn.Linear
	biases                       *nn.Parameter
}

// newStackLearner returns a learner with no weights yet; see addEmbeddings and addLayers.
func newStackLearner(s *stack, plan Plan, team nn.Team) stackLearner {
	dropout := noise{
		input:     nn.NewDropout(plan.Dropout, s.Width),
		recurrent: nn.NewDropout(plan.Dropout*0.6, s.Width),
		output:    nn.NewDropout(plan.Dropout, s.Width),
		wordShare: plan.Dropout * 0.3,
	}
	return stackLearner{pass: newPass(s, team), dropout: dropout}
}

// addEmbeddings gives the stack random embeddings.
func (l *stackLearner) addEmbeddings(ps *nn.Parameters, decay float32) {
	// The high floor makes a rare word learn as by plain descent, and so less by heart.
	rule := nn.Rule{Rate: 3, Decay: decay / 3, Floor: 0.1}
	l.wordTable = ps.Table(len(l.Classes.Of), l.Width, 0.02, rule)
	l.classTable = ps.Table(l.Classes.Len(), l.Width, 0.3, rule)
	l.wordVectors, l.classVectors = l.wordTable.Matrix, l.classTable.Matrix
}

// addLayers gives the stack random layers.
func (l *stackLearner) addLayers(ps *nn.Parameters, decay float32) {
	rule, gates := nn.Rule{Rate: 1, Decay: decay}, dense.Gates*l.Cells
	l.layers = make([]layer, l.Layers)
	for i := range l.layers {
		layer := &l.layers[i]
		w := layerWeights{
			input:      ps.Linear(&layer.input, l.Width, gates, 1, rule),
			recurrent:  ps.Linear(&layer.recurrent, l.Width, gates, 0.5, rule),
			projection: ps.Linear(&layer.projection, l.Cells, l.Width, 1, rule),
			biases:     ps.Dense(1, gates, 0, nn.Rule{Rate: 1}),
		}
		layer.biases = w.biases.Values
		// The forget gates start spread out, so that some cells remember and others follow the newest word.
		for cell := range l.Cells {
			layer.biases[cell] = 4*float32(cell)/float32(l.Cells) - 2
		}
		l.layerWeights = append(l.layerWeights, w)
	}
}

// backward passes gradKeys and gradOutputs on to the weights.
func (l *stackLearner) backward() {
	for layer := l.Layers - 1; layer >= 0; layer-- {
		l.reverse(l.gradKeys)
		l.backwardLayer(layer)
	}
	l.backwardEmbeddings()
}

// backwardLayer adds the gradient by a layer's inputs to gradKeys, which so serves the layer below.
func (l *stackLearner) backwardLayer(layer int) {
	a, w, rows := &l.activations[layer], &l.layerWeights[layer], len(l.words)
	l.gradLayer.Resize(rows, l.Width)
	l.team.Each(rows, func(m *dense.Multiplier, row int) {
		gradOutput := l.gradLayer.Row(row)
		copy(gradOutput, l.gradKeys.Row(row))
		m.Add(gradOutput, l.gradOutputs.Row(row))
		l.noise.output.Apply(m.Loops, gradOutput, gradOutput, l.noise.keyOf(outputMask, layer, row))
	})
	sentences := l.levels[1]
	l.gradHidden.Resize(sentences, l.Cells)
	l.gradPrev.Resize(sentences, l.Width)
	l.gradCell.Zero(sentences, l.Cells)
	l.eachSentence(func(m *dense.Multiplier, from, to int) {
		for level := len(l.levels) - 2; level >= 0; level-- {
			if first, end := l.span(level, from, to); first < end {
				l.stepBack(m, layer, first, end, from)
			}
		}
	})
	l.team.AddTransposedProduct(w.projection.Gradient, a.hiddens, l.gradLayer)
	l.team.AddTransposedProduct(w.recurrent.Gradient, a.previous, a.gates)
	w.input.Backward(l.team, l.gradKeys, a.inputs, a.gates)
	for row := range rows {
		l.loops.Add(w.biases.Gradient.Values, a.gates.Row(row))
	}
}

// stepBack undoes step. It leaves the gradient by the gates' inputs in place of the gates.
func (l *stackLearner) stepBack(m *dense.Multiplier, layer, first, end, place int) {
	a, w := &l.activations[layer], &l.layerWeights[layer]
	gradHidden, gradPrevious := l.gradHidden.Slice(place, place+end-first), l.gradPrev.Slice(place, place+end-first)
	clear(gradHidden.Values)
	m.AddProduct(gradHidden, l.gradLayer.Slice(first, end), &w.projection.Transposed)
	for row := first; row < end; row++ {
		_, cell := l.before(layer, row)
		m.LSTMBackward(l.gradCell.Row(place+row-first), a.gates.Row(row), gradHidden.Row(row-first), a.cells.Row(row), cell)
	}
	if l.parents[first] == noParent {
		return
	}
	clear(gradPrevious.Values)
	m.AddProduct(gradPrevious, a.gates.Slice(first, end), &w.recurrent.Transposed)
	for row := first; row < end; row++ {
		gradient := gradPrevious.Row(row - first)
		l.noise.recurrent.Apply(m.Loops, gradient, gradient, l.noise.keyOf(recurrentMask, layer, place+row-first))
		m.Add(l.gradLayer.Row(int(l.parents[row])), gradient)
	}
}

func (l *stackLearner) backwardEmbeddings() {
	for row, word := range l.words {
		gradient := l.gradKeys.Row(row)
		l.noise.input.Apply(l.loops, gradient, gradient, l.noise.keyOf(inputMask, 0, row))
		l.loops.Add(l.classTable.Touch(l.Classes.Of[word]), gradient)
		if !l.noise.dropsWord(row) {
			l.loops.AddScaled(l.wordTable.Touch(word), gradient, l.inputScale)
		}
	}
}
