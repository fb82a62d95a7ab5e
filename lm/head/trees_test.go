package head

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/model"
)

func TestParsedTreesComeBackAsTheyWere(t *testing.T) {
	trees := english(t)
	m := trained(t, trees, nil, bihead)
	all, err := m.readTraining(t.Context(), withParsed(inputOf(trees, nil), trees))
	require.NoError(t, err)
	i := 0
	for f, weight := range all.all {
		if weight == goldWeight {
			continue
		}
		assert.Equal(t, all.gold[i].words, f.words)
		assert.Equal(t, all.gold[i].items, f.items)
		assert.ElementsMatch(t, all.gold[i].edges, f.edges)
		assert.Equal(t, all.gold[i].top(), f.top())
		i++
	}
	assert.Len(t, trees, i)
}

func TestLearnsFromParsedTreesButLessThanFromGold(t *testing.T) {
	trees, words := english(t), strings.Fields("we fed a lens")
	novel := slices.Repeat(parseTrees(t, "(ROOT (S (NP (PRP we)) (VP (VBD fed) (NP (DT a) (NN lens)))))"), 3)
	score := func(in *model.Input) float64 {
		in.Vocab = vocabularyOf(trees)
		m := trainedOn(t, in, trihead)
		again, err := m.recount(t.Context(), in)
		require.NoError(t, err)
		assert.Equal(t, marshalled(t, m), marshalled(t, again))
		return logProb(t, m, words)
	}
	asParsed := score(withParsed(inputOf(trees, nil), novel))
	assert.Greater(t, asParsed, score(inputOf(trees, nil))+1)
	assert.Less(t, asParsed, score(withParsed(inputOf(slices.Concat(trees, novel), nil), trees[5:6])))
}

func TestTextGivesClassesToWordsThatTreesLack(t *testing.T) {
	trees := slices.Repeat(english(t), 10)
	vocab := vocabularyOf(append(parseTrees(t, "(ROOT (NN dog))"), trees...))
	text := slices.Repeat([][]string{strings.Fields("we saw the cat with a dog")}, 20)
	in := inputOf(trees, nil)
	in.Vocab, in.Unparsed = vocab, withoutErrors(text)
	m := trainedOn(t, in, bihead)
	ids := m.appendIDs(nil, []string{"dog", "lens"})
	assert.Equal(t, m.classes[byNeighbours][ids[1]], m.classes[byNeighbours][ids[0]])
}

func TestRefusesUselessParsedTrees(t *testing.T) {
	trees := english(t)
	for problem, parsed := range map[string][]*corpus.Tree{
		"labels that the treebank lacks": parseTrees(t, "(ROOT (NEW (TAG cat)))"),
		"parsed tree 2":                  {trees[0], nil},
	} {
		_, err := train(t.Context(), withParsed(inputOf(trees, nil), parsed), bihead)
		assert.ErrorContains(t, err, problem)
	}
}
