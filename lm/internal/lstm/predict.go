package lstm

import (
	"math"
	"slices"
)

// slack is left unused, so that rounding never lifts a distribution's sum above one.
const slack = 1e-6

// exps returns the softmax's weights for scores, valid until the next call, with their sum and the shift that was taken off.
func (r *Reader) exps(scores []float32) (weights []float32, sum float64, shift float32) {
	r.scratch = append(r.scratch[:0], scores...)
	sum, shift = r.loops.ExpSum(r.scratch)
	return r.scratch, sum, shift
}

// wordScores returns the scores of a class's words, in buffer if that is large enough.
func (r *Reader) wordScores(buffer []float32, s *State, class int32) []float32 {
	first, end := r.Classes.Span(class)
	scores := slices.Grow(buffer[:0], end-first)[:end-first]
	r.loops.Dots(scores, r.wordVectors.Slice(first, end).Values, s.Output)
	for i, bias := range r.wordBiases[first:end] {
		scores[i] += bias
	}
	return scores
}

// classProb returns the probability that the next word comes from the vocabulary, and is of the class.
func (r *Reader) classProb(s *State, class int32) float64 {
	weights, sum, _ := r.exps(s.classScores)
	return float64(s.attention[0]) * float64(weights[class]) / sum
}

// Prob returns the probability of word after s.
func (r *Reader) Prob(s *State, word int32) float64 {
	class := r.Classes.Of[word]
	prob := r.classProb(s, class)
	first, _ := r.Classes.Span(class)
	r.scratch = r.wordScores(r.scratch, s, class)
	sum, _ := r.loops.ExpSum(r.scratch)
	prob *= float64(r.scratch[int(word)-first]) / sum
	for i, source := range s.sources {
		if source.word == word {
			prob += float64(s.attention[1+i])
		}
	}
	return prob * (1 - slack)
}

// Probs returns the probability of every word after s.
func (r *Reader) Probs(s *State) []float64 {
	probs := make([]float64, 0, len(r.Classes.Of))
	for class := range int32(r.Classes.Len()) {
		classProb := r.classProb(s, class)
		r.scratch = r.wordScores(r.scratch, s, class)
		sum, _ := r.loops.ExpSum(r.scratch)
		for _, weight := range r.scratch {
			probs = append(probs, classProb*float64(weight)/sum*(1-slack))
		}
	}
	for i, source := range s.sources {
		probs[source.word] += float64(s.attention[1+i]) * (1 - slack)
	}
	return probs
}

// ClassScores returns, in buffer if that is large enough, the log probability of each class
// after s, copies included, all shifted by one constant.
func (r *Reader) ClassScores(buffer []float32, s *State) []float32 {
	scores := append(buffer[:0], s.classScores...)
	r.addCopies(scores, s, float64(s.attention[0]), func(word int32) int { return int(r.Classes.Of[word]) })
	return scores
}

// WordScores is ClassScores for the words of one class.
func (r *Reader) WordScores(buffer []float32, s *State, class int32) []float32 {
	scores := r.wordScores(buffer, s, class)
	if slices.ContainsFunc(s.sources, func(source *source) bool { return r.Classes.Of[source.word] == class }) {
		first, _ := r.Classes.Span(class)
		r.addCopies(scores, s, r.classProb(s, class), func(word int32) int { return int(word) - first })
	}
	return scores
}

// addCopies raises the score of each outcome that can be copied. The outcomes' probabilities from the vocabulary sum to mass.
func (r *Reader) addCopies(scores []float32, s *State, mass float64, outcome func(word int32) int) {
	weights, sum, shift := r.exps(scores)
	for i, source := range s.sources {
		if k := outcome(source.word); k >= 0 && k < len(scores) {
			weights[k] += float32(float64(s.attention[1+i]) * sum / mass)
			scores[k] = shift + float32(math.Log(float64(weights[k])))
		}
	}
}
