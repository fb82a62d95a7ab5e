package leftcorner

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/lm/internal/heads"
)

func parse(t *testing.T, text string) *corpus.Tree {
	tree, err := corpus.ParseTree(text)
	require.NoError(t, err)
	return tree
}

// number numbers the words a, b, c and so on.
func number(word string) int32 { return int32(word[0] - 'a') }

func TestADerivationGivesBackItsTree(t *testing.T) {
	trees := []*corpus.Tree{
		parse(t, "(ROOT (S (NP (DT a) (NN b)) (VP (VB c))))"),
		parse(t, "(ROOT (NP (NP (NP a)) (NN b)) (VB c))"), // NP is a tag too, and the root branches
	}
	learnt, err := New(trees, 3)
	require.NoError(t, err)
	rules, err := heads.Read("", "")
	require.NoError(t, err)
	for _, tree := range trees {
		require.NotNil(t, learnt.Learn(tree, number, rules))
	}
	var w wire.Writer
	learnt.Encode(&w)
	for _, s := range []*System{learnt, Decode(wire.NewReader(w.Data()))} {
		for _, tree := range trees {
			assert.Equal(t, tree.String(), s.Tree(s.Derive(tree, number), tree.Words()).String())
		}
		assert.Nil(t, s.Derive(parse(t, "(ROOT (NEW (NN a)))"), number))
		assert.Nil(t, s.Derive(parse(t, "(ROOT (VP (VB a) (NN b)))"), number), "VP never stayed open")
	}

	words, actions := learnt.AppendEvents(nil, nil, learnt.Derive(trees[0], number))
	require.Len(t, words, 3)
	var placed []string
	for _, e := range actions {
		c, labels := e.Finished, learnt.Labels
		placed = append(placed, fmt.Sprintf("%s/%c@%d<%s", labels[c.Label], 'a'+c.HeadWord, c.Start, labels[e.Top.Label]))
	}
	assert.Equal(t, "DT/a@0<ROOT NN/b@1<NP NP/b@0<ROOT VB/c@2<S VP/c@2<S S/c@0<ROOT", strings.Join(placed, " "))
}
