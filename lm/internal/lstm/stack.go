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

// layerMemory returns a layer's part of those values.
func (s Shape) layerMemory(memory []float32, layer int) (output, cell []float32) {
	part := memory[layer*(s.Width+s.Cells):]
	return part[:s.Width], part[s.Width:][:s.Cells]
}

func (s Shape) encodeShape(w *wire.Writer) {
	for _, size := range [...]int{s.Width, s.Cells, s.Layers, s.Window} {
		w.Int(size)
	}
}

func decodeShape(r *wire.Reader) Shape {
	const maxLayers, maxWindow = 8, 1 << 12
	return Shape{Width: nn.ReadWidth(r), Cells: nn.ReadWidth(r), Layers: r.Int(1, maxLayers), Window: r.Int(0, maxWindow)}
}

func (s *stack) encodeEmbeddings(w *wire.Writer) {
	wire.WriteTable(w, s.Classes.OfID)
	wire.WriteTable(w, s.wordVectors.Values)
	wire.WriteTable(w, s.classVectors.Values)
}

func (s *stack) decodeEmbeddings(r *wire.Reader, vocabSize int) {
	s.Classes = nn.ReadClasses(r, vocabSize+1)
	if r.Err() != nil {
		return
	}
	first, _ := s.Classes.Span(int32(s.Classes.Len() - 1))
	r.Require(first == vocabSize && s.Classes.Word[vocabSize] == s.End(), "the sentence's end is not alone in the last class")
	s.wordVectors = nn.ReadMatrix(r, vocabSize+1, s.Width)
	s.classVectors = nn.ReadMatrix(r, s.Classes.Len(), s.Width)
}

func (s *stack) encodeLayers(w *wire.Writer) {
	for _, l := range s.layers {
		for _, table := range [...][]float32{l.input.Values, l.recurrent.Values, l.projection.Values, l.biases} {
			wire.WriteTable(w, table)
		}
	}
}

func (s *stack) decodeLayers(r *wire.Reader) {
	gates := dense.Gates * s.Cells
	for range s.Layers {
		s.layers = append(s.layers, layer{
			input:      nn.ReadPacked(r, s.Width, gates),
			recurrent:  nn.ReadPacked(r, s.Width, gates),
			projection: nn.ReadPacked(r, s.Cells, s.Width),
			biases:     nn.ReadVector(r, gates),
		})
	}
}
