package report

// This file looks at the first lines of a text for signs that they hold more than sentences.

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/table"
)

// An annotation is something that tools write beside a sentence's words.
type annotation struct {
	pattern func() *regexp.Regexp
	// minShare is the part of the lines that must have it.
	minShare     float64
	name, remedy string
}

var annotations = []annotation{
	{lazyregexp.New(`^\s*\[?\{\s*"[^"]+"\s*:`), 0.5, "JSON", "give the text alone, a sentence to a line"},
	{lazyregexp.New(`^[^\s(]+\s+\(.*\([^\s()]+ [^\s()]+\) ?\)`), 0.5, "a tree after an id or a score", "give the trees alone"},
	{lazyregexp.New(`^\[[A-Z]+ \[.*\] ?\]$|^Tree\(['"]`), 0.5, "a tree that is not in Penn brackets", "give it as (S (NN dog))"},
	{lazyregexp.New(`^\(.*\pL\)\)+\s*$`), 0.5, "trees that were not recognised", "write each word as (TAG word)"},
	{lazyregexp.New(`\([A-Z]+ [^\s()]+\) ?\)|\(<L `), 0.15, "trees among other lines", "give Penn trees alone"},
	{lazyregexp.New(`^\(?\d+[a-z]?[.)]\s`), 0.9, "a number before each sentence", "remove it"},
	{lazyregexp.New(`^(\w*\d\w*[,;] ?\w+|\w+[,;] ?\w*\d\w*)[,;]|^\w*\d[,;]"?\pL`), 0.9, "the cells of a table",
		"give the sentences alone, or name the columns in a first row and use score --column"},
	{lazyregexp.New(`\d\d:\d\d[.,]\d+ +--> +\d`), 0.15, "the times of subtitles", "give their words alone"},
	{lazyregexp.New(`^\S+\s+\w\s+(\S+\s+)?\d+\.\d+\s+\d+\.\d+\s`), 0.5, "the times of STM or CTM", "give the words alone"},
	{lazyregexp.New(`(^|\s)\([\w./-]*(\pL[\w./-]*\d|\d[-_]\d+[-_]\d)[\w./-]*( -?\d+)?\)\s*$`), 0.9,
		"an utterance id in parentheses", "remove it"},
	{lazyregexp.New(`</([^s\W]|s\w)\w*>|<\w+ [\w:-]+=["']`), 0.5, "HTML or XML tags", "remove them"},
	{lazyregexp.New(`\p{Ll}[/_|][A-Z]{2,}\S* \S+[/_|][A-Z]{2,}`), 0.5, "a tag after each word", "remove the tags"},
}

// annotationWarning returns "" if the lines seem to be sentences.
func annotationWarning(lines []string) string {
	if len(lines) < 2 { // a single line may be meant as it is, and one query should not wait for the patterns
		return ""
	}
	for _, a := range annotations {
		found := 0
		for _, line := range lines {
			if a.pattern().MatchString(line) {
				found++
			}
		}
		if float64(found) > a.minShare*float64(len(lines)) {
			return fmt.Sprintf("the lines seem to hold %s, and all that is in a line counts as words; %s", a.name, a.remedy)
		}
	}
	return ""
}

// startWithIDs reports whether the lines open with distinct fields such as 1272-128104-0000 or utt7.
func startWithIDs(lines []string) bool {
	seen := map[string]bool{}
	for _, line := range lines {
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		id := fields[0]
		if seen[id] || len(id) < 4 || !strings.ContainsFunc(id, unicode.IsDigit) {
			return false
		}
		seen[id] = true
	}
	return len(seen) >= 3
}

// haveColumns reports whether most lines have a tab between two words.
func haveColumns(lines []string) bool {
	found := 0
	for _, line := range lines {
		if strings.Contains(strings.TrimSpace(line), "\t") {
			found++
		}
	}
	return len(lines) > 1 && 2*found > len(lines)
}

// columnsWarning follows a name for the lines.
const columnsWarning = "have a tab inside, as between columns, and all of them count as words; give the text's column alone"

// LayoutWarning is for the first lines of a command that has neither --column nor --ids.
// It returns "" if they seem to be sentences.
func LayoutWarning(lines []string) string {
	switch annotated := annotationWarning(lines); {
	case table.LooksLikeTable(lines):
		return "the input seems to be a table, and each whole row counts as a sentence; give the column of sentences alone"
	case annotated != "":
		return annotated
	case startWithIDs(lines):
		return "every line seems to start with an utterance id, which counts as a word; remove it, as `cut -d ' ' -f 2-` does"
	case haveColumns(lines):
		return "most lines " + columnsWarning
	}
	return ""
}
