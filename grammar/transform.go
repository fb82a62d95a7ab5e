package grammar

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/chartlm/chartlm/corpus"
)

// The marks in a transformed label, such as @NP^S_JJ_NN. Where a treebank's
// own label has one, it is percent-encoded, as in a URL.
const (
	partMark    = "@" // first: a node added by binarising
	parentMark  = "^" // before the parent's label
	siblingMark = "_" // in an added node, before the label of each sibling to its right
)

// Transform returns tree as Induce counts it under opts. Phrases gain their
// parent's label (NP^S), though tags and the root do not. A node with more than
// two children branches to the left, through nodes such as @NP_JJ_NN: the part
// of an NP before a JJ and an NN. The result shares only its leaves with tree.
func Transform(tree *corpus.Tree, opts InduceOptions) *corpus.Tree {
	return opts.transform(tree, "")
}

func (o InduceOptions) transform(node *corpus.Tree, parent string) *corpus.Tree {
	if node == nil || node.IsLeaf() {
		return node
	}
	own := escape(node.Label, parentMark)
	label := own
	if o.Parent && parent != "" && !node.IsTag() {
		label += parentMark + parent
	}
	children := make([]*corpus.Tree, len(node.Children))
	for i, child := range node.Children {
		children[i] = o.transform(child, own)
	}
	if o.Binarize && len(children) > 2 {
		part := children[0]
		for i := 1; i < len(children)-1; i++ {
			part = &corpus.Tree{Label: o.partLabel(label, node.Children[i+1:]), Children: []*corpus.Tree{part, children[i]}}
		}
		children = []*corpus.Tree{part, children[len(children)-1]}
	}
	return &corpus.Tree{Label: label, Children: children}
}

func (o InduceOptions) partLabel(whole string, following []*corpus.Tree) string {
	if o.Horizontal >= 0 {
		following = following[:min(len(following), o.Horizontal)]
	}
	var label strings.Builder
	label.WriteString(partMark + strings.ReplaceAll(whole, siblingMark, "%5F"))
	for _, sibling := range following {
		label.WriteString(siblingMark)
		switch {
		case sibling == nil:
		case sibling.IsLeaf():
			label.WriteString(partMark + escape(sibling.Word, siblingMark))
		default:
			label.WriteString(escape(sibling.Label, siblingMark))
		}
	}
	return label.String()
}

// escape percent-encodes mark, the percent sign and a leading partMark.
func escape(label, mark string) string {
	if !strings.HasPrefix(label, partMark) && !strings.Contains(label, mark) && !strings.Contains(label, "%") {
		return label
	}
	var escaped strings.Builder
	for i, c := range []byte(label) {
		if c == '%' || c == mark[0] || i == 0 && c == partMark[0] {
			fmt.Fprintf(&escaped, "%%%02X", c)
		} else {
			escaped.WriteByte(c)
		}
	}
	return escaped.String()
}

// Restore undoes Transform, with any options, on a tree or on a parse under an
// induced grammar. The result shares only its leaves with tree.
func Restore(tree *corpus.Tree) *corpus.Tree {
	if tree == nil || tree.IsLeaf() {
		return tree
	}
	label, _, _ := strings.Cut(tree.Label, parentMark)
	if unescaped, err := url.PathUnescape(label); err == nil {
		label = unescaped
	}
	return &corpus.Tree{Label: label, Children: appendRestored(nil, tree.Children)}
}

func appendRestored(restored, children []*corpus.Tree) []*corpus.Tree {
	for _, child := range children {
		if child != nil && strings.HasPrefix(child.Label, partMark) {
			restored = appendRestored(restored, child.Children)
		} else {
			restored = append(restored, Restore(child))
		}
	}
	return restored
}
