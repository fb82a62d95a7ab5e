package corpus

// A file's first lines tell trees from text.

import (
	"cmp"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

// layout is what a line says about its file.
type layout int

const (
	surelyText     layout = iota
	surelyTrees           // though perhaps malformed
	eitherLayout          // blank, "(laughs)", "(UH yes)": a later line must tell
	likelyOpening         // "( (S": worth waiting for the next line
	perhapsOpening        // "(hello": not worth waiting
)

// maxHeldLines is far more blank lines and comments than precede any treebank.
const maxHeldLines = 1000

const (
	atomPattern     = `[^\s()]+`
	capitalsPattern = `[^\s()\p{Ll}]+` // a label such as NP, 3 or 名詞
	tagPattern      = `\(\s*` + atomPattern + `\s+` + atomPattern + `\s*\)`
	openingPattern  = `(\(\s*(` + atomPattern + `\s*)?)+`
)

var (
	treeStart = lazyregexp.New(
		`^\(\s*(` + capitalsPattern + `\s*)?(\(\s*)+` + capitalsPattern + `\s+[^\s)].*(\)|\(\S*)$|` + // (S (NP the dog) barks)
			`^\(\s*(` + atomPattern + `\s*)?(\(\s*` + capitalsPattern + `\s+` + atomPattern + `\s*\)[\s)]*)+$|` + // (s (NN a))
			`^(\(\s*)*(\(` + atomPattern + `\s*){2,}` + tagPattern + `(\s*\(.*|[\s)]*)$|` + // (sentence (sn (nc a)))
			`^` + openingPattern + `(` + tagPattern + `[\s)]*(` + openingPattern + `)?){3}`) // three tags, whatever follows
	onlyOpening = lazyregexp.New(`^` + openingPattern + `$`)
	oneWordTree = lazyregexp.New(`^\s*\(\s*[^\s()\p{Ll}]*\p{Lu}[^\s()\p{Ll}]*\s+` + atomPattern + `\s*\)\s*$`)
)

// recognise holds lines until one shows what the file is, and reports whether it is trees. Where none
// does and the next has not arrived, the lines held count as text and the question stays open.
func (in *input) recognise() bool {
	var opening string    // lines that so far only open brackets
	var commentEnd string // of a comment that is open
	for line, ok := in.hold(); ok; line, ok = in.hold() {
		guess := eitherLayout
		if commentEnd = cmp.Or(commentEnd, commentCloser(strings.TrimSpace(line))); commentEnd == "" {
			opening += " " + line
			guess = guessLayout(opening)
		} else if strings.Contains(line, commentEnd) {
			commentEnd = ""
		}
		if guess == eitherLayout {
			opening = ""
		}
		in.isText = guess == surelyText || len(in.held) == maxHeldLines
		if guess == surelyTrees || in.isText || guess != likelyOpening && in.lines.MayWait() {
			return guess == surelyTrees || areOneWordTrees(in.held)
		}
	}
	return areOneWordTrees(in.held)
}

func guessLayout(line string) layout {
	if line = strings.TrimSpace(line); isComment(line) {
		return eitherLayout
	}
	switch line = withoutMarkup(line); {
	case line == "":
		return eitherLayout
	case line[0] != '(':
		return surelyText
	case treeStart().MatchString(strings.ReplaceAll(line, "($( ", "($ ")), // a German tag
		strings.Count(line, "(") > MaxTreeDepth:
		return surelyTrees
	case onlyOpening().MatchString(line) && strings.ContainsFunc(line, unicode.IsLower):
		return perhapsOpening
	case onlyOpening().MatchString(line):
		return likelyOpening
	case strings.HasSuffix(line, ")") || !strings.Contains(line, ")"):
		return eitherLayout
	}
	return surelyText
}

// areOneWordTrees reports whether lines are all like "(NN dog)" or blank. One such
// line may be an aside, as "(DNA sample)" is; several and nothing else are a treebank.
func areOneWordTrees(lines []Sentence) bool {
	trees := 0
	for _, line := range lines {
		switch text := strings.TrimSpace(line.Text); {
		case text == "" || isComment(text):
		case text[0] == '(' && oneWordTree().MatchString(text):
			trees++
		default:
			return false
		}
	}
	return trees > 1
}

// isCapitals reports whether label has upper-case letters and no lower-case ones.
func isCapitals(label string) bool {
	return strings.ContainsFunc(label, unicode.IsUpper) && !strings.ContainsFunc(label, unicode.IsLower)
}
