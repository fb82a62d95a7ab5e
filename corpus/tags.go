package corpus

// A treebank has a tag over each word.

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// joinLeaves turns (NNP New York) into (NNP New_York), as a word has no blanks in any other format.
func (s *treeScanner) joinLeaves(node *Tree) {
	if len(node.Children) < 2 || len(s.open) == 0 ||
		slices.ContainsFunc(node.Children, func(child *Tree) bool { return !child.IsLeaf() }) {
		return
	}
	label := bareLabel(node.Label)
	if isPhraseLabel(label) || label == strings.ToLower(label) && isPhraseLabel(strings.ToUpper(label)) {
		return // (np the dog) is a tree without tags
	}
	node.Children[0].Word = strings.Join(node.Words(), "_")
	node.Children = node.Children[:1]
}

// checkTags says what is wrong with the node just closed, for a treebank.
func (s *treeScanner) checkTags(node *Tree) string {
	if node.IsTag() {
		return ""
	}
	for _, child := range node.Children {
		if child.IsLeaf() {
			return fmt.Sprintf(`the word %.40q on line %d has no tag: this seems to be a tree without tags; `+
				`write each word as "(TAG word)", with "_" for a blank inside it`, child.Word, s.number)
		}
	}
	// A tag over a Unicode space has lost its word to the lexer, not to a mistake.
	last, _ := utf8.DecodeLastRuneInString(strings.TrimRight(s.text[:s.pos-1], " \t"))
	if len(node.Children) == 0 && !isRootLabel(node.Label) && !unicode.IsSpace(last) {
		return fmt.Sprintf(`the bracket %.40q on line %d lacks a tag or a word; write each word as "(TAG word)"`,
			"("+node.Label+")", s.number)
	}
	return ""
}
