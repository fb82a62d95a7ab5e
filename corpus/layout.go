package corpus

import (
	"strings"
	"unicode"
)

// layout is what a file's first line says about the file.
type layout int

const (
	surelyText     layout = iota
	surelyTrees           // though perhaps malformed
	eitherLayout          // blank, "(laughs)", "(UH yes)": a later line must tell
	likelyOpening         // "( (S": worth waiting for the next line
	perhapsOpening        // "(hello": not worth waiting
	commentStart          // "/*": a treebank's comment may go on for many lines
)

// bracketCounts sums up the brackets on a line.
type bracketCounts struct {
	depth, deepest   int
	labels, capitals int // capitals counts labels such as NP
	lowerCase        int // labels that may be words of prose
	nestedTags       int // "(A b)" inside another bracket
	words            int // all atoms in brackets that are not labels
	untagged         int // the words that are not alone with a label
	outside          int // atoms outside all brackets
}

func guessLayout(line string) layout {
	line = strings.TrimSpace(line)
	switch {
	case commentCloser(line) != "":
		return commentStart
	case isComment(line):
		return eitherLayout
	}
	line = withoutMarkup(line)
	if line == "" {
		return eitherLayout
	}
	if masked := maskEscapedBrackets(line); masked != line && guessFromBrackets(masked) == surelyTrees {
		return surelyTrees
	}
	return guessFromBrackets(line)
}

// maskEscapedBrackets makes each bracket after a backslash a plain part of its word.
func maskEscapedBrackets(line string) string {
	return strings.ReplaceAll(strings.ReplaceAll(line, `\(`, "_"), `\)`, "_")
}

func guessFromBrackets(line string) layout {
	c := countBrackets(line)
	switch {
	case c.nestedTags >= 3 && c.nestedTags > c.untagged+c.outside:
		return surelyTrees
	case line[0] != '(':
		return surelyText
	case c.nestedTags > 0 && c.untagged+c.outside == 0 &&
		(c.capitals > 0 || c.labels >= 3 || c.labels == 2 && c.lowerCase == 0):
		return surelyTrees
	case c.deepest >= 2 && c.capitals >= 2 && c.capitals == c.labels && c.words > c.outside:
		return surelyTrees
	case c.deepest >= 3 && c.capitals >= 3 && c.capitals > c.lowerCase && c.words > 0 && c.outside == 0: // "(NNP New York)"
		return surelyTrees
	case c.deepest >= 3 && c.words+c.outside == 0 && c.lowerCase > 0 && c.capitals > c.lowerCase: // "(NP (NN (dog)))"
		return surelyTrees
	case c.deepest > MaxTreeDepth:
		return surelyTrees
	case c.outside > 0:
		return surelyText
	case c.depth == 0 || c.words > 0:
		return eitherLayout
	case c.capitals == c.labels:
		return likelyOpening
	}
	return perhapsOpening
}

// areOneWordTrees reports whether lines are all like "(NN dog)" or blank. One such
// line may be an aside, as "(DNA sample)" is; several and nothing else are a treebank.
func areOneWordTrees(lines []numberedLine) bool {
	trees := 0
	for _, line := range lines {
		if isComment(strings.TrimSpace(line.text)) {
			continue
		}
		switch c := countBrackets(line.text); c {
		case bracketCounts{}:
		case bracketCounts{deepest: 1, labels: 1, capitals: 1, words: 1}:
			trees++
		default:
			return false
		}
	}
	return trees > 1
}

func countBrackets(line string) bracketCounts {
	var c bracketCounts
	for l := (lexer{text: line}); l.peek() != 0; {
		switch b := l.peek(); {
		case b == '(':
			c.countOpening(&l)
		case b == ')':
			l.pos++
			c.depth = max(0, c.depth-1)
		case c.depth == 0:
			l.atom()
			c.outside++
		default:
			l.atom()
			c.words++
			c.untagged++
		}
	}
	return c
}

// countOpening reads a bracket, its label and, if the label is a tag, its word.
func (c *bracketCounts) countOpening(l *lexer) {
	l.pos++
	c.depth++
	c.deepest = max(c.deepest, c.depth)
	label := l.label()
	if c.depth > 1 && l.isNodeNumber(label) {
		label = l.label()
	}
	if label == "" {
		return
	}
	c.labels++
	if isCapitals(label) {
		c.capitals++
	} else if strings.ContainsFunc(label, unicode.IsLower) {
		c.lowerCase++
	}
	if l.label() == "" {
		return
	}
	c.words++
	if l.peek() != ')' {
		c.untagged++
	} else if c.depth > 1 {
		c.nestedTags++
	}
}

// isCapitals reports whether label has upper-case letters and no lower-case ones.
func isCapitals(label string) bool {
	return strings.ContainsFunc(label, unicode.IsUpper) && !strings.ContainsFunc(label, unicode.IsLower)
}
