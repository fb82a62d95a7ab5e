package spans

import (
	"math"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// An example is a tree as a list of numbers: how many words it has, their ids, their tags,
// and the start, end and chain of each constituent.
type example []int32

func (e example) words() []int32        { return e[1:][:e[0]] }
func (e example) tags() []int32         { return e[1+e[0]:][:e[0]] }
func (e example) constituents() []int32 { return e[1+2*e[0]:] }

// A learner is a parser in training.
type learner struct {
	pass
	gapLinear, outputLinear *nn.Linear
	widthTable              *nn.Parameter

	// targets and weights are by span.
	targets                              []int32
	weights                              []float32
	gradHiddens, gradProjected, gradGaps dense.Matrix
}

// newLearner gives p random weights.
func newLearner(p *Parser, classes *nn.Classes, plan plan, team nn.Team) (*learner, *nn.Parameters) {
	const widthRows = 16
	ps, l := nn.NewParameters(team), &learner{pass: pass{Parser: p, team: team}}
	p.encoder, l.gapEncoder = lstm.NewBidirectional(ps, classes, plan.Plan)
	rule := nn.Rule{Rate: 1, Decay: plan.Decay}
	l.gapLinear = ps.Linear(&p.fromGaps, 2*plan.Width, 2*plan.hidden+nn.Padded(p.tags.Len()), 1, rule)
	l.widthTable = ps.Dense(widthRows, plan.hidden, 0.1, nn.Rule{Rate: 1})
	l.outputLinear = ps.Linear(&p.output, plan.hidden, nn.Padded(p.chains.Len()), 0.5, rule)
	p.widths = l.widthTable.Matrix
	return l, ps
}

func (l *learner) addGradient(batch [][]int32, key nn.Key) (loss float64) {
	sentences := make([][]int32, len(batch))
	for i, e := range batch {
		sentences[i] = example(e).words()
	}
	l.read(sentences, key.With(0))
	l.gradProjected.Zero(l.projected.Rows, l.projected.Cols)
	l.spans, l.targets, l.weights = l.spans[:0], l.targets[:0], l.weights[:0]
	first := 0
	for i, e := range batch {
		loss += l.learnTags(e, first)
		l.addSpans(e, first, key.With(1+i))
		first += len(sentences[i]) + 1
	}
	loss += l.learnSpans()
	l.gradGaps.Zero(l.gaps.Rows, l.gaps.Cols)
	l.gapLinear.Backward(l.team, l.gradGaps, l.gaps, l.gradProjected)
	l.gapEncoder.Backward(l.gradGaps)
	return loss
}

// learnTags takes an example that starts at the given gap.
func (l *learner) learnTags(e example, first int) (loss float64) {
	for i, tag := range e.tags() {
		probs, gradScores := l.tagPart(l.projected, first+i), l.tagPart(l.gradProjected, first+i)
		loss -= math.Log(float64(probs[tag]))
		copy(gradScores, probs)
		gradScores[tag]--
	}
	return loss
}

// sampledShare of the easy spans are learnt from, each weighing as much as all that it stands for.
// A span is easy if no constituent of several words starts where it does, or none ends where it does. Most are.
const sampledShare = 0.2

// addSpans lists spans of an example that starts at the given gap.
func (l *learner) addSpans(e example, first int, key nn.Key) {
	gaps := len(e.words()) + 1
	chains, starts, ends := make([]int32, gaps*gaps), make([]bool, gaps), make([]bool, gaps)
	for c := e.constituents(); len(c) > 0; c = c[3:] {
		start, end := int(c[0]), int(c[1])
		chains[start*gaps+end] = c[2]
		if end-start > 1 {
			starts[start], ends[end] = true, true
		}
	}
	const narrow = 4 // spans are always learnt from
	for start := range gaps {
		for end := start + 1; end < gaps; end++ {
			weight := float32(1)
			if end-start > narrow && (!starts[start] || !ends[end]) {
				if !key.With(start*gaps + end).Chance(sampledShare) {
					continue
				}
				weight /= sampledShare
			}
			l.spans = append(l.spans, span{first + start, first + end})
			l.targets, l.weights = append(l.targets, chains[start*gaps+end]), append(l.weights, weight)
		}
	}
}

func (l *learner) learnSpans() (loss float64) {
	l.labelSpans()
	for i, target := range l.targets {
		loss -= float64(l.weights[i]) * math.Log(float64(l.chainProbs(i)[target]))
		clear(l.probs.Row(i)[l.chains.Len():])
		nn.CrossEntropyGradient(l.loops, l.probs.Row(i), int(target), l.weights[i])
	}
	l.gradHiddens.Zero(l.hiddens.Rows, l.hiddens.Cols)
	l.outputLinear.Backward(l.team, l.gradHiddens, l.hiddens, l.probs)
	for i, s := range l.spans {
		gradSum := l.gradHiddens.Row(i)
		gradSum[0] = 0
		l.loops.ReLUBackward(gradSum, l.hiddens.Row(i))
		l.loops.Add(l.widthTable.Gradient.Row(l.widthRow(s)), gradSum)
		l.loops.Add(l.startPart(l.gradProjected, s.start), gradSum)
		l.loops.Add(l.endPart(l.gradProjected, s.end), gradSum)
	}
	return loss
}
