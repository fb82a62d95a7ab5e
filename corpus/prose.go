package corpus

// Prose becomes sentences in two steps. This file joins hard-wrapped lines into
// a passage, and boundary.go finds the ends of sentences in it.
//
// A line break matters only where the line does not end a sentence anyway. It is
// then a wrap, unless the line looks like a heading or a list item, or is too long
// or too short to have been broken for lack of room. The choice rests on earlier
// lines and on the next one alone, so a pipe and a file give the same sentences.

import (
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chartlm/chartlm/internal/textio"
)

const (
	// maxWrapColumns is wider than any editor, mailer or page wraps; a longer line is a paragraph.
	maxWrapColumns = 140
	// minWrapColumns is the narrowest at which a line's length alone shows that it was wrapped.
	minWrapColumns = 40
	// widthLines is how many recent lines show the width of the page.
	widthLines = 8
	// maxJoinedLines bounds a passage in text that has no full stops.
	maxJoinedLines = 200
)

// proseSplitter turns the lines of one file into sentences.
type proseSplitter struct {
	passage    Sentence // one line, or several joined
	lineStarts []int    // where each line after its first starts in the passage
	rest       string   // the end of the passage, not yet returned

	ahead    Sentence // read, but no part of the passage
	hasAhead bool
	widths   [widthLines]int
}

// next returns the next sentence or tree, given a source of lines and trees.
func (p *proseSplitter) next(read func() (Sentence, error), guesses *guesses) (Sentence, error) {
	for p.rest == "" {
		line, err := p.nextLine(read)
		if err != nil || line.Tree != nil {
			return line, err
		}
		if err := p.startPassage(line, read, guesses); err != nil {
			return Sentence{}, err
		}
	}
	laterLines, _ := slices.BinarySearch(p.lineStarts, len(p.passage.Text)-len(p.rest)+1)
	end := sentenceLen(p.rest)
	sentence := Sentence{File: p.passage.File, Line: p.passage.Line + laterLines, Text: p.rest[:end]}
	p.rest = strings.TrimLeftFunc(p.rest[end:], isGap)
	return sentence, nil
}

// nextLine returns a line without the space around it.
func (p *proseSplitter) nextLine(read func() (Sentence, error)) (Sentence, error) {
	if p.hasAhead {
		p.hasAhead = false
		return p.ahead, nil
	}
	line, err := read()
	line.Text = strings.TrimFunc(line.Text, isGap)
	if line.Text != "" {
		p.widths[line.Line%widthLines] = columns(line.Text)
	}
	return line, err
}

// startPassage makes a passage of first and the lines that continue it.
func (p *proseSplitter) startPassage(first Sentence, read func() (Sentence, error), guesses *guesses) error {
	p.passage, p.lineStarts = first, p.lineStarts[:0]
	var joined []byte // the lines before last
	last := first.Text
	for last != "" && columns(last) <= maxWrapColumns && !surelyEndsSentence(last) && len(p.lineStarts) < maxJoinedLines {
		line, err := p.nextLine(read)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		if line.Tree != nil || !p.continues(last, line.Text) {
			p.ahead, p.hasAhead = line, true
			break
		}
		guesses.report(line.File, line.Line, "this line seems to continue the one before, so such lines are joined; "+
			"a blank line keeps two apart")
		if isBrokenWord(last, line.Text) {
			guesses.report(line.File, line.Line-1,
				"the hyphen that ends this line seems to break a word, so such hyphens are dropped")
		}
		joined = appendWrapped(joined, last, line.Text)
		p.lineStarts = append(p.lineStarts, len(joined))
		last = line.Text
	}
	if len(p.lineStarts) > 0 {
		p.passage.Text = string(joined) + last
	}
	p.rest = p.passage.Text
	return nil
}

// continues reports whether the break between line and next is only a wrap.
func (p *proseSplitter) continues(line, next string) bool {
	if next == "" || !strings.ContainsFunc(line, isWordRune) || strings.HasPrefix(line, "#") {
		return false
	}
	nextWord, _ := cutWord(next)
	if textio.IsUnspaced(firstRune(next)) {
		nextWord = ""
	}
	width := slices.Max(p.widths[:])
	isFull := width <= maxWrapColumns && 4*(columns(line)+1+columns(nextWord)) >= 3*width
	final := lastField(line)
	switch {
	case startsListItem(next) && (!isFull || startsListItem(p.passage.Text) || strings.HasSuffix(line, ":")):
		return false
	case !strings.ContainsFunc(next, isWordRune) && len(next) > 2: // a rule under a heading
		return false
	case len(p.lineStarts) == 0 && isUnpunctuated(line) && isUnpunctuated(next) && columns(line) < minWrapColumns:
		return false
	case unicode.IsLower(firstRune(strings.TrimLeftFunc(next, isOpener))):
		return true
	case columns(next) > maxWrapColumns:
		return false
	case strings.HasSuffix(line, ",") || isLinkingWord(final) || abbreviationOf(strings.TrimSuffix(final, ".")) == beforeName:
		return true
	case len(p.lineStarts) == 0 && isHeading(line):
		return false
	}
	return isFull && (columns(line) >= minWrapColumns || len(p.lineStarts) > 0 || !unicode.IsUpper(firstRune(final)))
}

// isUnpunctuated reports whether line is like a recogniser's output: no capitals and no stops.
func isUnpunctuated(line string) bool {
	return unicode.IsLower(firstRune(line)) &&
		!strings.ContainsFunc(line, func(r rune) bool { return unicode.IsUpper(r) || isPause(r) })
}

// isHeading reports whether line has capitals, and starts none of its longer words without one.
func isHeading(line string) bool {
	const shortWord = len("with")
	for word := range strings.FieldsSeq(line) {
		if len(word) > shortWord && unicode.IsLower(firstRune(word)) || strings.HasSuffix(word, ",") {
			return false
		}
	}
	return strings.ContainsFunc(line, unicode.IsUpper) && !unicode.IsLower(firstRune(lastField(line))) &&
		!strings.ContainsFunc(line, textio.IsUnspaced) && !strings.HasSuffix(line, ".")
}

// startsListItem reports whether line starts with a bullet, "#", or a number such as "2." or "b)".
func startsListItem(line string) bool {
	marker, rest := cutWord(line)
	if rest == "" {
		return false
	}
	if label := strings.TrimRight(marker, ".)"); label != marker {
		return len(label) <= 2 && classesOf(label) == digitByte || len(label) == 1 && strings.HasSuffix(marker, ")")
	}
	return strings.Trim(marker, "-*•◦▪‣#") == "" && marker != "--"
}

// appendWrapped appends line, and what stands between it and next once they are one.
func appendWrapped(dst []byte, line, next string) []byte {
	const softHyphen, cjkPunctuation = "\u00ad", "，、。；：！？」』）"
	stem, hyphenated := strings.CutSuffix(line, "-")
	nextWord, _ := cutWord(next)
	switch final := lastRune(line); {
	case isBrokenWord(line, next):
		return append(dst, stem...)
	case strings.HasSuffix(line, softHyphen):
		return append(dst, strings.TrimSuffix(line, softHyphen)...)
	case hyphenated && isWordRune(lastRune(stem)) && !isConjunction(nextWord), // but "pre- and post-war"
		textio.IsUnspaced(final) && !unicode.Is(unicode.Thai, final) && next[0] >= utf8.RuneSelf,
		strings.ContainsRune(cjkPunctuation, final):
		return append(dst, line...)
	}
	return append(append(dst, line...), ' ')
}

// isBrokenWord reports whether line ends in a hyphen that the typesetter added, as in "exam-" before "ple".
func isBrokenWord(line, next string) bool {
	stem, hyphenated := strings.CutSuffix(lastField(line), "-")
	nextWord, _ := cutWord(next)
	return hyphenated && unicode.IsLower(lastRune(stem)) && unicode.IsLower(firstRune(next)) && !isConjunction(nextWord) &&
		!strings.Contains(stem, "-") && !strings.Contains(strings.TrimRight(nextWord, "-"), "-") &&
		!startsCompounds(strings.ToLower(lastWord(stem)))
}

// columns is about how wide line is in print. It stops counting beyond maxWrapColumns.
func columns(line string) (width int) {
	const firstWide = 0x2e80 // Chinese, Japanese and Korean take two columns
	for _, r := range line {
		width++
		if r >= firstWide {
			width++
		}
		if width > maxWrapColumns {
			break
		}
	}
	return width
}

func firstRune(text string) rune {
	r, _ := utf8.DecodeRuneInString(text)
	return r
}

func lastRune(text string) rune {
	r, _ := utf8.DecodeLastRuneInString(text)
	return r
}
