package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/corpus/nbest"
	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/markup"
	"github.com/chartlm/chartlm/lm/rerank"
)

// A comparison is the first hypothesis of some lists, and their first references, as words.
type comparison struct {
	measure                rerank.Measure
	lists                  []*nbest.List
	hypotheses, references [][]string
}

// MeasureAdvice looks at the first hypotheses of the first lists, and at their
// references if they have any, for signs that they were misread or need another option.
func MeasureAdvice(m rerank.Measure, lists []*nbest.List) (warnings []string) {
	c := comparison{measure: m}
	var hypotheses, references []string
	for _, list := range lists[:min(len(lists), SampleLines)] {
		if list.Absent {
			continue
		}
		hypotheses = append(hypotheses, list.Hypotheses[0].Text)
		c.hypotheses = append(c.hypotheses, nbest.Words(list.Hypotheses[0].Text))
		if len(list.References) > 0 {
			c.lists = append(c.lists, &nbest.List{Hypotheses: list.Hypotheses[:1], References: list.References})
			references = append(references, list.References[0])
			c.references = append(c.references, nbest.Words(list.References[0]))
		}
	}
	warnings = []string{
		sideAdvice("hypotheses", hypotheses, c.hypotheses, c.references),
		sideAdvice("references", references, c.references, c.hypotheses),
	}
	if len(c.lists) > 0 {
		warnings = append(warnings, c.caseAdvice(), c.punctuationAdvice(), c.noiseAdvice(), c.optionalAdvice(),
			c.scriptAdvice(), c.tokenizeAdvice())
	}
	return slices.DeleteFunc(warnings, func(warning string) bool { return warning == "" })
}

// sideAdvice looks for more than words in one side's texts, which are also given as words.
func sideAdvice(side string, texts []string, words, otherSide [][]string) string {
	if haveColumns(texts) {
		return "most " + side + " " + columnsWarning
	}
	return cmp.Or(markupAdvice(side, words), strayWordAdvice(side, words, otherSide))
}

// linesWith counts the lines that have a word that passes test.
func linesWith(lines [][]string, test func(word string) bool) (count int) {
	for _, words := range lines {
		if slices.ContainsFunc(words, test) {
			count++
		}
	}
	return count
}

func markupAdvice(side string, lines [][]string) string {
	var suspects []string
	for _, words := range lines {
		if text := strings.Join(words, " "); strings.Contains(text, "/") { // whose braces are an alternation's
			words = strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || r == '{' || r == '}' })
		}
		if word := markup.FirstSuspect(words); word != "" {
			suspects = append(suspects, word)
		}
	}
	if 2*len(suspects) <= len(lines) {
		return ""
	}
	return fmt.Sprintf("most %s hold what looks like markup, such as %.40q, and it counts as words; "+
		"check the format, or remove it", side, suspects[0])
}

func (c comparison) caseAdvice() string {
	hasCapital := func(word string) bool { return word != strings.ToLower(word) }
	if c.measure.IgnoreCase || linesWith(c.hypotheses, hasCapital) > 0 || linesWith(c.references, hasCapital) == 0 {
		return ""
	}
	return "the references have capitals and the hypotheses none; pass --case ignore to compare them in lower case"
}

// explainsErrors reports whether a twentieth of the word errors go away under another measure.
func (c comparison) explainsErrors(other rerank.Measure) bool {
	if c.measure.Metric != rerank.WER || other == c.measure {
		return false
	}
	var errors [2]int
	for i, m := range [...]rerank.Measure{c.measure, other} {
		for _, list := range c.lists {
			if counts, err := m.Compare(list); err == nil {
				errors[i] += counts[0].WER.Errors()
			}
		}
	}
	return errors[1] < errors[0] && 20*(errors[0]-errors[1]) >= errors[0]
}

func (c comparison) punctuationAdvice() string {
	other := c.measure
	other.IgnorePunctuation = true
	isPunctuated := func(word string) bool { return strings.ContainsFunc(word, isSentenceMark) }
	if linesWith(c.hypotheses, isPunctuated)+linesWith(c.references, isPunctuated) == 0 || !c.explainsErrors(other) {
		return ""
	}
	return "some errors are only in punctuation; pass --ignore-punctuation to leave it out"
}

func isSentenceMark(r rune) bool { return unicode.IsPunct(r) && !strings.ContainsRune("'[](){}/@", r) }

func (c comparison) noiseAdvice() string {
	if c.measure.IgnoreNoise || c.measure.Metric != rerank.WER {
		return ""
	}
	for _, words := range slices.Concat(c.hypotheses, c.references) {
		if mark := markup.FirstNoise(words); mark != "" {
			return fmt.Sprintf("marks such as %.40q count as words; pass --noise to leave them out", mark)
		}
	}
	return ""
}

func (c comparison) optionalAdvice() string {
	other := c.measure
	other.OptionalWords = true
	isOptional := func(word string) bool { return strings.HasPrefix(word, "(") && strings.HasSuffix(word, ")") }
	if linesWith(c.references, isOptional) == 0 || !c.explainsErrors(other) {
		return ""
	}
	return "the references have words in parentheses; if those may be left out, as with sclite -D, pass --optional-words"
}

func (c comparison) scriptAdvice() string {
	// unsegmentedLength is longer than nearly all words of the scripts that are written without blanks.
	const unsegmentedLength = 5
	hasLetters := func(least int) func(string) bool {
		return func(word string) bool {
			letters := 0
			for _, r := range word {
				if markup.IsUnsegmented(r) {
					letters++
				}
			}
			return letters >= least
		}
	}
	most := func(lines [][]string, least int) bool { return 2*linesWith(lines, hasLetters(least)) >= len(lines) }
	switch {
	case c.measure.Chars || c.measure.Metric == rerank.ChrF || !most(c.references, 1):
		return ""
	case most(c.references, unsegmentedLength):
		return "the references are in a script without blanks, so a whole phrase counts as one word; " +
			"pass --chars to compare characters"
	case most(c.hypotheses, unsegmentedLength), most(c.hypotheses, 2) != most(c.references, 2):
		return "the two sides seem to be cut into words differently; pass --chars to compare characters"
	}
	return ""
}

var attachedMark = lazyregexp.New(`\pL\pL[,!?;:)"]+\.?$|\p{Ll}{4}\.$`)

func (c comparison) tokenizeAdvice() string {
	if c.measure.Metric != rerank.BLEU || c.measure.Chars || c.measure.IgnorePunctuation {
		return ""
	}
	often := func(lines [][]string, test func(string) bool) bool { return 4*linesWith(lines, test) > len(lines) }
	switch {
	case c.measure.Tokenize == "" && (often(c.references, attachedMark().MatchString) ||
		often(c.hypotheses, attachedMark().MatchString)):
		return "the text looks untokenised, and BLEU is over what lies between blanks; " +
			"for sacreBLEU's figure, pass --tokenize 13a"
	case c.measure.Tokenize != "" && often(c.hypotheses, func(word string) bool { return word == "." }):
		return "the hypotheses look tokenised already; published figures are on detokenised text"
	}
	return ""
}
