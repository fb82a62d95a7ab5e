package spans

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/kernel/dense"
	"github.com/chartlm/chartlm/lm/internal/lstm"
	"github.com/chartlm/chartlm/lm/internal/nn"
	"github.com/chartlm/chartlm/lm/internal/nn/nntest"
	"github.com/chartlm/chartlm/lm/internal/training"
	"github.com/chartlm/chartlm/viterbi"
)

func mustParse(text string) *corpus.Tree {
	tree, err := corpus.ParseTree(text)
	if err != nil {
		panic(err)
	}
	return tree
}

// In these trees the last word decides where the phrase before it attaches, and the tag of "saw" follows from the next word.
func testTrees() (trees []*corpus.Tree) {
	for _, subject := range []string{"(NP (N she))", "(NP (D the) (N saw))", "(NP (D a) (A big) (N dog))"} {
		for _, predicate := range []string{
			"(VP (V saw) (NP (D a) (N dog)) (PP (P with) (NP (N glasses))))",
			"(VP (V saw) (NP (NP (D a) (N dog)) (PP (P with) (NP (N spots)))))",
			"(VP (V wants) (S (VP (T to) (VP (V sleep)))))",
		} {
			trees = append(trees, mustParse("(ROOT (S "+subject+predicate+"))"))
		}
	}
	return trees
}

var testVocabulary = sync.OnceValue(func() *corpus.Vocabulary {
	counts := map[string]int{}
	for _, tree := range testTrees() {
		for _, word := range tree.Words() {
			counts[word]++
		}
	}
	return corpus.NewVocabulary(counts, 0)
})

func idsOf(trees ...*corpus.Tree) (sentences [][]int32) {
	for _, tree := range trees {
		var ids []int32
		for _, word := range tree.Words() {
			id, _ := testVocabulary().ID(word)
			ids = append(ids, id)
		}
		sentences = append(sentences, ids)
	}
	return sentences
}

func train(workers int) (*Parser, error) {
	trees := slices.Repeat(testTrees(), 8)
	text, err := training.NewText(idsOf(trees...))
	if err != nil {
		return nil, err
	}
	return Train(context.Background(), trees, text, testVocabulary(), Rescoring, training.Options{Workers: workers})
}

var trained = sync.OnceValues(func() (*Parser, error) { return train(1) })

func testParser(tb testing.TB) (*Parser, []byte) {
	p, err := trained()
	require.NoError(tb, err)
	data, err := p.MarshalBinary()
	require.NoError(tb, err)
	return p, data
}

func TestGradientsAgreeWithFiniteDifferences(t *testing.T) {
	trees, vocab := testTrees()[5:], testVocabulary()
	p := &Parser{labels: newLabels(trees), loops: dense.Fastest()}
	classes, err := nn.NewClasses(append(slices.Repeat([]int32{0, 1, 2}, vocab.Len())[:vocab.Len()], 3))
	require.NoError(t, err)
	classes, err = p.numberWords(classes, slices.Repeat([]int{0, 5}, vocab.Len())[:vocab.Len()])
	require.NoError(t, err)
	var batch [][]int32
	for _, tree := range trees {
		batch = append(batch, p.exampleOf(tree, vocab))
	}
	small := plan{Plan: lstm.Plan{Shape: lstm.Shape{Width: 64, Cells: 64, Layers: 2}, Dropout: 0.2}, hidden: 64}
	l, parameters := newLearner(p, classes, small, nn.NewTeam(p.loops, dense.Float32, 2))
	nntest.CheckGradients(t, parameters, func() float64 { return l.addGradient(batch, 7) })
}

func TestLearnsFromBothSidesWithAnyWorkers(t *testing.T) {
	p, data := testParser(t)
	decoded := new(Parser)
	require.NoError(t, decoded.UnmarshalBinary(data))
	together := p.Parse(idsOf(testTrees()...), testVocabulary())
	for i, tree := range testTrees() {
		assert.Equal(t, tree.String(), together[i].String())
		assert.Equal(t, tree.String(), decoded.Parse(idsOf(tree), testVocabulary())[0].String())
	}
	other, err := train(3)
	require.NoError(t, err)
	otherData, err := other.MarshalBinary()
	require.NoError(t, err)
	assert.True(t, slices.Equal(data, otherData))
}

// allScores lists the score of every binary tree over a span, with every choice of chains.
func allScores(probs [][][]float32, start, end int) (scores []float32) {
	below := []float32{0}
	if end-start > 1 {
		below = nil
	}
	for split := start + 1; split < end; split++ {
		for _, left := range allScores(probs, start, split) {
			for _, right := range allScores(probs, split, end) {
				below = append(below, left+right)
			}
		}
	}
	for _, score := range below {
		if end-start < len(probs) || 1-probs[start][end][noChain] <= bracketCost {
			scores = append(scores, score)
		}
		scores = append(scores, score+gain(probs[start][end], 1), score+gain(probs[start][end], 2))
	}
	return scores
}

func TestChartAgreesWithEnumeration(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for round := range 40 {
		words := 1 + round%4
		c, probs := make(chart, words), make([][][]float32, words)
		for start := words - 1; start >= 0; start-- {
			c[start], probs[start] = make([]cell, words+1), make([][]float32, words+1)
			for end := start + 1; end <= words; end++ {
				none, share := rng.Float32(), rng.Float32()
				probs[start][end] = []float32{none, (1 - none) * share, (1 - none) * (1 - share)}
				c.fill(start, end, probs[start][end])
			}
		}
		require.InDelta(t, slices.Max(allScores(probs, 0, words)), c[0][words].score, 1e-5)
	}
}

func TestRescoringFindsATreeThatNoVoterHas(t *testing.T) {
	p, _ := testParser(t)
	right := testTrees()[6]
	parses := []viterbi.Parse{
		{Tree: mustParse(strings.Replace(right.String(), "(A big) (N dog)", "(NP (A big) (N dog))", 1)), LogProb: -10},
		{Tree: mustParse(strings.Replace(right.String(), "(NP (N glasses))", "(N glasses)", 1)), LogProb: -10.5},
		{Tree: mustParse(strings.NewReplacer("(PP", "(NEW", "(P ", "(NEW ").Replace(right.String())), LogProb: -11},
	}
	rescored := p.Rescore(idsOf(right)[0], parses)
	require.Len(t, rescored, 4)
	assert.Equal(t, right.String(), rescored[0].Tree.String())
	total := 0.0
	for i, parse := range rescored {
		total += math.Exp(parse.LogProb)
		assert.LessOrEqual(t, parse.LogProb, rescored[max(i-1, 0)].LogProb)
	}
	assert.InEpsilon(t, math.Exp(-10)+math.Exp(-10.5)+math.Exp(-11), total, 1e-9)
}

// The fuzzer changes a few bytes of a real section, as most of it is weights.
func FuzzSection(f *testing.F) {
	_, data := testParser(f)
	f.Add(uint32(4), []byte{0})
	f.Add(uint32(len(data)/2), []byte{0xff, 0xff, 0xff, 0x7f})
	tree := mustParse("(ROOT (S (NP (N she)) (VP (V sleep))))")
	f.Fuzz(func(t *testing.T, at uint32, patch []byte) {
		changed, p := slices.Clone(data), new(Parser)
		copy(changed[int(at)%len(data):], patch)
		if p.UnmarshalBinary(changed) != nil || p.Words() != testVocabulary().Len() {
			return
		}
		for _, parse := range p.Rescore(idsOf(tree)[0], []viterbi.Parse{{Tree: tree, LogProb: -1}}) {
			require.Equal(t, tree.Words(), parse.Tree.Words())
			require.False(t, math.IsNaN(parse.LogProb))
		}
	})
}
