package lstm

import (
	"math"
	"slices"

	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/internal/nn"
)

// A learner is a network in training.
type learner struct {
	*Network
	stackLearner
	sentinelRow *nn.Parameter
	queryLinear *nn.Linear
	dev         [][]int32

	targets []int32
	softmax nn.ClassSoftmax
	// attention has each row's share for the sentinel, and then for its own word and those before it.
	attention dense.Matrix
	probs     []float64
	generated []float32 // the share of each probability that came from the vocabulary

	queries, gradQueries dense.Matrix
}

// setBatch lays out sentences of vocabulary ids, and the word that follows each row.
func (l *learner) setBatch(sentences [][]int32) {
	places := l.setSentences(sentences, 1)
	l.targets = slices.Grow(l.targets[:0], len(l.words))[:len(l.words)]
	for i, ids := range sentences {
		for level := range len(ids) + 1 {
			l.targets[l.levels[level]+places[i]] = l.wordAt(ids, level)
		}
	}
}

// predict returns the negative log likelihood of sentences, under the given dropout.
func (l *learner) predict(sentences [][]int32, dropout noise) (loss float64) {
	l.setBatch(sentences)
	l.noise = dropout
	l.forward()
	rows := len(l.targets)
	l.team.Product(&l.queries, l.outputs, &l.query)
	l.softmax.Reset(l.targets)
	l.team.Each(rows, func(_ *dense.Multiplier, row int) {
		copy(l.softmax.ClassScores(row), l.classBiases)
		scores, first := l.softmax.WordScores(row)
		copy(scores, l.wordBiases[first:])
	})
	l.softmax.Forward(l.team, l.outputs)
	l.attention.Resize(rows, 1+l.Window)
	l.probs = slices.Grow(l.probs[:0], rows)[:rows]
	l.generated = slices.Grow(l.generated[:0], rows)[:rows]
	l.team.Each(rows, l.attend)
	for _, prob := range l.probs {
		loss -= math.Log(prob)
	}
	return loss
}

// eachSource visits the rows whose words a row can copy, with their places in its attention.
func (l *learner) eachSource(row int, visit func(place, source int)) (count int) {
	for ; l.parents[row] != noParent && count < l.Window; row = int(l.parents[row]) {
		count++
		visit(count, row)
	}
	return count
}

func (l *learner) attend(m *dense.Multiplier, row int) {
	shares, query := l.attention.Row(row), l.queries.Row(row)
	m.Dots(shares[:1], l.sentinel, query)
	shares[0] += l.sentinelBias
	count := l.eachSource(row, func(place, source int) { m.Dots(shares[place:place+1], l.keys.Row(source), query) })
	nn.Softmax(m.Loops, shares[:1+count])
	generated := float64(shares[0]) * l.softmax.Prob(row)
	l.probs[row] = generated
	l.eachSource(row, func(place, source int) {
		if l.words[source] == l.targets[row] {
			l.probs[row] += float64(shares[place])
		}
	})
	l.generated[row] = float32(generated / l.probs[row])
}

func (l *learner) addGradient(sentences [][]int32, key nn.Key) float64 {
	l.dropout.key = key
	loss := l.predict(sentences, l.dropout)
	rows := len(l.targets)
	l.gradKeys.Zero(rows, l.Width)
	l.gradOutputs.Zero(rows, l.Width)
	l.gradQueries.Resize(rows, l.Width)
	l.softmax.Backward(l.team, l.gradOutputs, l.outputs, func(row int) float32 { return l.generated[row] })
	l.backwardAttention()
	l.queryLinear.Backward(l.team, l.gradOutputs, l.outputs, l.gradQueries)
	l.backward()
	return loss
}

// backwardAttention uses that the gradient by a score is its share before the target was seen, less its share after.
func (l *learner) backwardAttention() {
	l.eachSentence(func(m *dense.Multiplier, from, to int) {
		for level := range len(l.levels) - 1 {
			first, end := l.span(level, from, to)
			for row := first; row < end; row++ {
				shares, gradQuery := l.attention.Row(row), l.gradQueries.Row(row)
				shares[0] -= l.generated[row]
				m.Scale(gradQuery, l.sentinel, shares[0])
				l.eachSource(row, func(place, source int) {
					gradScore := shares[place]
					if l.words[source] == l.targets[row] {
						gradScore -= float32(float64(gradScore) / l.probs[row])
					}
					m.AddScaled(gradQuery, l.keys.Row(source), gradScore)
					m.AddScaled(l.gradKeys.Row(source), l.queries.Row(row), gradScore)
				})
			}
		}
	})
	for row := range l.targets {
		l.loops.AddScaled(l.sentinelRow.Gradient.Values, l.queries.Row(row), l.attention.Row(row)[0])
	}
}

func (l *learner) devPerplexity() float64 {
	loss, tokens := l.devLoss()
	return math.Exp(loss / float64(tokens))
}

func (l *learner) devLoss() (loss float64, tokens int) {
	const batchTokens = 1024
	for _, sentences := range nn.Batches(l.dev, batchTokens) {
		loss += l.predict(sentences, noise{})
		tokens += len(l.targets)
	}
	return loss, tokens
}
