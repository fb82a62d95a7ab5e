package incremental

import (
	"bytes"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/demo"
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/incremental/internal/leftcorner"
	"github.com/chartlm/chartlm/lm/internal/nn"
	"github.com/chartlm/chartlm/lm/internal/nn/nntest"
	"github.com/chartlm/chartlm/lm/internal/training"
)

// repeating has a word twice, so that the repeats have a gradient.
const repeating = "(ROOT (S (VP (VB play) (NP (NP (DT the) (NN music)) (PP (IN in) (NP (DT the) (NN kitchen)))))))"

func derivationsOf(m *Model, trees []*corpus.Tree) (derivations []leftcorner.Derivation) {
	for _, tree := range trees {
		if d := m.system.Derive(tree, m.lexicon.Number); d != nil {
			derivations = append(derivations, d)
		}
	}
	return derivations
}

func TestGradientsAgreeWithFiniteDifferences(t *testing.T) {
	m := *demoModel(t)
	p := planFor(100, training.Options{})
	l, parameters := newLearner(&m, p, nn.NewTeam(m.loops, dense.Float32, 2))
	batch := derivationsOf(&m, append(parseTrees(repeating), parseTrees(demo.Train())[:2]...))
	require.Len(t, batch, 3)
	nntest.CheckGradients(t, parameters, func() float64 { return l.addGradient(batch, 7) })
}

func TestScoringComputesWhatTrainingDid(t *testing.T) {
	m := demoModel(t).WithBeam(1)
	p := plan{words: networkPlan{width: 64}, actions: networkPlan{width: 64}}
	l, parameters := newLearner(m, p, nn.NewTeam(m.loops, dense.BFloat16, 1))
	parameters.Pack()
	trees := parseTrees(repeating)
	loss := l.addGradient(derivationsOf(m, trees), 0)
	// Training leaves each word's own tag out of its counts, so tags are compared apart.
	for i, e := range l.wordExamples {
		tags, counts := m.lexicon.tagsOf(e.Finished.HeadWord)
		loss -= l.learnTag(i)
		for k, prob := range m.words.tagProbs(m.loops, nil, l.words.hidden.Row(i), tags, counts) {
			if tags[k] == e.Finished.Label {
				loss -= math.Log(float64(prob))
			}
		}
	}
	logProbs, err := m.TreeLogProbs(t.Context(), trees)
	require.NoError(t, err)
	assert.InDelta(t, -loss, logProbs[0], 1e-3)
}

func TestTheExponentsAreTheBestOnDev(t *testing.T) {
	m, dev := withExponents(demoModel(t), exponents{}, exponents{}), parseTrees(demo.Dev())
	e := m.encoder
	require.NoError(t, e.fitExponents(t.Context(), m, idsOf(dev, m.lexicon.Vocab)))
	likelihood := func(classes, words exponents) (sum float64) {
		other := withExponents(m, classes, words)
		for _, tree := range dev {
			logProb, err := other.LogProb(t.Context(), tree.Words())
			require.NoError(t, err)
			sum += logProb
		}
		return sum
	}
	best := likelihood(e.classExponents, e.wordExponents)
	for _, step := range []float32{-0.15, 0.15} {
		for factor := range factorCount {
			classes, words := e.classExponents, e.wordExponents
			classes[factor] += step
			words[factor] += step
			assert.Greater(t, best, likelihood(classes, e.wordExponents), classes)
			assert.Greater(t, best, likelihood(e.classExponents, words), words)
		}
	}
}

func TestParsedTreesAreLearntFromWithAnyWorkers(t *testing.T) {
	gold, m := parseTrees(demo.Train()), demoModel(t)
	data := inputOf(gold[:40], m.shared())
	score := func(workers int) (section []byte, logProb float64) {
		data.Workers, data.Effort = workers, 0.5
		trained, err := train(t.Context(), data)
		require.NoError(t, err)
		_, section, err = trained.MarshalSection()
		require.NoError(t, err)
		parser := exponents{parserFactor: 1} // the encoder has read every tree
		trained = withExponents(trained, parser, parser)
		for _, tree := range parseTrees(demo.Test()) {
			sentence, err := trained.LogProb(t.Context(), tree.Words())
			require.NoError(t, err)
			logProb += sentence
		}
		return section, logProb
	}
	_, without := score(1)
	data.Parsed = func(yield func(*corpus.Tree, error) bool) {
		for _, tree := range gold[40:200] {
			if !yield(tree, nil) {
				return
			}
		}
	}
	one, with := score(1)
	assert.Greater(t, with, without+50)
	three, _ := score(3)
	assert.True(t, bytes.Equal(one, three))
}
