package corpus

// The treebanks for CorpusSearch keep a word's lemma in the tree: after a mark in the word itself,
// or in their "deep format", where the word is under ORTHO and all else is under META.

import (
	"slices"
	"strings"
	"unicode"
)

const (
	orthoLabel    = "ORTHO"
	altOrthoLabel = "ALT-ORTHO" // holds a trace or a comment
)

// liftSpellings turns (N (META (LEMMA dog)) (ORTHO dogs)) into (N dogs), and reports whether there was an ORTHO under node.
func liftSpellings(node *Tree) (found bool) {
	isSpelling := func(child *Tree) bool { return child.Label == orthoLabel && child.IsTag() }
	if i := slices.IndexFunc(node.Children, isSpelling); i >= 0 {
		node.Children = node.Children[i].Children
		if node.Label == orthoLabel { // which would now pass for its parent's spelling
			node.Label = unnamedLabel
		}
		return true
	}
	for _, child := range node.Children {
		switch {
		case liftSpellings(child): // even META, which is also the label of a stage direction
			found = true
		case child.Label == altOrthoLabel && child.IsTag():
			child.Label = emptyTag
		case child.Label == "META" || child.Label == "METADATA":
			child.Label, child.Children = emptyTag, []*Tree{{Word: "*"}}
		}
	}
	return found
}

// dropLemmas takes the lemma off each word of tree, if its words are written with one.
func (s *treeScanner) dropLemmas(tree *Tree) {
	var leaves []*Tree
	eachLeaf(tree, func(leaf *Tree) { leaves = append(leaves, leaf) })
	for _, mark := range [...]string{"#", "@l="} { // as in the lemmatised corpora of English and of French
		if mostHaveMark(leaves, mark) {
			for _, leaf := range leaves {
				leaf.Word = formBefore(leaf.Word, mark)
			}
			return
		}
	}
	s.dropHyphenatedLemmas(leaves)
}

// mostHaveMark leaves out punctuation, which has no lemma.
func mostHaveMark(leaves []*Tree, mark string) bool {
	balance := 0
	for _, leaf := range leaves {
		if formBefore(leaf.Word, mark) != leaf.Word {
			balance++
		} else if strings.ContainsFunc(leaf.Word, unicode.IsLetter) && !isEscape(leaf.Word) {
			balance--
		}
	}
	return balance > 0
}

func formBefore(word, mark string) string {
	if form, lemma, _ := strings.Cut(word, mark); form != "" && lemma != "" {
		return form
	}
	return word
}

// dropHyphenatedLemmas turns dogs-dog into dogs, if every word is written so, as in IcePaHC.
func (s *treeScanner) dropHyphenatedLemmas(leaves []*Tree) {
	bare := 0
	for _, leaf := range leaves {
		if formOf(leaf.Word) == leaf.Word {
			bare++
		}
	}
	// Once a file has shown lemmas, it may have a tree of one word, or forget the odd lemma.
	s.hasLemmas = s.hasLemmas || bare == 0 && len(leaves) > 1
	if !s.hasLemmas || 2*bare > len(leaves) {
		return
	}
	for _, leaf := range leaves {
		leaf.Word = formOf(leaf.Word)
	}
}

// showsLemmas is for a tree with no id, which takes more evidence: three different
// words or more, each with a hyphen, and one that is its own lemma.
func showsLemmas(tree *Tree) bool {
	words, bare, repeats := map[string]bool{}, false, false
	eachWord(tree, func(word string) {
		form := formOf(word)
		words[word], bare, repeats = true, bare || form == word, repeats || word == form+"-"+form
	})
	return len(words) >= 3 && repeats && !bare
}

// formOf cuts "form-lemma" at its middle hyphen, since a form and its lemma tend to have as many.
func formOf(word string) string {
	parts := strings.Split(word, "-")
	if form := strings.Join(parts[:len(parts)/2], "-"); form != "" && len(form)+1 < len(word) {
		return form
	}
	return word
}
