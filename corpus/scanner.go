package corpus

// The scanner builds trees with an explicit stack, a line at a time, and never
// reads past the line on which a tree ends.
//
// Brackets alone cannot say where a damaged tree stops, so layout decides:
//   - A ")" too few would swallow all later trees. A line that opens the same
//     ROOT, TOP or unlabelled root, no further right than the open tree did,
//     starts a new one. For other roots the fault shows at the end of the file;
//     the swallowed lines are then read again, once, trusting the margin alone.
//   - A ")" too many ends a tree early and leaves fragments. They stand further
//     right than its root and have other labels, which groups them with it.
//     A group gives at most one error, and that error withdraws its trees.
//
// Each line is read at most twice, and once more in the one tree that escapes.go looks through.

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/chartlm/chartlm/internal/textio"
)

// MaxTreeDepth is the deepest nesting of brackets that is read. Treebanks stay
// under 100, and a parse of n words near n; the limit keeps recursion over a tree safe.
const MaxTreeDepth = 5000

// badTree is a fault in one tree, after which scanning can go on.
type badTree struct {
	error
	withdrawn int  // how many of the trees just returned were pieces of this one
	foreign   bool // the text may be no tree at all
}

// openNode is a bracket not yet closed; its children are pending[first:].
type openNode struct {
	label string
	first int
}

// group is a tree together with any fragments that follow it.
type group struct {
	line, column int
	label        string
	returned     int
	bad          bool
}

type treeScanner struct {
	lines    *textio.Lines
	needTags bool
	replay   []Sentence // to be read before any more of lines

	// What the file has shown so far.
	escaping      escaping
	hasLemmas     bool
	pastFirstTree bool
	commentEnd    string // of the comment that is open
	commentLine   int
	annotated     map[int]bool // if not nil, it collects the lines that start with a comment or a tag

	lexer
	number, indent int // of the current line

	arena
	open      []openNode
	pending   []*Tree
	tooDeep   int // brackets open beyond MaxTreeDepth
	treeLine  int // where the latest tree starts
	problem   string
	hasWord   bool
	hints     conventionHints
	swallowed []Sentence // the open tree's lines, from the first at its margin

	group       group
	trustMargin bool
}

// next returns the next tree, a *badTree, a read error or io.EOF.
func (s *treeScanner) next() (*Tree, error) {
	for {
		var tree *Tree
		var bad *badTree
		switch s.peek() {
		case 0:
			if !s.nextLine() {
				if err := s.lines.Err(); err != nil {
					return nil, err
				}
				if s.commentEnd != "" {
					return nil, fmt.Errorf("%s:%d: the comment that starts here has no %s; close it",
						s.lines.Name(), s.commentLine, s.commentEnd)
				}
				if len(s.open) == 0 {
					return nil, io.EOF
				}
				s.replay, s.trustMargin = s.swallowed, true
				bad = s.abandon()
			} else if len(s.open) > 0 && s.startsNewTree() {
				bad = s.abandon()
			}
		case '(':
			s.openBracket()
		case ')':
			tree, bad = s.closeBracket()
		default:
			bad = s.addAtom()
		}
		if bad != nil {
			return nil, bad
		}
		if tree != nil {
			return tree, nil
		}
	}
}

// stanfordFailure is the line that the Stanford parser writes in place of a tree.
const stanfordFailure = "SENTENCE_SKIPPED_OR_UNPARSABLE"

func (s *treeScanner) nextLine() bool {
	var line Sentence
	switch {
	case len(s.replay) > 0:
		line, s.replay = s.replay[0], s.replay[1:]
	case s.lines.Next():
		line = Sentence{Text: s.lines.Text(), Line: s.lines.Number()}
	default:
		return false
	}
	if !s.needTags && len(s.open) == 0 && strings.TrimSpace(line.Text) == stanfordFailure {
		line.Text = "()"
	}
	s.lexer, s.number = lexer{text: line.Text}, line.Line
	s.peek()
	s.indent = s.pos
	if len(s.open) == 0 && (s.peek() != '(' || s.commentEnd != "") {
		if s.annotated != nil && (s.peek() != 0 || s.commentEnd != "") {
			s.annotated[s.number] = true
		}
		s.skipComment()
	}
	if len(s.open) > 0 && !s.trustMargin && (s.swallowed != nil || s.opensAtMargin()) {
		s.swallowed = append(s.swallowed, line)
	}
	return true
}

func (s *treeScanner) opensAtMargin() bool { return s.peek() == '(' && s.pos <= s.group.column }

// startsNewTree reports whether the line just begun cannot belong to the open tree.
func (s *treeScanner) startsNewTree() bool {
	if !s.opensAtMargin() {
		return false
	}
	root, ahead := s.open[0].label, lexer{s.text, s.pos + 1}
	return s.trustMargin || s.hasWord && isRootLabel(root) && ahead.label() == root
}

func (s *treeScanner) abandon() *badTree {
	missing := len(s.open) + s.tooDeep
	s.open, s.pending, s.tooDeep = s.open[:0], s.pending[:0], 0
	if s.problem == tooDeepProblem() {
		return s.rejectTree(s.problem)
	}
	return s.rejectTree(fmt.Sprintf(`the tree that starts here is missing %d ")"; `+
		`close its brackets, or check that the file is whole`, missing))
}

func tooDeepProblem() string {
	return fmt.Sprintf("the tree is nested deeper than the limit of %d; split or remove it", MaxTreeDepth)
}

// rejectTree blames the latest tree alone: those before it in its group were whole.
func (s *treeScanner) rejectTree(problem string) *badTree {
	s.group.line, s.group.returned = s.treeLine, 0
	return s.reject(problem)
}

// reject returns the group's one error, or nil if it has given that already.
func (s *treeScanner) reject(problem string) *badTree {
	if s.group.bad {
		return nil
	}
	s.group.bad = true
	return &badTree{
		error:     fmt.Errorf("%s:%d: %s", s.lines.Name(), s.group.line, problem),
		withdrawn: s.group.returned,
		foreign:   s.group.label != "" && !isCapitals(s.group.label),
	}
}

func (s *treeScanner) openBracket() {
	column := s.pos
	s.pos++
	label := s.label()
	if s.needTags && len(s.open) > 0 && s.isNodeNumber(label) && (s.open[0].label == "0" || s.open[0].label == "") {
		label, s.hints.hasNodeNumbers = s.label(), true
	}
	if label == "$" && strings.HasPrefix(s.text[s.pos:], "( ") { // the German tag "$("
		label = "$("
		s.pos++
	}
	if len(s.open) == 0 {
		s.hints = conventionHints{}
		s.treeLine, s.problem, s.hasWord, s.swallowed = s.number, "", false, nil
		if s.group.line == 0 || column <= s.group.column || label == s.group.label || isRootLabel(label) {
			s.group = group{line: s.number, column: s.indent, label: label}
		}
	}
	switch {
	case len(s.open) < MaxTreeDepth:
		s.open = append(s.open, openNode{label, len(s.pending)})
		s.hints.noteLabel(label)
		if word, found := s.bareBracket(label); found {
			s.addWord(word)
		}
	case s.tooDeep == 0:
		s.problem = tooDeepProblem()
		fallthrough
	default:
		s.tooDeep++
	}
}

// closeBracket returns a tree when its last bracket closes.
func (s *treeScanner) closeBracket() (*Tree, *badTree) {
	if len(s.open) == 0 {
		return nil, s.strayBracket()
	}
	s.pos++
	if s.tooDeep > 0 {
		s.tooDeep--
		return nil, nil
	}
	top := s.open[len(s.open)-1]
	s.open = s.open[:len(s.open)-1]
	node := s.node(top.label, s.pending[top.first:])
	s.pending = s.pending[:top.first]
	if s.needTags && s.problem == "" {
		s.joinLeaves(node)
		s.problem = s.checkTags(node)
	}
	switch {
	case len(s.open) > 0:
		s.pending = append(s.pending, node)
		return nil, nil
	case s.problem != "" || s.group.bad:
		return nil, s.rejectTree(s.problem)
	}
	return s.finish(node)
}

// finish returns a whole tree in the Penn Treebank's conventions.
func (s *treeScanner) finish(tree *Tree) (*Tree, *badTree) {
	if s.needTags && s.hints.mayBeNumbered && isDiscontinuous(tree) {
		return nil, s.rejectTree("the words are numbered, as in a discontinuous treebank; " +
			"convert it to trees without crossing branches")
	}
	if s.needTags && s.hints.hasRemoved {
		return nil, s.rejectTree("CorpusSearch has removed words from the tree, and written RMV: in their place; " +
			"run its query without remove_nodes")
	}
	s.applyConventions(tree)
	s.group.returned++
	return tree, nil
}

func (s *treeScanner) addAtom() *badTree {
	if len(s.open) == 0 {
		if size := markupLen(s.text[s.pos:]); size > 0 {
			s.pos += size
			return nil
		}
		return s.strayAtom()
	}
	if top := &s.open[len(s.open)-1]; top.label == "" && top.first == len(s.pending) { // a label on the line after its bracket
		top.label = s.atom()
		s.hints.noteLabel(top.label)
		return nil
	}
	s.addWord(s.word())
	return nil
}

func (s *treeScanner) addWord(word string) {
	s.hints.noteWord(word)
	s.pending, s.hasWord = append(s.pending, s.leaf(word)), true
}

func (s *treeScanner) strayBracket() *badTree {
	if s.group.line == 0 {
		s.group = group{line: s.number, column: s.indent}
	}
	s.pos++
	return s.reject(fmt.Sprintf(`the tree that starts here has a ")" too many, on or before line %d; remove it`, s.number))
}

// strayAtom blames the tree before it, unless the atom starts a line at the margin.
func (s *treeScanner) strayAtom() *badTree {
	if s.group.line == 0 || s.pos <= s.group.column {
		s.group = group{line: s.number, column: s.indent}
	}
	token := s.atom()
	if s.group.bad {
		return nil
	}
	bad := s.reject(fmt.Sprintf("%.40q on line %d stands outside any tree; remove it, or mend the brackets", token, s.number))
	bad.foreign = true
	return bad
}

// ready reports whether a whole further tree has been read into memory.
func (s *treeScanner) ready() bool {
	depth := 0
	if closes(s.text[s.pos:], &depth) {
		return true
	}
	for _, line := range s.replay {
		if closes(line.Text, &depth) {
			return true
		}
	}
	rest := s.lines.Buffered()
	return closes(rest[:bytes.LastIndexAny(rest, "\r\n")+1], &depth) // an unfinished line would block
}

// closes reports whether text holds the bracket that takes depth back to zero.
func closes[T string | []byte](text T, depth *int) bool {
	for i := range len(text) {
		switch text[i] {
		case '(':
			*depth++
		case ')':
			*depth--
			if *depth <= 0 {
				return true
			}
		}
	}
	return false
}
