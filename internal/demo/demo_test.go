package demo_test

import (
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/demo"
)

var (
	pennTags = strings.Fields(`CC CD DT EX FW IN JJ JJR JJS LS MD NN NNS NNP NNPS PDT POS PRP PRP$
		RB RBR RBS RP SYM TO UH VB VBD VBG VBN VBP VBZ WDT WP WP$ WRB`)
	pennPhrases = strings.Fields(`S SBAR SBARQ SINV SQ ADJP ADVP CONJP FRAG INTJ LST NAC NML NP NX PP
		PRN PRT QP RRC UCP VP WHADJP WHADVP WHNP WHPP X`)
)

func lines(text string) []string {
	return strings.Split(strings.TrimSuffix(text, "\n"), "\n")
}

// treebank parses the trees of all three splits.
func treebank(t *testing.T) []*corpus.Tree {
	t.Helper()
	var trees []*corpus.Tree
	for _, line := range lines(demo.Train() + demo.Dev() + demo.Test()) {
		tree, err := corpus.ParseTree(line)
		require.NoError(t, err, line)
		require.Equal(t, line, tree.String())
		trees = append(trees, tree)
	}
	return trees
}

func checkLabels(t *testing.T, node *corpus.Tree) {
	t.Helper()
	if node.IsTag() {
		assert.Contains(t, pennTags, node.Label, node.String())
		assert.Regexp(t, `^[a-z']+$`, node.Children[0].Word)
		return
	}
	assert.Contains(t, pennPhrases, node.Label, node.String())
	assert.NotEmpty(t, node.Children, node.String())
	for _, child := range node.Children {
		checkLabels(t, child)
	}
}

func TestTreesUsePennLabels(t *testing.T) {
	for _, tree := range treebank(t) {
		assert.Equal(t, "ROOT", tree.Label, tree.String())
		require.Len(t, tree.Children, 1, tree.String())
		checkLabels(t, tree.Children[0])
	}
}

func TestNoSentenceRepeats(t *testing.T) {
	sentences := lines(strings.ToLower(demo.References()))
	joinClitics := strings.NewReplacer(" '", "'", " n't", "n't")
	for _, tree := range treebank(t) {
		sentences = append(sentences, joinClitics.Replace(strings.Join(tree.Words(), " ")))
	}
	seen := map[string]bool{}
	for _, sentence := range sentences {
		assert.False(t, seen[sentence], "%q occurs twice", sentence)
		seen[sentence] = true
	}
}

func TestEveryListHoldsItsReference(t *testing.T) {
	lists := map[string][]string{}
	for _, line := range lines(demo.Lists()) {
		fields := strings.Split(line, " ||| ")
		require.Len(t, fields, 4, line)
		lists[fields[0]] = append(lists[fields[0]], fields[1])
	}
	references := lines(demo.References())
	require.Len(t, lists, len(references))
	for i, reference := range references {
		list := lists[strconv.Itoa(i)]
		assert.Len(t, list, 4, reference)
		assert.Contains(t, list, reference)
	}
}

func TestSplitSizes(t *testing.T) {
	assert.GreaterOrEqual(t, len(lines(demo.Train())), 400)
	assert.Len(t, lines(demo.Dev()), 50)
	assert.Len(t, lines(demo.Test()), 50)
}
