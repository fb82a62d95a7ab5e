package corpus

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chartlm/chartlm/internal/textio"
)

// String returns t in Penn brackets on one line. So that it reads back, a round
// bracket in a word or label is written -LRB- or -RRB-, and a blank as "_".
func (t *Tree) String() string {
	return string(t.appendBrackets(nil))
}

func (t *Tree) appendBrackets(dst []byte) []byte {
	if t == nil {
		return append(dst, "()"...)
	}
	if t.IsLeaf() {
		return appendAtom(dst, t.Word)
	}
	dst = appendAtom(append(dst, '('), t.Label)
	if t.Label == "" && len(t.Children) > 0 && t.Children[0].IsLeaf() {
		dst = append(dst, unnamedLabel...) // or the word would read back as the label
	}
	first := len(dst)
	for _, child := range t.Children {
		dst = child.appendBrackets(append(dst, ' '))
	}
	if bytes.HasPrefix(dst[first:], []byte(" ()")) && isBracketTag(t.Label) {
		dst = slices.Insert(dst, first+len(" ("), ' ') // or the empty child would read back as the word "("
	}
	return append(dst, ')')
}

func appendAtom(dst []byte, atom string) []byte {
	for _, r := range atom {
		switch {
		case r == '(' || r == ')':
			dst = append(dst, bracketEscape(r)...)
		case r == 0 || unicode.IsSpace(r):
			dst = append(dst, '_')
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return dst
}

// ParseTree reads one tree in Penn brackets, as ReadTrees does, but words need no tags.
func ParseTree(text string) (*Tree, error) {
	trees := &treeScanner{lines: textio.NewLines(strings.NewReader(text), "tree", "")}
	defer func() { _ = trees.lines.Close() }()
	tree, err := trees.next()
	if errors.Is(err, io.EOF) {
		return nil, errors.New("tree: the text is blank; give a tree such as (S (NN word))")
	}
	if err != nil {
		return nil, err
	}
	_, err = trees.next()
	if err == nil {
		return nil, trees.lines.Errorf("a second tree starts here; give one at a time")
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return tree, nil
}

// lexer cuts one line into brackets and atoms, which are labels or words.
type lexer struct {
	text string
	pos  int
}

// peek skips blanks and returns the first byte of the next token, or 0 at the end.
func (l *lexer) peek() byte {
	for l.pos < len(l.text) {
		b := l.text[l.pos]
		if b < utf8.RuneSelf {
			if byteClasses[b] != blankByte {
				return b
			}
			l.pos++
			continue
		}
		r, size := utf8.DecodeRuneInString(l.text[l.pos:])
		if !unicode.IsSpace(r) {
			return b
		}
		l.pos += size
	}
	return 0
}

// atom reads up to the next bracket or ASCII blank, dropping other spaces.
func (l *lexer) atom() string {
	end, classes := l.pos, byteClass(0)
	for ; end < len(l.text); end++ {
		b := l.text[end]
		if b == '(' || b == ')' || byteClasses[b] == blankByte {
			break
		}
		classes |= byteClasses[b]
	}
	atom := l.text[l.pos:end]
	l.pos = end
	if classes&wideByte != 0 && strings.ContainsFunc(atom, unicode.IsSpace) {
		return strings.Join(strings.Fields(atom), "")
	}
	return atom
}

// label reads the atom that comes next on the line, if one does.
func (l *lexer) label() string {
	if l.peek() == 0 {
		return ""
	}
	return l.atom()
}

// isNodeNumber reports whether the label just read is the number in (3 N dog), as CorpusSearch can write it.
func (l *lexer) isNodeNumber(label string) bool {
	if label == "" || label[0] > '9' || classesOf(label) != digitByte {
		return false
	}
	ahead := *l
	next := ahead.label()
	classes := classesOf(next)
	return next != "" && classes != digitByte && classes&(lowerByte|wideByte) == 0 && ahead.peek() != ')' && ahead.peek() != 0
}

// arena allocates nodes and child lists in blocks, because a treebank has
// millions of them.
type arena struct {
	nodes []Tree
	lists []*Tree
	block int
}

// maxBlock bounds the memory that one surviving node keeps alive.
const maxBlock = 1024

func (a *arena) grow() int {
	a.block = min(2*a.block+16, maxBlock)
	return a.block
}

func (a *arena) leaf(word string) *Tree {
	node := a.node("", nil)
	node.Word = word
	return node
}

// node copies children.
func (a *arena) node(label string, children []*Tree) *Tree {
	if len(a.nodes) == 0 {
		a.nodes = make([]Tree, a.grow())
	}
	node := &a.nodes[0]
	a.nodes, node.Label = a.nodes[1:], label
	if n := len(children); n > 0 {
		if len(a.lists) < n {
			a.lists = make([]*Tree, max(n, a.block))
		}
		node.Children, a.lists = a.lists[:n:n], a.lists[n:]
		copy(node.Children, children)
	}
	return node
}
