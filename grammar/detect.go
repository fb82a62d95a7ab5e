package grammar

// All telling of one format from another happens here. Each line votes, so that
// one bad line is reported as such and does not change how the rest are read.
// A file with arrows is then a textbook's if it has what NLTK or Johnson's
// program would refuse, or would take for words: weights after rules, or bars.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/textio"
)

// chooseFormats sets the format of each file: the given one, or else the one that its content shows.
func chooseFormats(files []file, given Format) (err error) {
	if given != "" {
		given, err = ParseFormat(string(given))
		if err != nil {
			return err
		}
	}
	hasCourse := given == BitPar
	for i := range files {
		files[i].format = voteOnFormat(files[i].lines)
		hasCourse = hasCourse || files[i].format == Course
	}
	for i := range files {
		f := &files[i]
		// "dog<tab>N<tab>3" beside BitPar's rules has the shape of "N<tab>dog<tab>3" in a table.
		if f.format == table && hasCourse && !slices.ContainsFunc(f.lines, func(l line) bool { return !isLexiconLine(l.text) }) {
			f.format = bitParLexicon
		}
		switch {
		case given == BitPar && f.format == bitParLexicon:
		case given != "":
			f.format = given
		case f.format == NLTK || f.format == Johnson || f.format == textbook:
			f.tellTextbook()
		default:
			if err := f.checkKind(); err != nil {
				return err
			}
		}
	}
	return pairWithLexicon(files)
}

// pairWithLexicon tells BitPar from Course. The two write rules alike.
func pairWithLexicon(files []file) error {
	isLexicon := func(f file) bool { return f.format == bitParLexicon }
	if !slices.ContainsFunc(files, func(f file) bool { return !isLexicon(f) }) {
		return fmt.Errorf("%s: this seems to be a BitPar lexicon; give the file of rules with it", files[len(files)-1].name)
	}
	if slices.ContainsFunc(files, isLexicon) {
		for i := range files {
			if files[i].format == Course {
				files[i].format = BitPar
			}
		}
	}
	return nil
}

// voteOnFormat returns the format that most lines fit, or "" if no line fits any.
func voteOnFormat(lines []line) Format {
	votes, others := map[Format]int{}, 0
	var fields []string
	for _, l := range lines {
		fields = appendFields(fields[:0], l.text)
		format := formatOfLine(l.text, fields)
		if (format == "" || format == Course || format == table) && isLexiconLine(l.text) {
			votes[bitParLexicon]++
			if format == table && !strings.HasSuffix(l.text, "\t"+fields[len(fields)-1]) {
				continue // a lexicon has a blank between tag and count
			}
		}
		votes[format]++
		if format != table && l.text[0] != '#' {
			others++
		}
	}
	if votes[table] <= others { // any sentence can end in a number
		votes[table] = 0
	}
	best, most := Format(""), 0
	for _, format := range []Format{NLTK, Johnson, textbook, Course, HMM, table, bitParLexicon} {
		if votes[format] > most {
			best, most = format, votes[format]
		}
	}
	return best
}

func formatOfLine(text string, fields []string) Format {
	head, last := fields[:min(len(fields), 4)], fields[len(fields)-1]
	_, declaresStart := cutStartDeclaration(text)
	switch {
	case text[0] == '#':
		return ""
	case slices.Contains(head, johnsonArrow):
		return Johnson
	case declaresStart || arrowIndex(strings.Join(head[:min(len(head), 2)], " ")) > 0:
		return NLTK
	case hmmLineShape(fields[0]) != "" && isWeight(last) && len(fields) > 2:
		return HMM
	case len(fields) > 1 && isArrow(fields[1]), len(fields) > 2 && isArrow(fields[2]) && isWeight(bareWeight(fields[0])):
		return textbook
	case len(fields) > 1 && isWeight(fields[0]):
		return Course
	case len(fields) > 1 && isWeight(last):
		return table
	case isNumberWithComma(last) && strings.HasSuffix(text, "\t"+last):
		return table // whose reader refuses the comma by name
	}
	return ""
}

// checkKind refuses what is not a grammar. Any lines that start or end with
// numbers, such as those of an n-best list, would otherwise pass for one.
func (f *file) checkKind() error {
	first := slices.IndexFunc(f.lines, func(l line) bool { return l.text[0] != '#' })
	if first < 0 || f.format == HMM || f.format == bitParLexicon {
		return nil
	}
	switch l := f.lines[first]; {
	case f.kind != textio.PlainText && f.kind != textio.Grammar:
		return l.wrap(fmt.Errorf("this seems to be %s, not a grammar; %s", f.kind, f.kind.Remedy()))
	case f.format == "":
		return l.wrap(fmt.Errorf("%.40q is not a rule; write rules like S -> NP 'sleeps' [0.5]", l.text))
	}
	return nil
}

// tellTextbook settles the format of a file whose rules have arrows.
func (f *file) tellTextbook() {
	var rules []textbookRule
	for _, l := range joinContinued(f.lines) {
		r, err := splitTextbookRule(l.text)
		switch {
		case l.text[0] == '#':
		case f.format == Johnson && slices.Index(splitBlanks(l.text), johnsonArrow) > 1:
			return // a weight comes first, as only that format has it with this arrow
		case err != nil:
		case f.format == NLTK && r.arrow != johnsonArrow && r.hasNLTKWeight():
			return
		default:
			rules = append(rules, r)
		}
	}
	f.layout = findWeights(rules)
	isTextbook := f.layout.after != afterNone
	for _, r := range rules {
		isTextbook = isTextbook || r.weight != "" ||
			f.format == NLTK && r.arrow == johnsonArrow || f.format == Johnson && (len(r.alternatives) > 1 || r.hasQuotedWord())
	}
	if isTextbook {
		f.format = textbook
	}
}

// findWeights tells whether the numbers that end rules are weights or words. They
// are weights if one looks like a probability, or if every rule ends in a number
// and the grammar has other words too: "S --> S 0" and "S --> 1" have none.
func findWeights(rules []textbookRule) (layout weightLayout) {
	defined := map[string]bool{}
	for _, r := range rules {
		if r.weight != "" {
			return layout
		}
		defined[r.left] = true
	}
	all, likely, hasWords := len(rules) > 0, false, false
	separators := map[string]bool{}
	for _, r := range rules {
		for _, fields := range r.alternatives {
			last := len(fields) - 1
			if last < 0 || !isWeight(bareWeight(fields[last])) {
				all = false
				continue
			}
			likely = likely || last > 0 && looksLikeProbability(fields[last])
			hasWords = hasWords || slices.ContainsFunc(fields[:last], func(name string) bool {
				return !defined[name] && !isWeight(name) && strings.ContainsFunc(name, isLetterOrQuote)
			})
			separators[fields[max(last-1, 0)]] = true
		}
	}
	for _, separator := range []string{"#", ";", ":", ","} {
		if len(separators) == 1 && separators[separator] {
			layout.separator = separator
		}
	}
	switch {
	case all && (likely || hasWords || layout.separator != ""):
		layout.after = afterAll
	case likely && !separators["#"]: // which would be a comment
		layout.after = afterSome
	}
	return layout
}
