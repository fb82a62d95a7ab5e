package lstm

import (
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// Shape is a network's sizes.
type Shape struct {
	// Width is that of the embeddings and of each layer's output.
	Width, Cells, Layers int
	// Window is how many words back a copy can reach.
	Window int
}

// A stack is the embeddings and the layers above them: a network without its output.
type stack struct {
	Shape
	Classes *nn.Classes

	wordVectors, classVectors dense.Matrix
	// inputScale multiplies a word's embedding, which is smaller as an output row than an input should be.
	inputScale float32
	layers     []layer

	loops *dense.Loops
}

type layer struct {
	input, recurrent, projection dense.Packed
	biases                       []float32
}

// End returns the number of the word that ends a sentence.
func (s *stack) End() int32 { return int32(len(s.Classes.Of) - 1) }

// memorySize is the number of values that the layers carry from word to word.
func (s Shape) memorySize() int { return s.Layers * (s.Width + s.Cells) }

// codeShape comes first. In reading, it readies an empty stack for the rest.
func (s *stack) codeShape(c wire.Codec) {
	const maxLayers, maxWindow = 8, 1 << 12
	nn.CodeWidth(c, &s.Width)
	nn.CodeWidth(c, &s.Cells)
	wire.Int(c, &s.Layers, 1, maxLayers)
	wire.Int(c, &s.Window, 0, maxWindow)
	if c.R != nil {
		s.Classes, s.layers, s.loops = new(nn.Classes), make([]layer, s.Layers), dense.Fastest()
	}
}

func (s *stack) codeEmbeddings(c wire.Codec, vocabSize int) {
	if wire.Table(c, &s.Classes.OfID); c.Decoded() {
		c.Require(s.Classes.Index() == nil && len(s.Classes.OfID) == vocabSize+1, "the classes do not partition the vocabulary")
	}
	if c.Decoded() {
		first, _ := s.Classes.Span(int32(s.Classes.Len() - 1))
		c.Require(first == vocabSize && s.Classes.Word[vocabSize] == s.End(), "the sentence's end is not alone in the last class")
	}
	nn.CodeMatrix(c, &s.wordVectors, vocabSize+1, s.Width)
	nn.CodeMatrix(c, &s.classVectors, s.Classes.Len(), s.Width)
}

func (s *stack) codeLayers(c wire.Codec) {
	gates := dense.Gates * s.Cells
	for i := range s.layers {
		l := &s.layers[i]
		nn.CodePacked(c, &l.input, s.Width, gates)
		nn.CodePacked(c, &l.recurrent, s.Width, gates)
		nn.CodePacked(c, &l.projection, s.Cells, s.Width)
		nn.CodeVector(c, &l.biases, gates)
	}
}
