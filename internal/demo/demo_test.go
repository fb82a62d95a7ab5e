package demo_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/demo"
)

// The Penn Treebank's labels, less its tags for punctuation.
const (
	pennTags = `CC CD DT EX FW IN JJ JJR JJS LS MD NN NNS NNP NNPS PDT POS PRP PRP$ RB RBR RBS RP SYM
		TO UH VB VBD VBG VBN VBP VBZ WDT WP WP$ WRB`
	pennPhrases = `ADJP ADVP CONJP FRAG INTJ LST NAC NP NX PP PRN PRT QP RRC S SBAR SBARQ SINV SQ UCP
		VP WHADJP WHADVP WHNP WHPP X`
)

func lines(text string) []string { return strings.Split(strings.TrimSuffix(text, "\n"), "\n") }

// allTrees parses every line of the three parts.
func allTrees(t *testing.T) []*corpus.Tree {
	t.Helper()
	var trees []*corpus.Tree
	for _, line := range lines(demo.Train() + demo.Dev() + demo.Test()) {
		tree, err := corpus.ParseTree(line)
		require.NoError(t, err, line)
		trees = append(trees, tree)
	}
	return trees
}

func checkLabels(t *testing.T, node *corpus.Tree) {
	t.Helper()
	require.NotEmpty(t, node.Children, "a word without a tag, or an empty phrase: %s", node)
	if node.IsTag() {
		assert.Contains(t, strings.Fields(pennTags), node.Label, "%s", node)
		assert.Regexp(t, `^[a-z']+$`, node.Children[0].Word)
		return
	}
	assert.Contains(t, strings.Fields(pennPhrases), node.Label, "%s", node)
	for _, child := range node.Children {
		checkLabels(t, child)
	}
}

func TestTreesUsePennLabels(t *testing.T) {
	for _, tree := range allTrees(t) {
		assert.Equal(t, "ROOT", tree.Label, "%s", tree)
		require.Len(t, tree.Children, 1, "%s", tree)
		checkLabels(t, tree.Children[0])
	}
}

func TestNoSentenceRepeats(t *testing.T) {
	// Without spaces, "what 's" in a tree equals "WHAT'S" in a reference.
	seen := map[string]bool{}
	sentences := lines(demo.References())
	for _, tree := range allTrees(t) {
		sentences = append(sentences, strings.Join(tree.Words(), " "))
	}
	for _, sentence := range sentences {
		key := strings.ToLower(strings.ReplaceAll(sentence, " ", ""))
		assert.False(t, seen[key], "twice: %s", sentence)
		seen[key] = true
	}
}

func TestListsHoldTheirReferences(t *testing.T) {
	lists := map[string][]string{}
	for _, line := range lines(demo.Lists()) {
		fields := strings.Split(line, " ||| ")
		require.Len(t, fields, 4, line)
		assert.Equal(t, "asr= "+fields[3], fields[2], line)
		lists[fields[0]] = append(lists[fields[0]], fields[1])
	}
	references := lines(demo.References())
	require.Len(t, lists, len(references))
	rightFirst := 0
	for i, reference := range references {
		list := lists[strconv.Itoa(i)]
		assert.Contains(t, list, reference)
		if slices.Index(list, reference) == 0 {
			rightFirst++
		}
	}
	assert.Equal(t, len(references)/2, rightFirst, "half the lists leave reranking something to mend")
}
