package dense

import "math"

// ReLU sets to zero each value that is not positive.
func (l *Loops) ReLU(x []float32) { l.ReLUBackward(x, x) }

// ReLUBackward turns the gradient by a ReLU's output into that by its input.
func (l *Loops) ReLUBackward(gradient, output []float32) {
	check(len(gradient), output)
	l.reluBackward(gradient, output)
}

func reluBackward(gradient, output []float32) {
	for i := range gradient {
		if !(output[i] > 0) {
			gradient[i] = 0
		}
	}
}

// softmaxBlock is the Block of ExpSum's loops.
const softmaxBlock = 16

// maxExponent keeps every share of a softmax above zero, and far from the slow denormal numbers.
const maxExponent = 40

// ExpSum replaces each of any number of scores by exp(score − shift), where shift is
// the highest, and returns their sum. A result over that sum is its softmax
// probability, so an error in exp cannot unbalance a distribution.
func (l *Loops) ExpSum(scores []float32) (sum float64, shift float32) {
	whole := len(scores) &^ (softmaxBlock - 1)
	body, tail := scores[:whole], scores[whole:]
	shift = highest(tail, -math.MaxFloat32)
	if len(body) > 0 {
		shift = l.highest(body, shift)
		sum = float64(l.expSum(body, shift))
	}
	return sum + float64(expSum(tail, shift)), shift
}

func highest(x []float32, least float32) float32 {
	for _, value := range x {
		if value > least {
			least = value
		}
	}
	return least
}

func expSum(x []float32, shift float32) float32 {
	sum := 0.0
	for i, value := range x {
		x[i] = exp(value - shift)
		sum += float64(x[i])
	}
	return float32(sum)
}

// exp is good to a few parts in 10⁶ for x up to maxExponent, and several times as fast as math.Exp.
func exp(x float32) float32 {
	if !(x > -maxExponent) {
		x = -maxExponent
	}
	const bias = 127 // of a float32's exponent
	exponent := int32(x*math.Log2E + (bias + 0.5))
	r := x - float32(exponent-bias)*math.Ln2
	square := r * r
	high := 1.0/24 + r*(1.0/120) + square*(1.0/720)
	return (1 + r + square*(1.0/2+r*(1.0/6)+square*high)) * math.Float32frombits(uint32(exponent)<<23)
}

func sigmoid(x float32) float32 { return 1 / (1 + exp(min(-x, maxExponent))) }

// Gates is the number of gates of a cell.
const Gates = 3

// LSTMForward takes one step of an LSTM whose input gate is one minus its forget
// gate. The cell then stays between −1 and 1, and needs no second tanh:
//
//	cell = forget·previous + (1 − forget)·candidate
//	hidden = output·cell
//
// Gates holds the inputs of forget, output and candidate in turn, and is left with their values.
func (l *Loops) LSTMForward(hidden, cell, gates, previous []float32) {
	n := len(cell)
	check(n, hidden, previous, gates[2*n:])
	l.lstmForward(gates[:n], gates[n:], gates[2*n:], previous, cell, hidden)
}

func lstmForward(forget, output, candidate, previous, cell, hidden []float32) {
	for i := range forget {
		forget[i] = sigmoid(forget[i])
		output[i] = sigmoid(output[i])
		candidate[i] = 2*sigmoid(2*candidate[i]) - 1
		cell[i] = forget[i]*(previous[i]-candidate[i]) + candidate[i]
		hidden[i] = output[i] * cell[i]
	}
}

// LSTMBackward takes the gradients by hidden and by cell. It leaves in gates the
// gradient by their inputs, and in gradCell the gradient by the previous cell.
func (l *Loops) LSTMBackward(gradCell, gates, gradHidden, cell, previous []float32) {
	n := len(cell)
	check(n, gradCell, gradHidden, previous, gates[2*n:])
	l.lstmBackward(gates[:n], gates[n:], gates[2*n:], previous, cell, gradHidden, gradCell)
}

func lstmBackward(forget, output, candidate, previous, cell, gradHidden, gradCell []float32) {
	for i := range forget {
		throughOutput := gradHidden[i] * output[i]
		total := gradCell[i] + throughOutput
		gradCandidate := total * (1 - forget[i])
		gradCell[i] = total * forget[i]
		output[i] = throughOutput * cell[i] * (1 - output[i])
		forget[i] = gradCandidate * forget[i] * (previous[i] - candidate[i])
		candidate[i] = gradCandidate * (1 - candidate[i]*candidate[i])
	}
}
