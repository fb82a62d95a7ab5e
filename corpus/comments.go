package corpus

// What treebanks keep between their trees.

import "strings"

// banner starts the copyright lines at the top of some Penn Treebank files.
const banner = "*x*"

// isComment reports whether line, outside any tree and without its indentation, is to be skipped.
func isComment(line string) bool {
	for _, start := range [...]string{banner, "#", "%", ";", "//"} {
		if strings.HasPrefix(line, start) {
			return true
		}
	}
	// A line of the SGML around the Chinese Treebank's trees, such as <DATE>1996-04-01</DATE>.
	name := strings.TrimPrefix(line[:markupLen(line)], "<")
	return isCapitals(firstWord(name)) && strings.HasSuffix(line, "</"+firstWord(name)+">") && !strings.Contains(line, "(")
}

// commentCloser returns what ends the comment of several lines that line starts, or "". CorpusSearch
// writes two kinds, and the Chinese Treebank has SGML elements that describe a document.
func commentCloser(line string) string {
	switch {
	case strings.HasPrefix(line, "/*"):
		return "*/"
	case strings.HasPrefix(line, "/~*"):
		return "*~/"
	case markupLen(line) == 0:
		return ""
	}
	switch name := line[1:strings.IndexAny(line, " >")]; name {
	case "HEADER", "PREAMBLE", "DOCNO", "DOCID", "DOCTYPE", "DATE", "DATE/TIME", "SRCID", "CTBID":
		return "</" + name + ">"
	}
	return ""
}

// markupLen returns the length of the tag such as <S ID=1> or </s> that starts text, or 0.
func markupLen(text string) int {
	name, isTag := strings.CutPrefix(text, "<")
	if !isTag || firstSide(strings.TrimLeft(name, "/?!")) != letterSide {
		return 0
	}
	return strings.IndexByte(head(text), '>') + 1
}

// withoutMarkup takes the tags off both ends of line.
func withoutMarkup(line string) string {
	for size := markupLen(line); size > 0; size = markupLen(line) {
		line = strings.TrimSpace(line[size:])
	}
	if last := strings.LastIndex(line, "</"); last >= 0 && last+markupLen(line[last:]) == len(line) {
		return strings.TrimSpace(line[:last])
	}
	return line
}

// skipComment passes over the line just begun, as far as it is a comment.
func (s *treeScanner) skipComment() {
	line := s.text[s.pos:]
	if s.commentEnd == "" {
		s.commentEnd, s.commentLine = commentCloser(line), s.number
	}
	if s.commentEnd == "" {
		if isComment(strings.TrimSpace(line)) {
			s.pos = len(s.text)
		}
		return
	}
	_, after, closed := strings.Cut(line, s.commentEnd)
	s.pos = len(s.text) - len(after)
	if closed {
		s.commentEnd = ""
	}
}
