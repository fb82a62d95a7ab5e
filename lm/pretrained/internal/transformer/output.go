package transformer

// Method: the output layer is a third of a small model's work, and its logits would be most of the memory. So they
// are made a few panels at a time and summed at once. The vocabulary is packed class by class, which gives each
// class's mass free.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/chartlm/chartlm/internal/kernel/dense"
)

// A Class is a set of pieces whose total probability is reported.
type Class uint8

// The classes.
const (
	WithinWord Class = iota
	// StartsWord also holds what ends the text.
	StartsWord
	// EndsSentence holds marks such as a full stop.
	EndsSentence
	// OtherMark holds the pieces that start with any other punctuation or symbol.
	OtherMark
	BreaksLine
	ClassCount
)

// A Prediction is what the model made of one place in a sequence.
type Prediction struct {
	// LogProb is that of the piece there, and Masses those of all the pieces of each Class.
	LogProb float64
	Masses  [ClassCount]float64
	// Entropy is that of the whole distribution, if its Sequence asks for it.
	Entropy float64
	// Rivals, if the caller sets them, are other pieces whose log probabilities are wanted.
	Rivals        []int32
	RivalLogProbs []float64
}

// neverLogit is the logit of a column that only pads a class to whole panels.
const neverLogit = -1e30

// columns is the order of the output layer.
type columns struct {
	ids  []int32 // by column; −1 for padding
	byID []int32
	ends [ClassCount]int
}

func newColumns(vocabulary int, classOf func(id int32) Class) *columns {
	c := &columns{byID: make([]int32, vocabulary)}
	var members [ClassCount][]int32
	for id := range int32(vocabulary) {
		class := classOf(id)
		members[class] = append(members[class], id)
	}
	for class, ids := range members {
		for _, id := range ids {
			c.byID[id], c.ids = int32(len(c.ids)), append(c.ids, id)
		}
		for len(c.ids)%panel != 0 {
			c.ids = append(c.ids, -1)
		}
		c.ends[class] = len(c.ids)
	}
	return c
}

// state returns a row's state after the last layer.
func (p *pass) state(row int32) []float32 {
	if row == rootRow {
		return p.start.Row(p.Layers)[:dense.Pad(p.Width)]
	}
	return p.x.Row(int(row))
}

// predict fills in the targets' results.
func (p *pass) predict(ctx context.Context) error {
	slices.SortFunc(p.targets, func(a, b target) int { return cmp.Compare(a.row, b.row) })
	var firsts []int // of the targets of each row that has any
	for i, t := range p.targets {
		if i == 0 || t.row != p.targets[i-1].row {
			firsts = append(firsts, i)
		}
	}
	firsts = append(firsts, len(p.targets))
	p.eachChunk(len(firsts)-1, func(s *scratch, from, to int) {
		if ctx.Err() != nil {
			return
		}
		s.inner.Resize(to-from, dense.Pad(p.Width))
		for i := range to - from {
			targets := p.targets[firsts[from+i]:firsts[from+i+1]]
			copy(s.inner.Row(i), p.state(targets[0].row))
			for k := range targets {
				targets[k].row = int32(i)
			}
		}
		p.prepare(s, p.normalize(s, s.inner, p.finalNorm), &p.output)
		p.sumLogits(s, to-from, p.targets[firsts[from]:firsts[to]])
	})
	return ctx.Err()
}

// sumLogits is for the rows in s.operand, which the targets number from 0.
func (p *pass) sumLogits(s *scratch, rows int, targets []target) {
	const blockColumns = 4 * panel
	slices.SortFunc(targets, func(a, b target) int { return cmp.Compare(p.columns.byID[a.id], p.columns.byID[b.id]) })
	sums, waiting, first := make([][ClassCount]dense.LogSum, rows), targets, 0
	var spare []float32
	if p.entropies {
		spare = make([]float32, blockColumns)
	}
	for class, end := range p.columns.ends {
		for ; first < end; first += s.logits.Cols {
			s.logits.Resize(rows, min(blockColumns, end-first))
			p.loops.Apply(s.logits, &s.operand, &p.output.Linear, first, false)
			for ; len(waiting) > 0 && int(p.columns.byID[waiting[0].id]) < first+s.logits.Cols; waiting = waiting[1:] {
				t := waiting[0]
				*t.logProb = float64(s.logits.Row(int(t.row))[int(p.columns.byID[t.id])-first])
			}
			for row := range rows {
				p.loops.AddExps(&sums[row][class], s.logits.Row(row), spare[:min(len(spare), s.logits.Cols)])
			}
		}
	}
	predictions, totals := make([]Prediction, rows), make([]float64, rows)
	for row := range predictions {
		masses := predictions[row].Masses[:]
		for class, sum := range sums[row] {
			masses[class] = sum.Value()
		}
		totals[row] = floats.LogSumExp(masses)
		floats.AddConst(-totals[row], masses)
		for class, sum := range sums[row] {
			if p.entropies {
				predictions[row].Entropy += math.Exp(masses[class]) * (totals[row] - sum.Mean())
			}
		}
	}
	for _, t := range targets {
		if *t.logProb = math.Min(*t.logProb-totals[t.row], 0); t.result != nil {
			t.result.Masses, t.result.Entropy = predictions[t.row].Masses, predictions[t.row].Entropy
		}
	}
}

// distribution returns the log probability of every piece after a row.
func (p *pass) distribution(s *scratch, row int32) []float64 {
	p.prepare(s, p.normalize(s, dense.MatrixOf(p.state(row), 1, dense.Pad(p.Width)), p.finalNorm), &p.output)
	s.logits.Resize(1, p.output.Outputs)
	p.loops.Apply(s.logits, &s.operand, &p.output.Linear, 0, false)
	logProbs := make([]float64, p.Vocabulary)
	for id, column := range p.columns.byID {
		logProbs[id] = float64(s.logits.Values[column])
	}
	floats.AddConst(-floats.LogSumExp(logProbs), logProbs)
	return logProbs
}
