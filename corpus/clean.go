package corpus

import "strings"

const (
	rootLabel    = "ROOT"
	unnamedLabel = "X"
)

// isRootLabel reports whether label is one that treebanks put around a whole tree.
func isRootLabel(label string) bool {
	return label == "" || label == rootLabel || label == "TOP" || label == "S1" || label == "VROOT"
}

// isUnspoken reports whether node is an annotation and not
// part of the sentence: an empty element, mark-up, a disfluency mark or the tree's id.
func isUnspoken(node *Tree, parentIsRoot bool) bool {
	switch node.Label {
	case emptyTag, "-DFL-":
		return node.IsTag()
	case "CODE": // Switchboard has a phrase, as in (CODE (SYM SpeakerA1) (. .))
		return node.IsTag() || parentIsRoot
	case "ID":
		return parentIsRoot && node.IsTag()
	case "METADATA", "VERSION":
		return parentIsRoot
	}
	return strings.HasPrefix(node.Label, "CODING") && node.IsTag() // from a coding query of CorpusSearch
}

// eachWord visits the words of the sentence that a raw tree stands for.
func eachWord(tree *Tree, visit func(word string)) {
	eachLeaf(tree, func(leaf *Tree) { visit(leaf.Word) })
}

// eachLeaf is eachWord for the nodes.
func eachLeaf(tree *Tree, visit func(leaf *Tree)) {
	var walk func(node *Tree, parentIsRoot bool)
	walk = func(node *Tree, parentIsRoot bool) {
		switch {
		case node == nil:
		case node.IsLeaf():
			visit(node)
		case !isUnspoken(node, parentIsRoot):
			for _, child := range node.Children {
				walk(child, node == tree && isRootLabel(tree.Label))
			}
		}
	}
	walk(tree, false)
}

// bareLabel cuts function tags, indices, alternatives and features such as "##lem=dog##" off a label.
func bareLabel(label string) string {
	if label == "" {
		return unnamedLabel
	}
	if i := strings.Index(label, "##"); i > 0 {
		label = label[:i]
	}
	if i := strings.IndexAny(label[1:], "-=|;"); i >= 0 && label[0] != '-' {
		return label[:i+1]
	}
	return label
}

// Tree returns a cleaned copy of raw, or nil if no word is left. Its words are
// normalised, though not yet limited to a vocabulary. It has no empty elements,
// function tags, indices or X→X unaries, and its root is ROOT.
func (n *Normalizer) Tree(raw *Tree) *Tree {
	if raw == nil {
		return nil
	}
	c := cleaner{normalizer: n, arena: arena{block: countNodes(raw) + 1}}
	c.nodes = make([]Tree, c.block)
	c.pending = make([]*Tree, 0, 32)
	if isRootLabel(raw.Label) && !raw.IsLeaf() && !raw.IsTag() {
		for _, child := range raw.Children {
			c.add(child, true)
		}
	} else {
		c.add(raw, false)
	}
	if len(c.pending) == 1 && c.pending[0].IsTag() && c.pending[0].Label == rootLabel {
		c.pending[0].Label = unnamedLabel // ROOT is never a tag
	}
	return c.join(rootLabel, 0)
}

func countNodes(t *Tree) int {
	if t == nil {
		return 0
	}
	count := 1
	for _, child := range t.Children {
		count += countNodes(child)
	}
	return count
}

// cleaner builds a cleaned tree bottom-up on a stack of finished subtrees.
type cleaner struct {
	arena
	normalizer *Normalizer
	pending    []*Tree
}

// add pushes what is left of raw, if anything.
func (c *cleaner) add(raw *Tree, parentIsRoot bool) {
	switch {
	case raw == nil:
	case raw.IsLeaf():
		if word := c.normalizer.words.word(raw.Word, classesOf(raw.Word)); word != "" {
			c.pending = append(c.pending, c.leaf(word))
		}
	case !isUnspoken(raw, parentIsRoot):
		first := len(c.pending)
		for _, child := range raw.Children {
			c.add(child, false)
		}
		if node := c.join(bareLabel(raw.Label), first); node != nil {
			c.pending = append(c.pending, node)
		}
	}
}

// join pops pending[first:] and returns a node over them, or nil if there are none.
func (c *cleaner) join(label string, first int) *Tree {
	children := c.pending[first:]
	c.pending = c.pending[:first]
	switch {
	case len(children) == 0:
		return nil
	case len(children) == 1 && children[0].Label == label:
		return children[0]
	}
	return c.node(label, children)
}
