package incremental

// Method. The parser alone is a language model: it gives the next word the mean of its probabilities
// after the beam's stacks. The model multiplies that by the encoder's prediction and by the unigram, each
// to a power, and normalises: first over the classes and the sentence's end, and then within the class.
//
// The product is taken after the sum over stacks, and the stacks' masses follow the parser alone. Within
// each stack, it would weaken what a word says about its stack, and so blur the parse.

import (
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// The factors of the product.
const (
	parserFactor = iota
	encoderFactor
	unigramFactor
	factorCount
)

// factors has each one's log probabilities of some outcomes, up to a constant.
type factors [factorCount][]float32

// exponents has each factor's power.
type exponents [factorCount]float32

// evenExponents serve where there is no dev data to say otherwise.
func evenExponents() exponents { return exponents{parserFactor: 0.5, encoderFactor: 0.5} }

// softmax returns the normalised product, in buffer if that is large enough.
func (e exponents) softmax(loops *dense.Loops, buffer []float32, f factors) []float32 {
	probs := slices.Grow(buffer[:0], len(f[0]))[:len(f[0])]
	for i := range probs {
		probs[i] = e[0]*f[0][i] + e[1]*f[1][i] + e[2]*f[2][i]
	}
	nn.Softmax(loops, probs)
	return probs
}

// An encoder is the recurrent network, with the exponents of the product.
type encoder struct {
	*lstm.Network
	classExponents, wordExponents exponents
}

// product is a search's scratch space for the encoder and the product.
type product struct {
	reader *lstm.Reader
	states dense.Matrix

	masses                   []float64 // by row of the predictor
	sums                     []float32
	classes, words           factors
	classProbs, probsInClass []float32
}

// leastProb keeps a log finite.
const leastProb = 1e-37

func appendLogs(logs, probs []float32) []float32 {
	for _, prob := range probs {
		logs = append(logs, float32(math.Log(float64(max(prob, leastProb)))))
	}
	return logs
}

// multiplyClasses follows predictWord. It sets the probability of each class, and then of the end.
func (s *search) multiplyClasses(b beam) {
	s.masses = s.rowMasses(s.masses, b)
	s.sums = append(s.sums[:0], make([]float32, s.scores.Cols)...)
	for row, mass := range s.masses {
		s.m.loops.AddScaled(s.sums, s.scores.Row(row), float32(mass/s.classSums[row]))
	}
	s.classes[parserFactor] = appendLogs(s.classes[parserFactor][:0], append(s.sums[:s.m.lexicon.Len()], float32(b.end)))
	s.classes[encoderFactor] = s.reader.ClassScores(s.classes[encoderFactor], s.history.newest().state)
	s.classes[unigramFactor] = s.m.encoder.ClassUnigrams()
	s.classProbs = s.m.encoder.classExponents.softmax(s.m.loops, s.classProbs, s.classes)
}

// multiplyWords follows multiplyClasses and scoreWords. It returns the probability of each word of the class.
func (s *search) multiplyWords(class int32) []float32 {
	s.sums = s.sumWords(s.sums, s.masses)
	s.words[parserFactor] = appendLogs(s.words[parserFactor][:0], s.sums)
	s.words[encoderFactor] = s.reader.WordScores(s.words[encoderFactor], s.history.newest().state, class)
	s.words[unigramFactor] = s.m.encoder.WordUnigrams(class)
	s.probsInClass = s.m.encoder.wordExponents.softmax(s.m.loops, s.probsInClass, s.words)
	return s.probsInClass
}

func (s *search) classProb(class int32) float64 { return float64(s.classProbs[class]) * (1 - slack) }

// wordProb follows shift, and returns the model's probability of its word.
func (s *search) wordProb(b beam, word int32) float64 {
	class := s.m.lexicon.Of[word]
	first, _ := s.m.lexicon.Span(class)
	s.multiplyClasses(b)
	return float64(s.multiplyWords(class)[int(word)-first]) * s.classProb(class)
}

// endProb returns the probability that the sentence ends after a beam.
func (s *search) endProb(b beam, h history) float64 {
	if s.m.encoder == nil {
		return b.end
	}
	s.predictWord(b, h)
	s.multiplyClasses(b)
	return s.classProb(int32(s.m.lexicon.Len()))
}

// nextProbs returns the probability of each word after a beam.
func (s *search) nextProbs(b beam, h history) []float64 {
	s.predictWord(b, h)
	if s.m.encoder == nil {
		return s.mixAllCounts(b)
	}
	s.multiplyClasses(b)
	probs := make([]float64, 0, s.m.system.NoWord)
	for class := range int32(s.m.lexicon.Len()) {
		s.scoreWords(class)
		for _, prob := range s.multiplyWords(class) {
			probs = append(probs, float64(prob)*s.classProb(class))
		}
	}
	return probs
}
