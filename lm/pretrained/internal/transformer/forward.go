// Package transformer scores pieces with a causal transformer: GPT-2, GPT-NeoX, Llama or Qwen.
//
// Method: scoring knows every piece in advance, so all but attention is a large matrix product. A batch of
// sequences becomes a tree of prefixes (tree.go), with a row for each distinct one and no padding. The rows go
// through the layers (forward.go), each attending to its ancestors (attention.go), and then through an output layer
// that keeps only sums and the logits asked for (output.go). Matrices are packed once and then mapped (packed.go).
//
// Invariants: a row's bits depend on its prefix alone, never on its batch or on the number of cores. The start
// token, whose activations are huge, is computed once and in float32. So are sums, norms and attention.
package transformer

import (
	"context"
	"math"

	"github.com/chartlm/chartlm/internal/kernel/dense"
)

// A pass is a batch on its way through the layers.
type pass struct {
	*Network
	tree
	// x is the residual stream. These have a row for each of the tree's.
	x, qkv, attended dense.Matrix
	// cos and sin have a row for each depth.
	cos, sin dense.Matrix
	// entropies says whether predictions are to have them.
	entropies bool
}

// scratch is the working memory of one core.
type scratch struct {
	normed, inner, logits dense.Matrix
	operand               dense.Operand
	head                  []float32
	attention
}

// forward leaves in p.x each row's state after the last layer. Visit, if set, sees p after each layer's attention.
func (p *pass) forward(ctx context.Context, visit func(layer int)) error {
	p.embed()
	for i := 0; i < len(p.layers) && ctx.Err() == nil; i++ {
		l := &p.layers[i]
		p.eachChunk(len(p.ids), func(s *scratch, from, to int) {
			p.apply(s, p.qkv.Slice(from, to), p.normalize(s, p.x.Slice(from, to), l.attentionNorm), &l.qkv, false)
			for row := from; row < to && p.frequencies != nil; row++ {
				p.placeHeads(s, l, row)
			}
		})
		shares := p.sharesOfHead()
		p.each(p.KeyHeads*shares, func(s *scratch, k int) { p.attend(ctx, s, i, k/shares, k%shares, shares) })
		if visit != nil {
			visit(i)
		}
		p.eachChunk(len(p.ids), func(s *scratch, from, to int) {
			x, normed := p.x.Slice(from, to), dense.Matrix{}
			if p.parallel {
				normed = p.normalize(s, x, l.mlpNorm)
			}
			p.apply(s, x, p.attended.Slice(from, to), &l.out, true)
			if !p.parallel {
				normed = p.normalize(s, x, l.mlpNorm)
			}
			p.apply(s, x, p.feedForward(s, normed, l), &l.down, true)
		})
	}
	return ctx.Err()
}

func (p *pass) embed() {
	rows := len(p.ids)
	p.x.Zero(rows, dense.Pad(p.Width))
	p.qkv.Resize(rows, p.layers[0].qkv.Outputs)
	p.attended.Zero(rows, p.layers[0].out.Inputs)
	position := make([]float32, p.x.Cols)
	for row, id := range p.ids {
		p.embedding.readRow(p.x.Row(row), int(id))
		if p.frequencies == nil {
			p.positions.readRow(position, int(p.depths[row]))
			p.loops.Add(p.x.Row(row), position)
		}
	}
	p.cos.Resize(p.height, len(p.frequencies))
	p.sin.Resize(p.height, len(p.frequencies))
	for depth := range p.height {
		for i, frequency := range p.frequencies {
			sin, cos := math.Sincos(float64(float32(depth) * frequency)) // in float32, as the models were trained
			p.cos.Row(depth)[i], p.sin.Row(depth)[i] = float32(cos), float32(sin)
		}
	}
}

func (p *pass) normalize(s *scratch, x dense.Matrix, n norm) dense.Matrix {
	s.normed.Resize(x.Rows, x.Cols)
	for row := range x.Rows {
		p.loops.Normalize(s.normed.Row(row), x.Row(row), n.weights, n.bias, p.Width, p.epsilon, p.layerNorm)
	}
	return s.normed
}

// apply sets y to m's outputs for x, or adds them to it.
func (p *pass) apply(s *scratch, y, x dense.Matrix, m *linear, add bool) {
	p.prepare(s, x, m)
	p.loops.Apply(y, &s.operand, &m.Linear, 0, add)
}

func (p *pass) prepare(s *scratch, x dense.Matrix, m *linear) {
	if p.observe != nil {
		p.observe(m, x)
	}
	p.loops.Prepare(&s.operand, x, &m.Linear)
}

// placeHeads tells a row's queries and keys their position.
func (p *pass) placeHeads(s *scratch, l *layer, row int) {
	depth, half := int(p.depths[row]), len(p.frequencies)
	for h := range p.Heads + p.KeyHeads {
		head := p.qkv.Row(row)[h*p.HeadWidth:][:p.HeadWidth]
		if n := l.queryNorm; p.normsHeads {
			if h >= p.Heads {
				n = l.keyNorm
			}
			copy(s.head, head)
			p.loops.Normalize(s.head, s.head, n.weights, n.bias, p.HeadWidth, p.epsilon, false)
			copy(head, s.head)
		}
		p.loops.Rotate(head[:half], head[half:], p.cos.Row(depth), p.sin.Row(depth))
	}
}

// feedForward returns the MLP's hidden values.
func (p *pass) feedForward(s *scratch, x dense.Matrix, l *layer) dense.Matrix {
	s.inner.Resize(x.Rows, l.up.Outputs)
	p.apply(s, s.inner, x, &l.up, false)
	hidden := s.inner.Columns(0, l.down.Inputs)
	for row := range x.Rows {
		p.activate(p.loops, hidden.Row(row))
		if p.gated {
			p.loops.Multiply(hidden.Row(row), hidden.Row(row), s.inner.Row(row)[hidden.Cols:])
		}
	}
	return hidden
}

// activationOf returns nil for a name that is not implemented.
func activationOf(name string) func(*dense.Loops, []float32) {
	switch name {
	case "gelu":
		return (*dense.Loops).GELU
	case "gelu_new", "gelu_fast", "gelu_pytorch_tanh":
		return (*dense.Loops).TanhGELU
	case "silu", "swish":
		return (*dense.Loops).SiLU
	case "relu":
		return (*dense.Loops).ReLU
	}
	return nil
}
