// Package spans is a parser that labels every span of a sentence with a neural network, and so is no language model.
// It is many times as fast as those that are, and errs differently. It labels text for self-training, proposes
// the spans that they search, and helps to choose among their trees.
//
// # Method
//
// A bidirectional LSTM encodes each gap between words. A span's hidden layer is the rectified sum of a vector for the
// gap where it starts, one for the gap where it ends, and one for its width. A softmax then picks the span's chain
// of labels, which is empty unless the span is a constituent (Stern, Andreas and Klein, 2017). Each span is
// learnt on its own, so the probabilities are marginals, and CKY finds the tree with the most expected correct brackets.
//
// # Invariant
//
// A sentence's result does not depend on the others in its batch.
//
// # Cost
//
// About half a million multiply-adds for each word and ten thousand for each span. CKY is cubic, but has no grammar.
package spans

import (
	"slices"
	"sync"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// Parser never changes once trained, and is safe for concurrent use.
type Parser struct {
	labels
	// inputs gives each vocabulary id's number in the encoder. Words that the treebank hardly has share one for each class.
	inputs  []int32
	encoder *lstm.Bidirectional
	// fromGaps has three parts: a gap as the start of a span, as its end, and the tag scores of the word after it.
	fromGaps dense.Packed
	widths   dense.Matrix
	output   dense.Packed

	loops *dense.Loops
	idle  sync.Pool // of *pass
}

// hidden returns the size of a span's hidden layer.
func (p *Parser) hidden() int { return p.widths.Cols }

// Words returns the size of the vocabulary.
func (p *Parser) Words() int { return len(p.inputs) }

// MarshalBinary encodes the parser.
func (p *Parser) MarshalBinary() ([]byte, error) {
	var w wire.Writer
	p.code(wire.Codec{W: &w})
	return w.Data(), nil
}

// UnmarshalBinary decodes a parser, which keeps data.
func (p *Parser) UnmarshalBinary(data []byte) error {
	r := wire.NewReader(data)
	p.loops, p.encoder = dense.Fastest(), new(lstm.Bidirectional)
	p.code(wire.Codec{R: r})
	return r.Close()
}

func (p *Parser) code(c wire.Codec) {
	const maxWidthRows = 1 << 10
	p.codeLabels(c)
	wire.Table(c, &p.inputs)
	if c.Require(len(p.inputs) > 0 && slices.Min(p.inputs) >= 0, "a word is out of range"); c.Failed() {
		return
	}
	size := int(slices.Max(p.inputs)) + 1
	wire.Int(c, &size, size, len(p.inputs))
	p.encoder.Code(c, size)
	nn.CodeWidth(c, &p.widths.Cols)
	wire.Int(c, &p.widths.Rows, 1, maxWidthRows)
	nn.CodePacked(c, &p.fromGaps, 2*p.encoder.Width, 2*p.hidden()+nn.Padded(p.tags.Len()))
	nn.CodeMatrix(c, &p.widths, p.widths.Rows, p.hidden())
	nn.CodePacked(c, &p.output, p.hidden(), nn.Padded(p.chains.Len()))
}
