package incremental

// Method. The parser alone is a language model: it gives the next word the mean of its probabilities
// after the beam's stacks. The model multiplies that by the encoder's prediction and by the unigram, each
// to a power, and normalises: first over the classes and the sentence's end, and then within the class.
//
// The product is taken after the sum over stacks, and the stacks' masses follow the parser alone. Within
// each stack, it would weaken what a word says about its stack, and so blur the parse.
//
// Version 1 has no encoder, and is the parser alone.

import (
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/dense"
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

// product is a search's scratch space for the product.
type product struct {
	masses                []float64 // by row of the predictor
	sums                  []float32
	classes, words        factors
	classProbs, wordProbs []float32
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
	p := &s.product
	p.masses = append(p.masses[:0], make([]float64, s.rows)...)
	for i, stack := range b.stacks {
		p.masses[s.rowOf[i]] += stack.mass
	}
	if s.m.encoder == nil {
		return
	}
	p.sums = append(p.sums[:0], make([]float32, s.scores.Cols)...)
	for row, mass := range p.masses {
		s.m.loops.AddScaled(p.sums, s.scores.Row(row), float32(mass/s.classSums[row]))
	}
	p.classes[parserFactor] = appendLogs(p.classes[parserFactor][:0], append(p.sums[:s.m.lexicon.Len()], float32(b.end)))
	p.classes[encoderFactor] = s.reader.ClassScores(p.classes[encoderFactor], s.history.newest().state)
	p.classes[unigramFactor] = s.m.encoder.ClassUnigrams()
	p.classProbs = s.m.classExponents.softmax(s.m.loops, p.classProbs, p.classes)
}

// sumWords follows multiplyClasses and scoreWords. It returns the parser's own probability of each word of the class.
func (s *search) sumWords() []float32 {
	p := &s.product
	p.sums = append(p.sums[:0], make([]float32, s.wordWeights.Cols)...)
	for row, mass := range p.masses {
		factor := float32(mass * s.wordScales[row])
		for k, weight := range s.wordWeights.Row(row) {
			p.sums[k] += factor * weight
		}
	}
	return p.sums
}

// multiplyWords follows multiplyClasses and scoreWords. It returns the probability of each word of the class.
func (s *search) multiplyWords(class int32) []float32 {
	p := &s.product
	p.words[parserFactor] = appendLogs(p.words[parserFactor][:0], s.sumWords())
	p.words[encoderFactor] = s.reader.WordScores(p.words[encoderFactor], s.history.newest().state, class)
	p.words[unigramFactor] = s.m.encoder.WordUnigrams(class)
	p.wordProbs = s.m.wordExponents.softmax(s.m.loops, p.wordProbs, p.words)
	return p.wordProbs
}

// wordProb follows shift, and returns the probability of its word, given the parser's own.
func (s *search) wordProb(b beam, word int32, own float64) float64 {
	if s.m.encoder == nil {
		return own
	}
	class := s.m.lexicon.Of[word]
	first, _ := s.m.lexicon.Span(class)
	s.multiplyClasses(b)
	return float64(s.multiplyWords(class)[int(word)-first]) * s.classProb(class)
}

func (s *search) classProb(class int32) float64 {
	return float64(s.product.classProbs[class]) * (1 - slack)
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
	s.multiplyClasses(b)
	probs := make([]float64, 0, s.m.system.NoWord)
	for class := range int32(s.m.lexicon.Len()) {
		s.scoreWords(class)
		if s.m.encoder == nil {
			for _, prob := range s.sumWords() {
				probs = append(probs, float64(prob))
			}
			continue
		}
		for _, prob := range s.multiplyWords(class) {
			probs = append(probs, float64(prob)*s.classProb(class))
		}
	}
	if s.m.version1 != nil {
		s.mixAllCounts(probs, b)
	}
	return probs
}
