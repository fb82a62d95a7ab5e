package head

// Method: the first pass's grammar sees only tags, while the model conditions each
// attachment on the words beside it. Potentials make up for that. The words on either side
// of a gap each scale every operand that meets its sibling there. They are fitted as a
// conditional random field on top of the grammar, by one sweep of AdaGrad over gold trees.
//
// They only steer the search, and enter no probability.

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/head/internal/firstpass"
)

type potentials struct {
	rowOf    []int32   // by word
	factors  []float32 // by row, then the side of the gap that the word is on, then operand
	operands int
}

func (p *potentials) row(word int32, side int) int { return (2*int(p.rowOf[word]) + side) * p.operands }

// atGaps returns the potentials of a sentence as firstpass.Input has them, in buffer if that is large enough.
func (p *potentials) atGaps(buffer []float32, words []int32) []float32 {
	buffer = resized(buffer, (len(words)+1)*p.operands)
	clear(buffer[:p.operands])
	clear(buffer[len(words)*p.operands:])
	for gap := 1; gap < len(words); gap++ {
		own := buffer[gap*p.operands:][:p.operands]
		before, after := p.factors[p.row(words[gap-1], 0):][:len(own)], p.factors[p.row(words[gap], 1):][:len(own)]
		for i := range own {
			own[i] = before[i] * after[i]
		}
	}
	return buffer
}

// These were tuned on dev data.
const (
	// A word has a row of its own, and not its class's, if it is one in wordsPerOwnRow and has leastOwnCount.
	wordsPerOwnRow, leastOwnCount = 3000, 100
	// The sweep takes up to fittedTrees trees, and skips those that are slow to parse.
	fittedTrees, fittedWords = 14_000, 32
	// AdaGrad's rate, and the sum of squares that it starts from.
	potentialRate, firstSquares = 0.4, 3
	// leastGradient spares the many operands that a gap can hardly have.
	leastGradient = 1e-3
)

// newPotentials returns potentials that change nothing.
func (m *Model) newPotentials(goldWords, operands int) potentials {
	p := potentials{rowOf: slices.Clone(m.classes[byNeighbours][:m.vocab.Len()]), operands: operands}
	rows := slices.Max(p.rowOf) + 1
	for word, inverse := range m.coarse.inverseUnigram {
		if inverse < min(wordsPerOwnRow, float32(goldWords)/leastOwnCount) {
			p.rowOf[word] = rows
			rows++
		}
	}
	p.factors = slices.Repeat([]float32{1}, 2*int(rows)*p.operands)
	return p
}

// fitPotentials needs m's tagger and grammar. rules is what rulesAtGaps gives for the gold trees.
func (m *Model) fitPotentials(ctx context.Context, trees *trainingTrees, rules [][]int32) error {
	c := m.coarse.compiled()
	c.potentials = m.newPotentials(trees.goldWords, c.grammar.OperandCount)
	m.coarse.potentials = c.potentials
	p := &c.potentials
	squares := slices.Repeat([]float32{firstSquares}, len(p.factors))
	var in chartInput
	var chart firstpass.Chart
	order := rand.New(rand.NewPCG(1, 2)).Perm(len(trees.gold))
	for _, i := range order[:min(len(order), fittedTrees)] {
		words := trees.gold[i].words
		if len(words) > fittedWords || rules[i] == nil {
			continue
		}
		in.set(m, words, 0)
		in.Expected = resized(in.Expected, len(in.Potentials))
		if err := chart.Fill(ctx, c.grammar, &in.Input); err != nil {
			return err
		}
		for gap := 1; gap < len(words) && chart.Parses(len(words)); gap++ {
			gradient := in.Expected[gap*p.operands:][:p.operands]
			for _, operand := range c.grammar.Operands[rules[i][gap]] {
				if operand != firstpass.None {
					gradient[operand]--
				}
			}
			p.descend(squares, gradient, [2]int{p.row(words[gap-1], 0), p.row(words[gap], 1)})
		}
	}
	return nil
}

// descend takes a step of AdaGrad in the logs of the factors of two rows.
func (p *potentials) descend(squares, gradient []float32, rows [2]int) {
	for operand, g := range gradient {
		if g > -leastGradient && g < leastGradient {
			continue
		}
		for _, row := range rows {
			squares[row+operand] += g * g
			step := potentialRate * g / float32(math.Sqrt(float64(squares[row+operand])))
			p.factors[row+operand] *= (2 - step) / (2 + step) // very nearly exp(−step)
		}
	}
}

func (p *potentials) code(c wire.Codec, words int) {
	wire.Table(c, &p.factors)
	wire.Table(c, &p.rowOf)
	if c.Decoded() && len(p.factors) > 0 {
		if c.Require(len(p.rowOf) == words && allBelow(p.rowOf, len(p.factors)), damagedCoarse); c.Decoded() {
			p.operands = len(p.factors) / 2 / int(slices.Max(p.rowOf)+1)
		}
	}
}
