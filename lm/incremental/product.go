package incremental

// Method. The parser alone is a language model: it gives the next word the mean of its probabilities
// after the beam's stacks. The model multiplies that by the encoder's prediction and by the unigram, each
// to a power, and normalises: first over the classes and the sentence's end, and then within the class.
//
// The product is taken after the sum over stacks, and the stacks' masses follow the parser alone. Within
// each stack, it would weaken what a word says about its stack, and so blur the parse.

import (
	"context"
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

// An encoder is the partner that is a recurrent network.
type encoder struct {
	*lstm.Network
	classExponents, wordExponents exponents
}

func (e *encoder) newCombiner(s *search) combiner {
	return &product{predictor: &s.predictor, search: s, encoder: e, reader: e.NewReader()}
}

// product is an encoder's combiner.
type product struct {
	*predictor
	search  *search
	encoder *encoder
	reader  *lstm.Reader
	states  dense.Matrix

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
func (p *product) multiplyClasses(b beam) {
	p.masses = p.rowMasses(p.masses, b)
	p.sums = append(p.sums[:0], make([]float32, p.scores.Cols)...)
	for row, mass := range p.masses {
		p.m.loops.AddScaled(p.sums, p.scores.Row(row), float32(mass/p.classSums[row]))
	}
	p.classes[parserFactor] = appendLogs(p.classes[parserFactor][:0], append(p.sums[:p.m.lexicon.Len()], float32(b.end)))
	p.classes[encoderFactor] = p.reader.ClassScores(p.classes[encoderFactor], p.history.newest().state)
	p.classes[unigramFactor] = p.encoder.ClassUnigrams()
	p.classProbs = p.encoder.classExponents.softmax(p.m.loops, p.classProbs, p.classes)
}

// multiplyWords follows multiplyClasses and scoreWords. It returns the probability of each word of the class.
func (p *product) multiplyWords(class int32) []float32 {
	p.sums = p.sumWords(p.sums, p.masses)
	p.words[parserFactor] = appendLogs(p.words[parserFactor][:0], p.sums)
	p.words[encoderFactor] = p.reader.WordScores(p.words[encoderFactor], p.history.newest().state, class)
	p.words[unigramFactor] = p.encoder.WordUnigrams(class)
	p.wordProbs = p.encoder.wordExponents.softmax(p.m.loops, p.wordProbs, p.words)
	return p.wordProbs
}

func (p *product) classProb(class int32) float64 { return float64(p.classProbs[class]) * (1 - slack) }

// adjust does nothing, as the stacks' masses follow the parser alone.
func (*product) adjust([]float64, int32) {}

func (p *product) wordProb(b beam, word int32, _ float64) float64 {
	class := p.m.lexicon.Of[word]
	first, _ := p.m.lexicon.Span(class)
	p.multiplyClasses(b)
	return float64(p.multiplyWords(class)[int(word)-first]) * p.classProb(class)
}

func (p *product) endProb(b beam, h history) float64 {
	p.predictWord(b, h)
	p.multiplyClasses(b)
	return p.classProb(int32(p.m.lexicon.Len()))
}

func (p *product) nextProbs(b beam, h history) []float64 {
	p.predictWord(b, h)
	p.multiplyClasses(b)
	probs := make([]float64, 0, p.m.system.NoWord)
	for class := range int32(p.m.lexicon.Len()) {
		p.scoreWords(class)
		for _, prob := range p.multiplyWords(class) {
			probs = append(probs, float64(prob)*p.classProb(class))
		}
	}
	return probs
}

// parseScale lets the trees share the sentence's probability as the parser alone would.
func (p *product) parseScale(ctx context.Context, words []string, _ float64) (float64, error) {
	logProb, err := p.m.LogProb(ctx, words)
	return logProb - math.Log(p.search.endMass), err
}
