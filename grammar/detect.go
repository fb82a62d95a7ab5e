package grammar

// All telling of one format from another happens here. A file's first rule shows its format, and every other line
// must then be of it. Where a file that fits may yet mean something else, words.go refuses it.

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

// chooseFormats sets the format of each file: the given one, or else the one that its content shows.
func chooseFormats(files []file, given Format) (err error) {
	if given != "" {
		if given, err = ParseFormat(string(given)); err != nil {
			return err
		}
	}
	for i := range files {
		files[i].format = signature(files[i].lines)
	}
	has := func(format Format) bool {
		return slices.ContainsFunc(files, func(f file) bool { return f.format == format })
	}
	for i, f := range files {
		// "dog<tab>N<tab>3" beside BitPar's rules has the shape of "N<tab>dog<tab>3" in a table.
		if f.format == Table && (given == BitPar || has(Course)) &&
			!slices.ContainsFunc(f.lines, func(l line) bool { return !isLexiconLine(l.text) }) {
			files[i].format = bitParLexicon
		}
	}
	for i := range files {
		switch f := &files[i]; {
		case f.format == bitParLexicon && (given == "" || given == BitPar):
		case given != "":
			f.format = given
		case f.format == NLTK || f.format == Johnson:
			if f.isTextbook() {
				f.format = Textbook
			}
		case f.format == Course && has(bitParLexicon): // the two write rules alike
			f.format = BitPar
		case f.format != HMM && f.format != Textbook:
			if err := f.checkKind(); err != nil {
				return err
			}
		}
	}
	if !slices.ContainsFunc(files, func(f file) bool { return f.format != bitParLexicon }) {
		return fmt.Errorf("%s: this seems to be a BitPar lexicon; give the file of rules with it", files[len(files)-1].name)
	}
	return nil
}

// signature returns the format of the first line that can be of only one, or "" if that line is no rule.
func signature(lines []line) (format Format) {
	for _, l := range lines {
		if l.text[0] == '#' {
			continue
		}
		fields := splitBlanks(l.text)
		last := fields[len(fields)-1]
		_, declaresStart := cutStartDeclaration(l.text)
		_, arrow, _ := cutArrow(strings.Join(fields[:min(len(fields), 2)], " "))
		switch {
		case slices.Contains(fields[:min(len(fields), 4)], johnsonArrow):
			return Johnson
		case declaresStart || isNLTKArrow(arrow) && !strings.HasPrefix(l.text, arrow):
			return NLTK
		case hmmLineShape(fields[0]) != "" && len(fields) > 2 && isWeight(last):
			return HMM
		case len(fields) > 1 && isArrow(fields[1]), len(fields) > 2 && isArrow(fields[2]) && isWeight(bareWeight(fields[0])),
			isStartWithWeight(fields) && fields[1] == ";":
			return Textbook
		case isWeight(fields[0]) && isLexiconLine(l.text):
			format = Course // or the entry of a number in a lexicon
		case isWeight(fields[0]) && len(fields) > 1:
			return Course
		case isLexiconLine(l.text) && !strings.HasSuffix(l.text, "\t"+last):
			return bitParLexicon
		case len(fields) > 2 && (isWeight(last) || isNumberWithComma(last) || isWeightHeading(last)):
			return Table
		default:
			return format
		}
	}
	return format
}

// checkKind refuses what is not a grammar. Any lines that start or end with
// numbers, such as those of an n-best list, would otherwise pass for one.
func (f *file) checkKind() error {
	first := slices.IndexFunc(f.lines, func(l line) bool { return l.text[0] != '#' })
	if first < 0 {
		return nil
	}
	switch l := f.lines[first]; {
	case f.kind != textio.PlainText && f.kind != textio.Grammar && f.kind != textio.Lexicon:
		return l.wrap(fmt.Errorf("this seems to be %s, not a grammar; %w", f.kind, f.kind.Remedy()))
	case f.format == "":
		return l.wrap(option.Errorf("%.40q is not a rule; write rules like S -> NP 'sleeps' [0.5], or name the format with %s",
			l.text, formatOption))
	}
	return nil
}

// isTextbook reports whether a file that starts as NLTK's or Johnson's has what
// that program would refuse, or would take for words: other weights, or bars.
func (f *file) isTextbook() bool {
	p := arrowParser{&draft{format: Textbook}, definesHash(f.lines)}
	found := false
	for l := range joinContinued(f.lines) {
		if f.format == Johnson && l.text[0] != '#' && slices.Index(splitBlanks(l.text), johnsonArrow) > 1 {
			return false // only that format has a weight before this arrow
		}
		before := len(p.rules)
		if p.parse(l) != nil || len(p.rules) == before {
			continue
		}
		added := p.rules[before:]
		left, arrow, _ := cutArrow(l.text)
		weighted := !added[0].relative
		if f.format == NLTK && isNLTKArrow(arrow) && weighted && len(strings.Fields(left)) == 1 {
			return false // and only that one a weight in brackets after this one
		}
		found = found || weighted || f.format == NLTK && !isNLTKArrow(arrow) ||
			f.format == Johnson && (len(added) > 1 || slices.ContainsFunc(added[0].Right, isSurelyQuoted))
	}
	hasWeights, _ := takeFinalWeights(p.rules)
	return found || hasWeights
}

// isSurelyQuoted reports whether s was a word with a letter, in quotes. "'n'" may be a word as it stands.
func isSurelyQuoted(s Symbol) bool {
	return s.IsWord && s.Name != "n" && strings.ContainsFunc(s.Name, unicode.IsLetter)
}
