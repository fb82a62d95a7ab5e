// Package corpus reads sentences and treebanks, and turns their tokens into
// the words of a model's vocabulary.
package corpus

// Tree is a parse tree. A leaf has a Word and nothing else. Every other node
// has a Label; it has no Children only where a grammar used an empty rule.
// A nil Tree is a failed parse: it has no words.
type Tree struct {
	Label    string
	Word     string
	Children []*Tree
}

// IsLeaf reports whether t is a word.
func (t *Tree) IsLeaf() bool { return t != nil && t.Word != "" }

// IsTag reports whether t is a preterminal: a node over exactly one word.
func (t *Tree) IsTag() bool { return t != nil && len(t.Children) == 1 && t.Children[0].IsLeaf() }

// Leaves returns the leaf nodes from left to right.
func (t *Tree) Leaves() []*Tree { return t.appendLeaves(nil) }

func (t *Tree) appendLeaves(leaves []*Tree) []*Tree {
	if t == nil {
		return leaves
	}
	if t.IsLeaf() {
		return append(leaves, t)
	}
	for _, child := range t.Children {
		leaves = child.appendLeaves(leaves)
	}
	return leaves
}

// Words returns the words from left to right.
func (t *Tree) Words() []string {
	leaves := t.Leaves()
	words := make([]string, len(leaves))
	for i, leaf := range leaves {
		words[i] = leaf.Word
	}
	return words
}
