package lstm

import (
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// Bidirectional encodes each word with its whole sentence. Its layers read from the left and from the right
// in turn (Zhou and Xu, 2015), so there is an even number of them. It never changes once trained.
type Bidirectional struct{ stack }

// Code is like Network.Code.
func (b *Bidirectional) Code(c wire.Codec, vocabSize int) {
	b.codeShape(c)
	nn.CodeWeight(c, &b.inputScale)
	c.Require(b.Layers%2 == 0, "a bidirectional encoder has an odd number of layers")
	b.codeEmbeddings(c, vocabSize)
	b.codeLayers(c)
}

// A GapEncoder encodes the gaps of sentences. It holds scratch memory, so each goroutine needs its own.
type GapEncoder struct {
	stackLearner
	// sides gives the rows of the words before and after each gap.
	sides [][2]int32
	gaps  dense.Matrix
}

// NewGapEncoder returns a GapEncoder of b, which can only Read.
func (b *Bidirectional) NewGapEncoder() *GapEncoder {
	return &GapEncoder{stackLearner: stackLearner{pass: newPass(&b.stack, nn.NewTeam(b.loops, dense.BFloat16, 1))}}
}

// NewBidirectional returns an encoder of random weights, which it adds to ps, and the GapEncoder that trains it.
// The last of the classes must be the end of a sentence alone.
func NewBidirectional(ps *nn.Parameters, classes *nn.Classes, plan Plan) (*Bidirectional, *GapEncoder) {
	b := &Bidirectional{stack{Shape: plan.Shape, Classes: classes, loops: ps.Team[0].Loops, inputScale: 2}}
	e := &GapEncoder{stackLearner: newStackLearner(&b.stack, plan, ps.Team)}
	e.addEmbeddings(ps, plan.Decay)
	e.addLayers(ps, plan.Decay)
	return b, e
}

// Read returns the n+1 gaps of each sentence of n ids, in order, valid until the next call. A gap's row is the
// vectors of the words on its two sides. In training, key chooses the dropout.
func (e *GapEncoder) Read(sentences [][]int32, key nn.Key) dense.Matrix {
	e.setBatch(sentences)
	e.noise = e.dropout
	e.noise.key = key
	e.forward()
	e.gaps.Resize(len(e.sides), 2*e.Width)
	for gap, sides := range e.sides {
		copy(e.gaps.Row(gap), e.keys.Row(int(sides[0])))
		copy(e.gaps.Row(gap)[e.Width:], e.keys.Row(int(sides[1])))
	}
	return e.gaps
}

// Backward passes the gradient by what Read returned on to the weights.
func (e *GapEncoder) Backward(gradGaps dense.Matrix) {
	e.gradKeys.Zero(len(e.words), e.Width)
	e.gradOutputs.Zero(len(e.words), e.Width)
	for gap, sides := range e.sides {
		e.loops.Add(e.gradKeys.Row(int(sides[0])), gradGaps.Row(gap))
		e.loops.Add(e.gradKeys.Row(int(sides[1])), gradGaps.Row(gap)[e.Width:])
	}
	e.backward()
}

// setBatch lays out the sentences, their mirrors and their gaps.
func (e *GapEncoder) setBatch(sentences [][]int32) {
	places := e.setSentences(sentences, 2)
	e.mirrors, e.sides = slices.Grow(e.mirrors[:0], len(e.words))[:len(e.words)], e.sides[:0]
	for i, ids := range sentences {
		row := func(level int) int32 { return int32(e.levels[level] + places[i]) }
		for level := range len(ids) + 2 {
			e.mirrors[row(level)] = row(len(ids) + 1 - level)
		}
		for level := range len(ids) + 1 {
			e.sides = append(e.sides, [2]int32{row(level), row(level + 1)})
		}
	}
}
