package report

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chartlm/chartlm/internal/table"
)

const (
	// Text of another genre has up to about 20% unknown words; more than
	// highOOVShare nearly always means that it was prepared differently.
	highOOVShare = 0.25
	// minWordsToJudge keeps one rare word in a short query from raising the alarm.
	minWordsToJudge = 8
	// SampleLines is how many of the first lines an Advisor needs the text of, to look for the cause.
	SampleLines = 200
)

// Advisor watches the text go by and says if it seems not to suit the model.
type Advisor struct {
	// FoldsCase and Tokenizes say what is done to text before it is looked up.
	FoldsCase, Tokenizes bool
	OpenVocab            bool
	// ShowsUnknownAsUnk says that words are shown with their scores, and that unknown ones all get that of <unk>.
	ShowsUnknownAsUnk bool
	// NamedAsTable says that an input is called *.csv or *.tsv, and FromTable that the sentences were taken from a table.
	NamedAsTable, FromTable bool

	words, oov int
	lines      []string
	sample     [][]string
}

// Add notes the number of words scored in a line, how many were unknown, and its text if it is in the sample.
func (a *Advisor) Add(text string, words, oov int) {
	a.words += words
	a.oov += oov
	if words > 0 && text != "" {
		a.lines = append(a.lines, text)
		if fields := strings.Fields(text); len(fields) > 0 {
			a.sample = append(a.sample, fields)
		}
	}
}

// Warnings returns the advice, if any.
func (a *Advisor) Warnings() (warnings []string) {
	switch annotated := annotationWarning(a.lines); {
	case !a.FromTable && (a.NamedAsTable || table.LooksLikeTable(a.lines)):
		warnings = append(warnings, "the input seems to be a table, but each whole row was taken for a sentence; "+
			"give it to chartlm score with --column NAME")
	case annotated != "":
		warnings = append(warnings, annotated)
	case a.FromTable:
	case startWithIDs(a.lines):
		warnings = append(warnings, "every line seems to start with an utterance id, which was scored as a word; pass --ids")
	case haveColumns(a.lines):
		warnings = append(warnings, "most lines "+columnsWarning)
	}
	if share := float64(a.oov) / float64(a.words); a.words >= minWordsToJudge && share > highOOVShare {
		warnings = append(warnings, fmt.Sprintf("%.0f%% of the words are out of vocabulary (OOV); %s", 100*share, a.cause()))
	}
	if a.ShowsUnknownAsUnk && a.oov > 0 {
		warnings = append(warnings, "the vocabulary is closed, so a word marked oov has the surprisal of <unk>, "+
			"which stands for all unknown words and is often lower than a real word's; "+
			"leave such words out, or use a model trained with --open-vocab")
	}
	return warnings
}

func (a *Advisor) cause() string {
	const otherText = "the text may differ from the training text in language, subject or tokenisation; train on text like it"
	switch {
	case a.share(isSubwordPiece) > 0.1:
		return "the text is split into subword pieces, so join them into words first"
	case !a.FoldsCase && a.share(hasCapital) > 0.1:
		return "the text has capitals, so check that its letter case matches the model's"
	case !a.Tokenizes && a.share(hasAttachedMark) > 0.05:
		return "punctuation is attached to words, so check that the tokenisation matches the model's"
	case !a.FoldsCase:
		return "check that the letter case, tokenisation and language match the model's"
	case a.OpenVocab:
		return otherText
	}
	return otherText + ", or with --open-vocab"
}

// share returns the part of the sampled words that pass test.
func (a *Advisor) share(test func(word string) bool) float64 {
	passed, all := 0, 0
	for _, fields := range a.sample {
		for _, word := range fields {
			all++
			if test(word) {
				passed++
			}
		}
	}
	return float64(passed) / float64(max(1, all))
}

func isSubwordPiece(word string) bool {
	return strings.HasPrefix(word, "▁") || strings.HasSuffix(word, "@@")
}

// hasCapital passes over N, which stands for a number in speechified text.
func hasCapital(word string) bool { return word != "N" && word != strings.ToLower(word) }

func hasAttachedMark(word string) bool {
	last, _ := utf8.DecodeLastRuneInString(word)
	return unicode.IsPunct(last) && strings.ContainsFunc(word, unicode.IsLetter)
}
