package incremental

// The encoder has seen the training sentences, so they cannot show how far to trust it. Dev sentences decide.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/chartlm/chartlm/internal/kernel/dense"
)

// maxFitWords are plenty for six numbers.
const maxFitWords = 10000

// A choice is of a class, or of a word within it.
type choice struct {
	factors
	right int
}

func newChoice(f factors, right int) choice {
	for i := range f {
		f[i] = slices.Clone(f[i])
	}
	return choice{f, right}
}

// fitExponents sets the exponents under which an even sample of dev, in vocabulary ids, is likeliest.
func (e *encoder) fitExponents(ctx context.Context, m *Model, dev [][]int32) error {
	e.classExponents, e.wordExponents = evenExponents(), evenExponents()
	s := m.search()
	defer m.searches.Put(s)
	var classes, words []choice
	stride := 1 + len(slices.Concat(dev...))/maxFitWords
	for i := 0; i < len(dev) && len(words) < 2*maxFitWords && ctx.Err() == nil; i += stride {
		var sentence []int32
		for _, id := range dev[i][:min(len(dev[i]), maxFitWords)] {
			sentence = append(sentence, m.lexicon.Word[id])
		}
		h, b := s.read([][]int32{sentence})[0], m.startBeam()
		for at, word := range sentence {
			b, _ = s.advance(b, h.prefix(at+1))
			class := m.lexicon.Of[word]
			first, _ := m.lexicon.Span(class)
			classes = append(classes, newChoice(s.classes, int(class)))
			words = append(words, newChoice(s.words, int(word)-first))
		}
		s.endProb(b, h)
		classes = append(classes, newChoice(s.classes, m.lexicon.Len()))
	}
	e.classExponents, e.wordExponents = bestExponents(m.loops, classes), bestExponents(m.loops, words)
	return ctx.Err()
}

func bestExponents(loops *dense.Loops, choices []choice) exponents {
	var start []float64
	for _, exponent := range evenExponents() {
		start = append(start, float64(exponent))
	}
	problem := optimize.Problem{
		Func: func(x []float64) float64 { return exponentLoss(loops, choices, x, make([]float64, len(x))) },
		Grad: func(gradient, x []float64) { exponentLoss(loops, choices, x, gradient) },
	}
	// The loss is convex. An error means only that rounding ended the line search, near the optimum.
	limits := optimize.Settings{MajorIterations: 20, GradientThreshold: 1e-3}
	result, _ := optimize.Minimize(problem, start, &limits, &optimize.BFGS{})
	if result == nil {
		return evenExponents()
	}
	return exponentsOf(result.X)
}

func exponentsOf(x []float64) exponents {
	return exponents{float32(x[0]), float32(x[1]), float32(x[2])}
}

// exponentLoss returns the mean negative log likelihood of choices under exponents x, and sets its gradient.
// An L2 penalty on the distance from even exponents decides where there are few choices.
func exponentLoss(loops *dense.Loops, choices []choice, x, gradient []float64) (loss float64) {
	const penalty = 10
	for k, even := range evenExponents() {
		distance := x[k] - float64(even)
		loss += penalty / 2 * distance * distance
		gradient[k] = penalty * distance
	}
	var probs []float32
	for _, c := range choices {
		probs = exponentsOf(x).softmax(loops, probs, c.factors)
		loss -= math.Log(float64(probs[c.right]))
		for k, scores := range c.factors {
			expected := float32(0)
			for i, prob := range probs {
				expected += prob * scores[i]
			}
			gradient[k] += float64(expected - scores[c.right])
		}
	}
	count := float64(len(choices) + 1)
	for k := range gradient {
		gradient[k] /= count
	}
	return loss / count
}
