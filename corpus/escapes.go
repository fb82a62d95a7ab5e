package corpus

// A round bracket in a word is usually written -LRB- or -RRB-. Some programs put
// a backslash before it instead, and some write it bare. But a word may also end
// in a backslash, so "(SYM :\))" has two readings. The first tree of a file that
// has such a place decides for all: the reading under which its brackets balance.

import "strings"

// escaping is how a file uses a backslash before ")".
type escaping int

const (
	escapingUnknown escaping = iota
	backslashEscapes
	backslashIsLiteral
)

// maxLookaheadLines is longer than any real tree.
const maxLookaheadLines = 5000

// word reads the atom that stands in a word's place, with any brackets that are escaped in it.
func (s *treeScanner) word() string {
	atom := s.atom()
	if !s.atEscape() {
		return atom
	}
	var word []byte
	for ; s.atEscape(); atom = s.atom() {
		word = append(append(word, strings.TrimSuffix(atom, `\`)...), s.text[s.pos])
		s.pos++
	}
	return string(word) + atom
}

// atEscape reports whether the atom just read has stopped at an escaped bracket.
func (s *treeScanner) atEscape() bool {
	if !endsInBackslash(s.text[:s.pos]) || s.pos+1 >= len(s.text) {
		return false
	}
	switch rest := s.text[s.pos:]; {
	case rest[0] == '(':
		return true
	case rest[0] != ')' || rest[1] == '(' || s.escaping == backslashIsLiteral:
		return false
	case byteClasses[rest[1]] == blankByte:
		return s.escaping == backslashEscapes
	case s.escaping == escapingUnknown:
		s.escaping = s.findEscaping()
	}
	return s.escaping == backslashEscapes
}

// endsInBackslash reports whether text ends in a backslash that is not itself escaped.
func endsInBackslash(text string) bool {
	return strings.HasSuffix(text, `\`) && !strings.HasSuffix(text, `\\`)
}

// findEscaping reads on to the end of the open tree. Backslashes escape if the tree closes even so.
func (s *treeScanner) findEscaping() escaping {
	depth := len(s.open) + s.tooDeep // with escapes
	literalDepth := depth            // and without
	text, start := s.text, s.pos
	for ahead := 0; ahead < maxLookaheadLines; ahead++ {
		for i := start; i < len(text); i++ {
			step := 0
			switch text[i] {
			case '(':
				step = 1
			case ')':
				step = -1
			}
			literalDepth += step
			if !endsInBackslash(text[:i]) {
				depth += step
			}
			if depth == 0 {
				return backslashEscapes
			}
		}
		if literalDepth == 0 && ahead == len(s.replay) && s.lines.MayWait() && text == s.text && s.treeLine == s.number {
			break // a tree on one line, whose writer may be waiting for an answer
		}
		if ahead == len(s.replay) {
			if !s.lines.Next() {
				break
			}
			s.replay = append(s.replay, Sentence{Text: s.lines.Text(), Line: s.lines.Number()})
		}
		text, start = s.replay[ahead].Text, 0
		if next := (lexer{text: text}); literalDepth <= 0 && (next.peek() == 0 || next.pos <= s.group.column) {
			break
		}
	}
	return backslashIsLiteral
}

// bareBracket reads the word of (-LRB- () or (PU )), whose label has just been read.
func (s *treeScanner) bareBracket(label string) (word string, found bool) {
	rest := s.text[s.pos:]
	if !strings.HasPrefix(rest, " ()") && !strings.HasPrefix(rest, " ))") || !isBracketTag(label) {
		return "", false
	}
	s.pos += len(" (")
	return rest[1:2], true
}

// isBracketTag reports whether some treebank puts label over a round bracket.
func isBracketTag(label string) bool {
	switch label {
	case "-LRB-", "-RRB-", "$(", "$[", "PU", "PUNC", "PUNCT", "PONCT", "SYM":
		return true
	}
	return false
}
