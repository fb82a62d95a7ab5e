package transformer

import (
	"fmt"

	"github.com/chartlm/chartlm/internal/kernel/dense"
)

// tensorNames says what a family calls its tensors. Those of a layer follow its prefix.
type tensorNames struct {
	embedding, positions, finalNorm, layer string
	attentionNorm, mlpNorm, out, down      string
	// qkv and up name one matrix, or the several whose outputs stand side by side.
	qkv, up []string
	// transposed says that a layer's matrices have a row for each input, and
	// interleaved that qkv has the query, key and value of each head together.
	transposed, interleaved bool
}

func gpt2Names() tensorNames {
	return tensorNames{
		embedding: "wte", positions: "wpe", finalNorm: "ln_f", layer: "h.%d.", attentionNorm: "ln_1", mlpNorm: "ln_2",
		qkv: []string{"attn.c_attn"}, out: "attn.c_proj", up: []string{"mlp.c_fc"}, down: "mlp.c_proj", transposed: true,
	}
}

func neoxNames() tensorNames {
	return tensorNames{
		embedding: "embed_in", finalNorm: "final_layer_norm", layer: "layers.%d.",
		attentionNorm: "input_layernorm", mlpNorm: "post_attention_layernorm",
		qkv: []string{"attention.query_key_value"}, out: "attention.dense", interleaved: true,
		up: []string{"mlp.dense_h_to_4h"}, down: "mlp.dense_4h_to_h",
	}
}

func llamaNames() tensorNames {
	return tensorNames{
		embedding: "embed_tokens", finalNorm: "norm", layer: "layers.%d.",
		attentionNorm: "input_layernorm", mlpNorm: "post_attention_layernorm",
		qkv: []string{"self_attn.q_proj", "self_attn.k_proj", "self_attn.v_proj"}, out: "self_attn.o_proj",
		up: []string{"mlp.gate_proj", "mlp.up_proj"}, down: "mlp.down_proj",
	}
}

type norm struct{ weights, bias []float32 }

type layer struct {
	attentionNorm, mlpNorm, queryNorm, keyNorm norm
	qkv, out, up, down                         linear
}

// A linear is a packed matrix, and where its rows come from.
type linear struct {
	dense.Linear
	inputs, outputs int
	// row is as dense.Pack takes it.
	row func(output int, weights []float32) (bias float32)
}

// weights are a model's parameters. The small ones are copied, and the embeddings are read where they lie.
type weights struct {
	embedding, positions tensor
	layers               []layer
	finalNorm            norm
	output               linear
}

// linears lists the matrices, in the order in which they are used and kept.
func (w *weights) linears() (all []*linear) {
	for i := range w.layers {
		l := &w.layers[i]
		all = append(all, &l.qkv, &l.out, &l.up, &l.down)
	}
	return append(all, &w.output)
}

// A weightsReader finds a Config's tensors in a checkpoint.
type weightsReader struct {
	*Config
	*checkpoint
}

func (r weightsReader) read(columns *columns) (weights, error) {
	var w weights
	for i := 0; i < r.Layers && r.err == nil; i++ {
		w.layers = append(w.layers, r.layer(fmt.Sprintf(r.names.layer, i)))
	}
	w.finalNorm = r.norm(r.names.finalNorm, r.Width)
	if r.frequencies == nil {
		w.positions = r.take(r.names.positions+".weight", r.Window, r.Width)
	}
	// A tied pair may be stored under either name.
	input, output := r.names.embedding+".weight", "lm_head.weight"
	if r.has("embed_out.weight") {
		output = "embed_out.weight"
	}
	var head tensor
	switch {
	case r.tied && !r.has(output):
		w.embedding = r.take(input, r.Vocabulary, r.Width)
		head = w.embedding
	case r.tied && !r.has(input):
		head = r.take(output, r.Vocabulary, r.Width)
		w.embedding = head
	default:
		w.embedding, head = r.take(input, r.Vocabulary, r.Width), r.take(output, r.Vocabulary, r.Width)
	}
	w.output = linear{inputs: r.Width, outputs: len(columns.ids), row: func(column int, weights []float32) float32 {
		if columns.ids[column] < 0 {
			return neverLogit
		}
		head.readRow(weights, int(columns.ids[column]))
		return 0
	}}
	return w, r.finish()
}

func (r weightsReader) layer(prefix string) layer {
	names, queries, keys := r.names, r.Heads*r.HeadWidth, r.KeyHeads*r.HeadWidth
	l := layer{
		attentionNorm: r.norm(prefix+names.attentionNorm, r.Width), mlpNorm: r.norm(prefix+names.mlpNorm, r.Width),
		out:  r.linear(prefix+names.out, queries, r.Width, r.outBias),
		up:   r.linear(prefix+names.up[0], r.Width, r.Inner, r.mlpBias),
		down: r.linear(prefix+names.down, r.Inner, r.Width, r.mlpBias),
	}
	if r.gated {
		l.up.outputs = dense.Pad(r.Inner)
		l.up = sideBySide(l.up, r.linear(prefix+names.up[1], r.Width, r.Inner, r.mlpBias))
	}
	if r.normsHeads {
		l.queryNorm, l.keyNorm = r.norm(prefix+"self_attn.q_norm", r.HeadWidth), r.norm(prefix+"self_attn.k_norm", r.HeadWidth)
	}
	part := func(i, outputs int) linear { return r.linear(prefix+names.qkv[i], r.Width, outputs, r.qkvBias) }
	if len(names.qkv) > 1 {
		l.qkv = sideBySide(part(0, queries), sideBySide(part(1, keys), part(2, keys)))
		return l
	}
	l.qkv = part(0, 3*queries)
	if stored := l.qkv.row; names.interleaved {
		l.qkv.row = func(output int, weights []float32) float32 {
			if kind, head := output/queries, output%queries/r.HeadWidth; kind < 3 {
				output = (3*head+kind)*r.HeadWidth + output%r.HeadWidth
			}
			return stored(output, weights)
		}
	}
	return l
}

func (r weightsReader) norm(name string, size int) norm {
	return norm{r.vector(name+".weight", size, true), r.vector(name+".bias", size, r.layerNorm)}
}

func (r weightsReader) linear(name string, inputs, outputs int, hasBias bool) linear {
	shape, rowStep, step := []int{outputs, inputs}, inputs, 1
	if r.names.transposed {
		shape, rowStep, step = []int{inputs, outputs}, 1, outputs
	}
	matrix, bias := r.take(name+".weight", shape...), r.vector(name+".bias", outputs, hasBias)
	return linear{inputs: inputs, outputs: outputs, row: func(output int, weights []float32) float32 {
		if output >= outputs {
			return 0
		}
		matrix.read(weights[:inputs], output*rowStep, step)
		return bias[output]
	}}
}

func sideBySide(left, right linear) linear {
	return linear{inputs: left.inputs, outputs: left.outputs + right.outputs, row: func(output int, weights []float32) float32 {
		if output < left.outputs {
			return left.row(output, weights)
		}
		return right.row(output-left.outputs, weights)
	}}
}
