package corpus

// Prose becomes sentences in two steps. This file joins hard-wrapped lines into
// a passage, and boundary.go finds the ends of sentences in it.
//
// A line break matters only where the line does not end a sentence anyway. It is
// then a wrap, unless the line looks like a heading or a list item, or is too long
// or too short to have been broken for lack of room. The choice rests on earlier
// lines and on the next one alone, so a pipe and a file are split alike.

import (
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
	// maxLinesAhead is more than a long book has.
	maxLinesAhead = 100_000
)

// proseSplitter turns the lines of one file into sentences.
type proseSplitter struct {
	passage   []Sentence // lines that are to be joined
	sentences []Sentence // not yet returned
	previous  string     // line
	widths    [widthLines]int
	count     int             // of lines
	isWrapped bool            // some lines have been joined
	compounds map[string]bool // such as "dose-dependent", in lower case
}

// addProse takes the next line, and splits the passage that it ends, if any.
func (in *input) addProse(line Sentence) {
	p := &in.prose
	if line.Text = strings.TrimFunc(line.Text, isGap); line.Text != "" {
		p.widths[p.count%widthLines] = columns(line.Text)
	}
	p.count++
	if len(p.passage) > 0 && p.continues(p.previous, line.Text) {
		p.isWrapped = true
	} else if in.flushProse(); line.Text != "" && (p.previous == "" || !p.isWrapped || !p.isFull(p.previous, line.Text)) {
		in.numbers.paragraph++
	}
	if p.previous, line.Paragraph = line.Text, in.numbers.paragraph; line.Text == "" {
		return
	}
	p.passage = append(p.passage, line)
	if columns(line.Text) > maxWrapColumns || surelyEndsSentence(line.Text) || len(p.passage) > maxJoinedLines {
		in.flushProse()
	}
}

// flushProse joins the lines of the passage, and splits it into sentences.
func (in *input) flushProse() {
	p := &in.prose
	if len(p.passage) == 0 {
		return
	}
	var joined []byte
	var starts []int // of each line after the first
	for i, line := range p.passage[1:] {
		joined = in.appendWrapped(joined, p.passage[i].Text, line.Text)
		starts = append(starts, len(joined))
	}
	text := string(joined) + p.passage[len(starts)].Text
	for rest := text; rest != ""; {
		first, _ := slices.BinarySearch(starts, len(text)-len(rest)+1)
		sentence := p.passage[first]
		sentence.Text = rest[:sentenceLen(rest)]
		p.sentences, rest = append(p.sentences, sentence), strings.TrimLeftFunc(rest[len(sentence.Text):], isGap)
	}
	p.passage = p.passage[:0]
}

// isFull reports whether the first word of next would hardly have fitted on line.
func (p *proseSplitter) isFull(line, next string) bool {
	nextWord, _ := cutWord(next)
	if textio.IsUnspaced(firstRune(next)) {
		nextWord = ""
	}
	width := slices.Max(p.widths[:])
	return width <= maxWrapColumns && 4*(columns(line)+1+columns(nextWord)) >= 3*width
}

// continues reports whether the break between line and next is only a wrap.
func (p *proseSplitter) continues(line, next string) bool {
	if next == "" || !strings.ContainsFunc(line, isWordRune) || strings.HasPrefix(line, "#") {
		return false
	}
	isFull, final, isFirst := p.isFull(line, next), lastField(line), len(p.passage) == 1
	switch {
	case startsListItem(next) && (!isFull || startsListItem(p.passage[0].Text) || strings.HasSuffix(line, ":")):
		return false
	case !strings.ContainsFunc(next, isWordRune) && len(next) > 2: // a rule under a heading
		return false
	case isFirst && isUnpunctuated(line) && isUnpunctuated(next) && columns(line) < minWrapColumns:
		return false
	case unicode.IsLower(firstRune(strings.TrimLeftFunc(next, isOpener))):
		return true
	case columns(next) > maxWrapColumns:
		return false
	case strings.HasSuffix(line, ",") || isLinkingWord(final) || abbreviationOf(strings.TrimSuffix(final, ".")) == beforeName:
		return true
	case isFirst && isHeading(line):
		return false
	}
	return isFull && (columns(line) >= minWrapColumns || !isFirst || !unicode.IsUpper(firstRune(final)))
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
func (in *input) appendWrapped(dst []byte, line, next string) []byte {
	const softHyphen, cjkPunctuation = "\u00ad", "，、。；：！？」』）"
	stem, hyphenated := strings.CutSuffix(line, "-")
	nextWord, _ := cutWord(next)
	switch final := lastRune(line); {
	case isBrokenWord(line, next) && !in.hasCompound(lastWord(stem)+"-"+firstWord(next)):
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

// noteCompounds remembers each two words in text that have a hyphen between them.
func (p *proseSplitter) noteCompounds(text string) {
	for before, after, found := strings.Cut(text, "-"); found; before, after, found = strings.Cut(after, "-") {
		if left, right := lastWord(before), firstWord(after); left != "" && right != "" {
			if p.compounds == nil {
				p.compounds = map[string]bool{}
			}
			p.compounds[strings.ToLower(left+"-"+right)] = true
		}
	}
}

// hasCompound reports whether the text has a word with its hyphen, reading ahead as far as it can without waiting.
func (in *input) hasCompound(word string) bool {
	word = strings.ToLower(word)
	for !in.prose.compounds[word] && len(in.held) < maxLinesAhead && !in.mayWait() {
		if _, ok := in.hold(); !ok {
			break
		}
	}
	return in.prose.compounds[word]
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
