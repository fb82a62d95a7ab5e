package nn

import (
	"cmp"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/dense"
)

// Softmax turns scores into probabilities.
func Softmax(loops *dense.Loops, scores []float32) {
	sum, _ := loops.ExpSum(scores)
	scaleAny(loops, scores, float32(1/sum))
}

// CrossEntropyGradient turns probabilities into the gradient, by score, of the weighted loss for the right outcome.
func CrossEntropyGradient(loops *dense.Loops, probs []float32, right int, weight float32) {
	probs[right]--
	scaleAny(loops, probs, weight)
}

// scaleAny scales a vector of any length.
func scaleAny(loops *dense.Loops, x []float32, factor float32) {
	body := len(x) - len(x)%dense.Block
	if body > 0 {
		loops.Scale(x[:body], x, factor)
	}
	for i := body; i < len(x); i++ {
		x[i] *= factor
	}
}

// ClassSoftmax predicts a batch of words in two steps, each normalised exactly: the class, and
// then the word within it (Goodman, 2001). A word costs the number of classes plus the size of its own.
//
// Call Reset, set the biases in ClassScores and WordScores, and call Forward, which leaves probabilities
// there. Backward then leaves the gradients by those scores.
type ClassSoftmax struct {
	Classes *Classes
	// Output has a column for each class, and Words a row for each word.
	Output *Linear
	Words  *Parameter

	targets     []int32
	classScores dense.Matrix
	wordScores  []float32
	starts      []int // of each target's word scores
	// order lists the targets class by class; groups cuts it into the classes of more than one word.
	order              []int
	groups             [][2]int
	sorted, gradSorted dense.Matrix // the hidden rows in that order, and the gradient by them
}

// Reset lays out a batch.
func (s *ClassSoftmax) Reset(targets []int32) {
	s.targets = targets
	s.classScores.Resize(len(targets), s.Output.Cols)
	s.order, s.groups = s.order[:0], s.groups[:0]
	for i := range targets {
		s.order = append(s.order, i)
	}
	slices.SortFunc(s.order, func(a, b int) int { return cmp.Or(cmp.Compare(targets[a], targets[b]), cmp.Compare(a, b)) })
	s.starts = slices.Grow(s.starts[:0], len(targets))[:len(targets)]
	size := 0
	for at, i := range s.order {
		first, end := s.span(i)
		s.starts[i] = size
		size += end - first
		switch {
		case end-first == 1:
		case at > 0 && s.class(s.order[at-1]) == s.class(i):
			s.groups[len(s.groups)-1][1]++
		default:
			s.groups = append(s.groups, [2]int{at, at + 1})
		}
	}
	s.wordScores = slices.Grow(s.wordScores[:0], size)[:size]
}

func (s *ClassSoftmax) class(i int) int32           { return s.Classes.Of[s.targets[i]] }
func (s *ClassSoftmax) span(i int) (first, end int) { return s.Classes.Span(s.class(i)) }

// ClassScores returns target i's scores for the classes, and some unused ones after them.
func (s *ClassSoftmax) ClassScores(i int) []float32 { return s.classScores.Row(i) }

// WordScores returns target i's scores for the words of its class, the first of which is first.
func (s *ClassSoftmax) WordScores(i int) (scores []float32, first int) {
	first, end := s.span(i)
	return s.wordScores[s.starts[i]:][:end-first], first
}

// Forward adds the products with hidden, which has a row for each target, and normalises.
func (s *ClassSoftmax) Forward(team Team, hidden dense.Matrix) {
	team.AddProduct(s.classScores, hidden, s.Output.Packed)
	team.Split(len(s.order), func(m *dense.Multiplier, from, to int) {
		var products []float32
		for _, i := range s.order[from:to] {
			Softmax(m.Loops, s.ClassScores(i)[:s.Classes.Len()])
			clear(s.ClassScores(i)[s.Classes.Len():])
			scores, first := s.WordScores(i)
			products = slices.Grow(products[:0], len(scores))[:len(scores)]
			m.Dots(products, s.Words.Slice(first, first+len(scores)).Values, hidden.Row(i))
			for k, product := range products {
				scores[k] += product
			}
			Softmax(m.Loops, scores)
		}
	})
}

// Prob returns target i's probability, after Forward.
func (s *ClassSoftmax) Prob(i int) float64 {
	scores, first := s.WordScores(i)
	return float64(s.ClassScores(i)[s.class(i)]) * float64(scores[int(s.targets[i])-first])
}

// Backward adds to the gradients by the weights and by hidden. Each target counts with its weight.
func (s *ClassSoftmax) Backward(team Team, gradHidden, hidden dense.Matrix, weight func(i int) float32) {
	s.sorted.Resize(hidden.Rows, hidden.Cols)
	s.gradSorted.Zero(hidden.Rows, hidden.Cols)
	team.Each(len(s.order), func(m *dense.Multiplier, at int) {
		i := s.order[at]
		scores, first := s.WordScores(i)
		CrossEntropyGradient(m.Loops, scores, int(s.targets[i])-first, weight(i))
		CrossEntropyGradient(m.Loops, s.ClassScores(i), int(s.class(i)), weight(i))
		copy(s.sorted.Row(at), hidden.Row(i))
	})
	s.Output.Backward(team, gradHidden, hidden, s.classScores)
	for _, group := range s.groups {
		first, end := s.span(s.order[group[0]])
		for word := first; word < end; word++ {
			s.Words.Touch(int32(word))
		}
	}
	team.Each(len(s.groups), func(m *dense.Multiplier, g int) {
		from, to := s.groups[g][0], s.groups[g][1]
		first, end := s.span(s.order[from])
		gradScores := dense.MatrixOf(s.wordScores[s.starts[s.order[from]]:], to-from, end-first)
		m.AddSmallProduct(s.gradSorted.Slice(from, to), gradScores, s.Words.Slice(first, end))
		m.AddSmallTransposedProduct(s.Words.Gradient.Slice(first, end), gradScores, s.sorted.Slice(from, to))
		for at := from; at < to; at++ {
			m.Add(gradHidden.Row(s.order[at]), s.gradSorted.Row(at))
		}
	})
}
