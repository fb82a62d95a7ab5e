// Package draw draws parse trees, as text for a terminal and as SVG.
package draw

import (
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/corpus"
)

// A box is a node placed on a grid of levels. Every subtree has a band of its
// own, as wide as its label or its children need, so nothing overlaps.
type box struct {
	text     string
	isWord   bool
	width    int // of the text
	left     int // of the text
	level    int // the words share the last
	children []*box
}

func (b *box) center() int { return b.left + (b.width-1)/2 }

// A layout places a tree, given the width of a text and the gap between neighbours.
type layout struct {
	measure func(string) int
	gap     int
}

// place returns the boxes of tree, and the width and number of levels that they fill.
func (l layout) place(tree *corpus.Tree) (root *box, width, levels int) {
	root, width = l.placeAt(tree, 0, 0)
	root.visit(func(b *box) { levels = max(levels, b.level+1) })
	root.visit(func(b *box) {
		if b.isWord {
			b.level = levels - 1
		} else if len(b.children) == 1 && b.children[0].isWord {
			b.level = levels - 2 // a tag stays with its word
		}
	})
	return root, width, levels
}

// placeAt lays out a subtree in a band that starts at left, and returns where the band ends.
func (l layout) placeAt(node *corpus.Tree, left, level int) (*box, int) {
	b := &box{text: legible(node.Label + node.Word), isWord: node.IsLeaf(), left: left, level: level}
	b.width = max(1, l.measure(b.text))
	children := node.Children
	if len(children) == 0 && !b.isWord {
		children = []*corpus.Tree{{Word: "ε"}}
	}
	right := left - l.gap
	for _, child := range children {
		var placed *box
		placed, right = l.placeAt(child, right+l.gap, level+1)
		b.children = append(b.children, placed)
	}
	if len(children) > 0 {
		b.left = (b.children[0].center()+b.children[len(children)-1].center())/2 - (b.width-1)/2
	}
	if shift := left - b.left; shift > 0 {
		b.visit(func(x *box) { x.left += shift })
		right += shift
	}
	return b, max(right, b.left+b.width)
}

func (b *box) visit(do func(*box)) {
	do(b)
	for _, child := range b.children {
		child.visit(do)
	}
}

// legible replaces what a terminal would obey, or XML cannot hold.
func legible(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
