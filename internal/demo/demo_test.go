package demo

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/corpus"
)

func TestTreesUsePennLabelsAndNoSentenceRepeats(t *testing.T) {
	phrases := strings.Fields("ROOT S SQ SBAR SBARQ FRAG NP NML QP VP PP PRT ADJP ADVP INTJ WHNP WHADJP WHADVP")
	tags := strings.Fields("CC CD DT EX IN JJ JJR JJS MD NN NNP NNS PDT POS PRP PRP$ RB RBR RP TO UH VB VBD VBG VBN VBP VBZ WDT WP WRB")
	var check func(node *corpus.Tree)
	check = func(node *corpus.Tree) {
		if node.IsTag() {
			assert.Contains(t, tags, node.Label)
			return
		}
		require.Contains(t, phrases, node.Label)
		for _, child := range node.Children {
			check(child)
		}
	}
	seen := map[string]bool{}
	for line := range strings.Lines(Train() + Dev() + Test()) {
		tree, err := corpus.ParseTree(line)
		require.NoError(t, err)
		check(tree)
		sentence := strings.Join(tree.Words(), " ")
		assert.False(t, seen[sentence], sentence)
		seen[sentence] = true
	}
	for reference := range strings.Lines(References()) {
		assert.Contains(t, Lists(), " "+strings.TrimSpace(reference)+" ")
		assert.False(t, seen[strings.ToLower(strings.TrimSpace(reference))], reference)
	}
}
