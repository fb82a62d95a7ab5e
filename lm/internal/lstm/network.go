// Package lstm is the recurrent network that reads a sentence's words: it is the
// model `recurrent`, and the encoder that `incremental` reads. The same layers
// also make the Bidirectional encoder of the span parser.
//
// # Method
//
// A word's vector is its own embedding plus its class's. It passes up through
// LSTM layers with a projection (Sak and others, 2014), each of which adds its
// output to what it was given. The sum of those outputs predicts the next word in two ways:
//
//   - from the vocabulary, by a class-factored softmax whose rows are the embeddings;
//   - as a copy of a recent word of the sentence, by attention (Merity and others, 2017).
//     One more key, the sentinel, takes the share that goes to the vocabulary.
//
// The end of a sentence is the last word, alone in the last class. It is also read before the first word.
//
// # Invariants
//
// Every distribution is normalised exactly. A state depends on the words of its own
// sentence alone, and has the same bits whatever else was in its batch.
//
// # Cost
//
// A word takes about 7·Width·Cells multiply-adds for each layer, and three times that
// in training. One sentence alone is limited by reading the weights, so batches pay.
package lstm

import (
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// Network never changes once trained, and is safe for concurrent use.
type Network struct {
	stack
	outputLayer
	start *State
}

// An outputLayer predicts the next word from the stack's outputs.
type outputLayer struct {
	query    dense.Packed
	sentinel []float32
	// sentinelBias is added to the sentinel's score, so that training starts with little copying.
	sentinelBias float32
	output       dense.Packed
	// classBiases and wordBiases are the log unigram probabilities.
	classBiases, wordBiases []float32
}

// ClassUnigrams returns each class's log frequency. The caller must not change them.
func (n *Network) ClassUnigrams() []float32 { return n.classBiases[:n.Classes.Len()] }

// WordUnigrams is like ClassUnigrams for the words of a class, but for a factor that was fitted on dev data.
func (n *Network) WordUnigrams(class int32) []float32 {
	first, end := n.Classes.Span(class)
	return n.wordBiases[first:end]
}

// Start returns the state before the first word.
func (n *Network) Start() *State { return n.start }

func (n *Network) setStart() {
	zero := &State{memory: make([]float32, n.memorySize())}
	n.start = n.NewReader().Extend(zero, n.End())
}

// Code writes a network over a vocabulary of the given size, or reads into an empty one, which keeps the memory read.
func (n *Network) Code(c wire.Codec, vocabSize int) {
	n.codeShape(c)
	nn.CodeWeight(c, &n.inputScale)
	nn.CodeWeight(c, &n.sentinelBias)
	n.codeEmbeddings(c, vocabSize)
	outputs := nn.Padded(n.Classes.Len())
	nn.CodePacked(c, &n.query, n.Width, n.Width)
	nn.CodeVector(c, &n.sentinel, n.Width)
	nn.CodePacked(c, &n.output, n.Width, outputs)
	nn.CodeVector(c, &n.classBiases, outputs)
	nn.CodeVector(c, &n.wordBiases, vocabSize+1)
	if n.codeLayers(c); c.Decoded() {
		n.setStart()
	}
}
