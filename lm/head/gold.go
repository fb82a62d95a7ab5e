package head

import (
	"errors"
	"slices"

	"github.com/chartlm/chartlm/corpus"
)

var (
	errNewLabel  = errors.New("the tree has a label that training did not")
	errMalformed = errors.New("a word has no tag of its own, or a phrase has no label or no words")
)

// goldReader turns trees into forests of one tree each.
type goldReader struct {
	*Model
	forest
}

// readTree replaces g's forest by that of one tree.
func (g *goldReader) readTree(tree *corpus.Tree) error {
	if tree != nil && tree.Label == rootLabel && len(tree.Children) == 1 && !tree.IsTag() {
		tree = tree.Children[0]
	}
	g.reset(g.words[:0])
	_, err := g.read(tree)
	return err
}

func (g *goldReader) read(t *corpus.Tree) (id int32, err error) {
	var names []string
	for ; ; t = t.Children[0] {
		if t == nil || t.Label == "" || len(t.Children) == 0 || slices.Contains(t.Children, nil) {
			return none, errMalformed
		}
		if !t.IsTag() {
			names = append(names, t.Label)
		}
		if t.IsTag() || len(t.Children) > 1 {
			break
		}
	}
	chain, known := g.inventory.chain(names)
	if !known {
		return none, errNewLabel
	}
	if t.IsTag() {
		id, err = g.readWord(t)
	} else {
		id, err = g.readPhrase(t, g.inventory.chains[chain].body)
	}
	if err != nil {
		return none, err
	}
	return g.addUnary(chain, id), nil
}

func (g *goldReader) readWord(t *corpus.Tree) (int32, error) {
	tag, known := g.inventory.tag(t.Label)
	if !known {
		return none, errNewLabel
	}
	word, _ := g.vocab.ID(t.Children[0].Word)
	g.words = append(g.words, word)
	return g.addWord(int32(len(g.words)-1), tag), nil
}

func (g *goldReader) readPhrase(t *corpus.Tree, body int32) (_ int32, err error) {
	children := make([]int32, len(t.Children))
	for i, child := range t.Children {
		children[i], err = g.read(child)
		if err != nil {
			return none, err
		}
	}
	return g.join(g.inventory, body, children, g.headRules.Head(t)), nil
}
