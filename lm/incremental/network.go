package incremental

import (
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// Method. Two networks score the parser's decisions: one the next word and its tag, and one
// the actions. Each has one hidden layer, which is the rectified sum of a vector for each feature.
//
// Cost. No matrix lies between the features and the hidden layer, so a stack costs a few
// dozen vector additions. What the stacks of a beam share is computed once a word: the
// history's features, and the encoder's state with its projections. The output layers
// are then one matrix product for the whole beam.
//
// Invariant. Every softmax is normalised exactly, whatever went into its scores.

// A network maps features to a hidden layer, and that to the scores of outcomes.
type network struct {
	*features
	embeddings, gates, rows dense.Matrix
	// projection turns an encoder's state into a vector for each of the features' states.
	projection dense.Packed
	output     dense.Packed
}

func (n *network) width() int { return n.embeddings.Cols }

// addInput adds the vectors of in, but for its states, to sum.
func (n *network) addInput(loops *dense.Loops, sum []float32, in *input) {
	for _, w := range in.words {
		loops.AddProducts(sum, n.embeddings.Row(int(w.word)), n.gates.Row(int(w.slot)))
	}
	loops.AddRows(sum, n.rows, in.rows)
}

// activate turns a sum into the hidden layer. Its first unit is always 1, so
// the first value of an output row is a bias.
func activate(loops *dense.Loops, sum []float32) {
	loops.ReLU(sum)
	sum[0] = 1
}

// wordNetwork predicts the next word's class, the word within it, and then its tag.
// A word's embedding is also its output row.
type wordNetwork struct {
	network
	tags dense.Matrix
	// repeats raise, by frequency band, a word that the sentence has had lately and,
	// in the second half of the columns, its class. Rare words come in bursts.
	repeats dense.Packed
	// classUnigrams and wordUnigrams are log probabilities.
	classUnigrams, wordUnigrams []float32
}

// A repeat adds one column of the repeats' product to the score of one outcome.
type repeat struct{ outcome, column int32 }

// recent lists the repeats of classes and of words after a history.
type recent struct{ classes, words []repeat }

func (r *recent) set(m *Model, words []int32) {
	r.classes, r.words = r.classes[:0], r.words[:0]
	// The newest word is left out: it hardly ever comes twice in a row.
	for _, word := range words[max(0, len(words)-m.repeatWindow):max(0, len(words)-1)] {
		if entry := (repeat{word, m.lexicon.band(word)}); !slices.Contains(r.words, entry) {
			r.words = append(r.words, entry)
			r.classes = append(r.classes, repeat{m.lexicon.Of[word], bands + entry.column})
		}
	}
}

// eachRepeat visits the repeats of the outcomes from first on, with their places among the given number.
func eachRepeat(repeats []repeat, first, outcomes int, visit func(place int, column int32)) {
	for _, r := range repeats {
		if place := int(r.outcome) - first; place >= 0 && place < outcomes {
			visit(place, r.column)
		}
	}
}

func addRepeats(scores []float32, first int, repeats []repeat, boosts []float32) {
	eachRepeat(repeats, first, len(scores), func(place int, column int32) { scores[place] += boosts[column] })
}

// tagProbs returns the probabilities of a word's tags: their counts under the word, adjusted by the context.
func (n *wordNetwork) tagProbs(loops *dense.Loops, buffer, hidden []float32, tags []int32, counts []float32) []float32 {
	probs := append(buffer[:0], counts...)
	if len(tags) == 1 {
		return append(buffer[:0], 1)
	}
	for i, tag := range tags {
		loops.Dots(probs[i:i+1], n.tags.Row(int(tag)), hidden)
	}
	nn.Softmax(loops, probs)
	var sum float32
	for i, count := range counts {
		probs[i] *= count
		sum += probs[i]
	}
	for i := range probs {
		probs[i] /= sum
	}
	return probs
}
