package incremental

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/internal/leftcorner"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// The encoder has seen the training sentences, so they cannot show how far to trust it. Dev trees decide.

// maxFitWords are plenty for three numbers.
const maxFitWords = 10000

// A softmaxCase is one choice of a class or a word, with its scores in the order of exponents' fields.
type softmaxCase struct {
	scores [3][]float32
	right  int
}

// fitExponents sets the exponents under which the words of dev are likeliest, given their stacks.
func (m *Model) fitExponents(dev []leftcorner.Derivation) {
	cases, start := m.softmaxCases(dev), m.words.exponents
	prior := []float64{float64(start.own), float64(start.encoder), float64(start.unigram)}
	problem := optimize.Problem{
		Func: func(x []float64) float64 { return exponentLoss(m.loops, cases, prior, x, make([]float64, len(x))) },
		Grad: func(gradient, x []float64) { exponentLoss(m.loops, cases, prior, x, gradient) },
	}
	// The loss is convex. An error means only that rounding ended the line search, near the optimum.
	limits := optimize.Settings{MajorIterations: 20, GradientThreshold: 1e-3}
	result, _ := optimize.Minimize(problem, prior, &limits, &optimize.BFGS{})
	if result != nil {
		m.words.exponents = exponents{float32(result.X[0]), float32(result.X[1]), float32(result.X[2])}
	}
}

func (m *Model) softmaxCases(dev []leftcorner.Derivation) (cases []softmaxCase) {
	const valuesPerWord = 4 // of a derivation, about
	p, n := m.newPredictor(), &m.words
	stride := 1 + len(slices.Concat(dev...))/valuesPerWord/maxFitWords
	for i := 0; i < len(dev); i += stride {
		events, _ := m.system.AppendEvents(nil, nil, dev[i])
		h := p.read([][]int32{wordsOf(events)})[0]
		for at, e := range events {
			p.setWordHistory(h.prefix(at))
			p.reserve(1)
			p.addStack(m.system.Nothing(), e.Top)
			p.ownClassScores()
			state, class, classes := h.encodings[at].state, m.lexicon.Of[h.words[at]], m.lexicon.Len()
			first, end := m.lexicon.Span(class)
			ownClasses, ownWords := slices.Clone(p.scores.Row(0)[:classes]), slices.Clone(p.ownWordScores(0, class))
			byClass := [3][]float32{ownClasses, p.reader.ClassScores(nil, state), n.classUnigrams}
			byWord := [3][]float32{ownWords, p.reader.WordScores(nil, state, class), n.wordUnigrams[first:end]}
			cases = append(cases, softmaxCase{byClass, int(class)}, softmaxCase{byWord, int(h.words[at]) - first})
		}
	}
	return cases
}

// exponentLoss returns the mean negative log likelihood of cases under exponents x, and sets its gradient.
// An L2 penalty on the distance from prior decides where there are few cases.
func exponentLoss(loops *dense.Loops, cases []softmaxCase, prior, x, gradient []float64) (loss float64) {
	const penalty = 10
	for k := range x {
		loss += penalty / 2 * (x[k] - prior[k]) * (x[k] - prior[k])
		gradient[k] = penalty * (x[k] - prior[k])
	}
	e := exponents{float32(x[0]), float32(x[1]), float32(x[2])}
	var probs []float32
	for _, c := range cases {
		probs = slices.Grow(probs[:0], len(c.scores[0]))[:len(c.scores[0])]
		for i := range probs {
			probs[i] = e.own*c.scores[0][i] + e.encoder*c.scores[1][i] + e.unigram*c.scores[2][i]
		}
		nn.Normalize(loops, probs)
		loss -= math.Log(float64(probs[c.right]))
		for k, scores := range c.scores {
			expected := float32(0)
			for i, prob := range probs {
				expected += prob * scores[i]
			}
			gradient[k] += float64(expected - scores[c.right])
		}
	}
	count := float64(len(cases) + 1)
	for k := range gradient {
		gradient[k] /= count
	}
	return loss / count
}
