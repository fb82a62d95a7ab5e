package nbest

import (
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/textio"
)

// detectTranscripts tells the format of a file with one text for each utterance.
// Known has ids, as looseID gives them, that the other side of the comparison is known to use.
func detectTranscripts(t *transcripts, known map[string]bool) (ReferenceFormat, error) {
	lines := filled(t.lines)
	if len(lines) == 0 {
		return PlainText, nil
	}
	for _, l := range lines[:min(2, len(lines))] { // a subtitle has its number before its times
		if err := refuse(t.name, l); err != nil {
			return "", err
		}
	}
	texts := textsOf(withoutComments(lines))
	switch first := lines[0].text; {
	case t.kind == textio.NBestList:
		return "", errorAt(t.name, lines[0].number, "seems to be %s; rerank it, or give one text for each utterance", t.kind)
	case jsonStart().MatchString(first) && t.kind != textio.Weights:
		return ManifestText, nil
	case icefallLine().MatchString(first):
		return IcefallText, nil
	case tableSeparator(first) != 0:
		return TableText, nil
	case isTimed(texts, isCTM, 2):
		return CTMText, nil
	case isTimed(texts, isSTM, 3):
		return STMText, nil
	case t.sureKind:
		return "", errorAt(t.name, lines[0].number, "seems to be %s; give a file with one text for each utterance", t.kind)
	case endInIDs(texts, known):
		return ScliteText, nil
	case allAre(textsOf(lines), barSeparated().MatchString):
		return "", errorAt(t.name, lines[0].number, "seems to be id|text, as in LJSpeech; put a blank after the id, and one text")
	case areIDs(firstWords(lines), known):
		return KaldiText, nil
	}
	return PlainText, nil
}

var barSeparated = lazyregexp.New(`^[\w./-]*\d[\w./-]*\|[^|\s]+ [^|\s]+( |\||$)`)

// isTimed reports whether nine lines in ten pass test, so that a damaged line is an error and does not
// change the format. Lines of spoken digits can pass too, but have neither a point in a time nor a letter for a channel.
func isTimed(texts []string, test func(fields []string) bool, timeField int) bool {
	passed, telling := 0, false
	for _, text := range texts {
		if fields := strings.Fields(text); test(fields) {
			passed++
			telling = telling || strings.Contains(fields[timeField]+fields[timeField+1], ".") || isChannel(fields)
		}
	}
	return telling && 10*passed >= 9*len(texts)
}

// isChannel reports whether the second field is a channel beyond much doubt: a capital, or a digit before a speaker's name.
func isChannel(fields []string) bool {
	channel := fields[1]
	return len(channel) == 1 && ('A' <= channel[0] && channel[0] <= 'H' || isDigits(channel) && !isNumber(fields[2]))
}

// endInIDs reports whether lines end in sclite's "(id)". If most do, the others are errors.
func endInIDs(texts []string, known map[string]bool) bool {
	var ids []string
	for _, text := range texts {
		if id, _ := cutScliteID(text); len(strings.Fields(id)) == 1 {
			ids = append(ids, id)
		}
	}
	convincing := countIf(ids, func(id string) bool { return hasDigit(id) || known[looseID(id)] })
	if len(ids) == len(texts) {
		return len(ids) > 1 || convincing > 0
	}
	return 2*convincing > len(texts) && !slices.ContainsFunc(ids, isDigits) // which could be years or footnotes
}
