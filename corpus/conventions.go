package corpus

// Treebanks outside the Penn Treebank's own family keep annotations where a word
// would stand. This file rewrites a tree that has just been read into the Penn
// Treebank's conventions, so that nothing after the reader needs to know of them.

import (
	"strings"
	"unicode"
)

const emptyTag = "-NONE-"

// conventionHints is what the scanner noticed in a tree. Most trees have nothing, and are not walked again.
type conventionHints struct {
	hasEmptyTag      bool // so it marks all its empty elements that way
	hasID            bool // as the trees for CorpusSearch have
	hasOrtho         bool
	hasNodeNumbers   bool
	hasRemoved       bool // as in (IP-SUB RMV:she_said_so...)
	mayBeEmpty       bool // a word is "0" or starts with "*"
	mayBeNumbered    bool // a word starts with "0=" or "1="
	mayNeedRewriting bool // by rewriteTag
}

func (h *conventionHints) noteLabel(label string) {
	switch label {
	case emptyTag:
		h.hasEmptyTag = true
	case "ID":
		h.hasID = true
	case orthoLabel, altOrthoLabel:
		h.hasOrtho = true
	default:
		h.mayNeedRewriting = h.mayNeedRewriting || isTraceTag(label)
	}
}

func (h *conventionHints) noteWord(word string) {
	h.mayBeEmpty = h.mayBeEmpty || word[0] == '*' || word == "0"
	h.mayBeNumbered = h.mayBeNumbered || strings.HasPrefix(word, "0=") || strings.HasPrefix(word, "1=")
	h.mayNeedRewriting = h.mayNeedRewriting || word[0] == '<' || word == "|" || strings.IndexByte(word, 'B') > 0 // as in LRB
	h.hasRemoved = h.hasRemoved || strings.HasPrefix(word, "RMV:") && strings.HasSuffix(word, "...")
}

// applyConventions changes tree in place.
func (s *treeScanner) applyConventions(tree *Tree) {
	if s.hints.hasNodeNumbers {
		tree.Label = ""
	}
	if s.hints.hasOrtho {
		liftSpellings(tree)
	}
	if s.hints.mayNeedRewriting {
		eachTag(tree, rewriteTag)
	}
	if s.hints.mayBeEmpty && !s.hints.hasEmptyTag {
		eachTag(tree, s.tagEmptyElement)
	}
	if s.hints.hasID || s.hasLemmas || !s.pastFirstTree && showsLemmas(tree) {
		s.dropLemmas(tree)
	}
	s.pastFirstTree = true
}

// eachTag visits the nodes that are over one word.
func eachTag(node *Tree, visit func(tag *Tree)) {
	if node.IsTag() {
		visit(node)
		return
	}
	for _, child := range node.Children {
		eachTag(child, visit)
	}
}

// rewriteTag deals with the tags and words that mean the same whatever else their tree has.
func rewriteTag(tag *Tree) {
	switch leaf := tag.Children[0]; {
	case tag.Label == emptyTag:
	case isTraceTag(tag.Label), tag.Label == "LB" && leaf.Word == "|": // the second is a line break in verse
		tag.Label = emptyTag
	default:
		leaf.Word = withPennBrackets(tag.Label, leaf.Word)
	}
}

// isTraceTag reports whether label is NEGRA's, as in (*T1* -), or -NONE- with an index.
func isTraceTag(label string) bool {
	number, isNegra := strings.CutPrefix(label, "*T")
	return isNegra && number != "" && number[0] >= '0' && number[0] <= '9' || strings.HasPrefix(label, emptyTag)
}

// withPennBrackets writes the brackets in word as -LRB- and -RRB-.
func withPennBrackets(tag, word string) string {
	switch {
	case word == "<paren>": // the Penn historical corpora
		return "-LRB-"
	case word == "<$$paren>":
		return "-RRB-"
	case isEscape("-"+word+"-") && isEscape("-"+strings.TrimPrefix(bareLabel(tag), "$")+"-"): // treetools
		return "-" + word + "-"
	}
	for _, spelling := range [...]string{"*LRB*", "*RRB*", "#LRB#", "#RRB#"} { // NEGRA and disco-dop
		if strings.Contains(word, spelling) {
			word = strings.ReplaceAll(word, spelling, "-"+spelling[1:4]+"-")
		}
	}
	return word
}

// tagEmptyElement turns (NP *pro*) into (NP (-NONE- *pro*)).
func (s *treeScanner) tagEmptyElement(tag *Tree) {
	if leaf := tag.Children[0]; tag.Label != emptyTag && isEmptyElement(bareLabel(tag.Label), leaf.Word, s.hints.hasID) {
		tag.Children[0] = &Tree{Label: emptyTag, Children: []*Tree{leaf}}
	}
}

// isEmptyElement tells a trace or an unspoken word from a real "0", "*" or "*sigh*".
func isEmptyElement(label, word string, treeHasID bool) bool {
	bare := word
	if i := strings.LastIndexAny(word, "-="); i > 0 && classesOf(word[i+1:]) == digitByte {
		bare = word[:i] // without its index
	}
	switch {
	case word == "0":
		return label == "C" || isPhraseLabel(label) && label != "QP" || treeHasID && !isLiteralTag(label)
	case bare[0] != '*' || bare[len(bare)-1] != '*':
		return false
	case bare != word || isPhraseLabel(label) || treeHasID && !isLiteralTag(label):
		return true
	}
	switch strings.Trim(bare, "*") {
	case "T", "ICH", "pro", "PRO", "con", "exp", "EXP", "arb", "RNR", "OP", "PPA", "CL", "0", "speaker", "hearer":
		return true
	}
	return false
}

// isPhraseLabel reports whether treebanks agree that label, with function tags cut off, is no part-of-speech tag.
func isPhraseLabel(label string) bool {
	switch strings.TrimPrefix(strings.TrimPrefix(label, "WH"), "W") {
	case "S", "SBAR", "SINV", "SQ", "SBARQ", "IP", "CP", "NP", "DP", "VP", "PP", "QP", "ADJP", "ADVP", "CONJP":
		return true
	}
	return isRootLabel(label)
}

// isLiteralTag reports whether label is for numbers, symbols or foreign matter, where "0" and "*" mean themselves.
func isLiteralTag(label string) bool {
	switch label {
	case "NUM", "CD", "CARD", "SYM", "PU", "PUNC", "FW", "LS", "ID", "CODE":
		return true
	}
	return !strings.ContainsFunc(label, unicode.IsLetter)
}

// isDiscontinuous reports whether each word of tree starts with its position, as in (S (VP (VB 1=go)) (NP (PRP 0=we))).
func isDiscontinuous(tree *Tree) bool {
	numbered, others := 0, 0
	eachWord(tree, func(word string) {
		if position, rest, _ := strings.Cut(word, "="); rest != "" && classesOf(position) == digitByte {
			numbered++
		} else {
			others++
		}
	})
	return numbered > 1 && others == 0
}
