// Package treespool keeps more trees than memory holds, in a temporary file.
//
// A tree is stored as numbers, in preorder. A phrase is its label's id and its
// number of children; a tag is its label's id, 0, and its word's id.
package treespool

import (
	"iter"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/symbol"
	"github.com/chartlm/chartlm/lm/internal/training"
)

// Spool is a list of trees. The zero value is empty and ready for Add; whoever adds to it closes it.
type Spool struct {
	names     symbol.Table
	words     []string // by id, if MapWords has replaced them
	text      training.Text
	wordCount int
}

// Add appends a tree in which every word has a tag.
func (s *Spool) Add(tree *corpus.Tree) error { return s.text.Add(s.encode(nil, tree)) }

func (s *Spool) encode(dst []int32, node *corpus.Tree) []int32 {
	label := s.names.Intern(node.Label)
	if node.IsTag() {
		s.wordCount++
		return append(dst, label, 0, s.names.Intern(node.Children[0].Word))
	}
	dst = append(dst, label, int32(len(node.Children)))
	for _, child := range node.Children {
		dst = s.encode(dst, child)
	}
	return dst
}

// Close removes the temporary file.
func (s *Spool) Close() error { return s.text.Close() }

// Trees returns the number of trees.
func (s *Spool) Trees() int { return s.text.Sentences() }

// Words returns the number of their words.
func (s *Spool) Words() int { return s.wordCount }

// MapWords makes the trees come out with each word replaced.
func (s *Spool) MapWords(replace func(word string) string) {
	s.words = make([]string, s.names.Len())
	for id, name := range s.names.Names() {
		s.words[id] = replace(name)
	}
}

// All yields the trees in the order in which they were added. They are the caller's to keep.
func (s *Spool) All() iter.Seq2[*corpus.Tree, error] { return s.decode(s.text.All()) }

// Spread is All in another fixed order, such that any number of trees from its start are evenly spread over the list.
func (s *Spool) Spread() iter.Seq2[*corpus.Tree, error] { return s.decode(s.text.Spread()) }

func (s *Spool) decode(trees iter.Seq2[[]int32, error]) iter.Seq2[*corpus.Tree, error] {
	words := s.words
	if words == nil {
		words = s.names.Names()
	}
	return func(yield func(*corpus.Tree, error) bool) {
		for encoded, err := range trees {
			if err != nil {
				yield(nil, err)
				return
			}
			if tree, _ := s.treeOf(encoded, words); !yield(tree, nil) {
				return
			}
		}
	}
}

// treeOf returns the first tree in encoded, and the numbers after it.
func (s *Spool) treeOf(encoded []int32, words []string) (tree *corpus.Tree, rest []int32) {
	label, count, rest := s.names.Name(encoded[0]), encoded[1], encoded[2:]
	if count == 0 {
		return &corpus.Tree{Label: label, Children: []*corpus.Tree{{Word: words[rest[0]]}}}, rest[1:]
	}
	children := make([]*corpus.Tree, count)
	for i := range children {
		children[i], rest = s.treeOf(rest, words)
	}
	return &corpus.Tree{Label: label, Children: children}, rest
}
