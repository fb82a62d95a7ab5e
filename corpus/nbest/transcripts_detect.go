package nbest

import (
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/table"
	"github.com/chartlm/chartlm/internal/textio"
)

// detect tells the format from the head. Known tells the ids that the other side of the comparison is known to use.
func (t *transcripts) detect(known func(id string) bool) (ReferenceFormat, error) {
	lines := t.head
	if len(lines) == 0 {
		return PlainText, nil
	}
	for _, l := range lines[:min(2, len(lines))] { // a subtitle has its number before its times
		if err := refuse(t.name, l); err != nil {
			return "", err
		}
	}
	texts, words := t.headTexts(), firstWords(lines)
	switch first := lines[0].text; {
	case t.kind != textio.PlainText:
		return "", errorAt(t.name, lines[0].number, "seems to be %s; give a file with one text for each utterance", t.kind)
	case table.IsJSON(first):
		return ManifestText, nil
	case 2*countIf(texts, table.IsJSON) > len(texts):
		return "", errorAt(t.name, lines[0].number, "this line is not part of the JSON that follows; remove it")
	case icefallLine().MatchString(first):
		return IcefallText, nil
	case t.isTable():
		return TableText, nil
	case isTimed(texts, isCTM, 2):
		return CTMText, nil
	case isTimed(texts, isSTM, 3):
		return STMText, nil
	case endInIDs(texts, known):
		return ScliteText, nil
	case len(texts) > 0 && allAre(texts, barSeparated().MatchString):
		return "", errorAt(t.name, lines[0].number, "seems to be id|text, as in LJSpeech; put a blank after the id, and one text")
	case areIDs(words, known):
		return KaldiText, nil
	case len(words) >= manyLines && 4*countIf(words, func(word string) bool { return !hasDigit(word) }) < len(words) &&
		!slices.ContainsFunc(words, isAmount):
		odd := lines[slices.IndexFunc(words, func(word string) bool { return !hasDigit(word) })]
		return "", option.Errorf("%s:%d: most lines seem to start with an utterance id, but not this one; "+
			"mend it, or set %s to kaldi or plain", t.name, odd.number, t.formatOption())
	}
	return PlainText, nil
}

// headTexts returns the head without sclite's comments.
func (t *transcripts) headTexts() (texts []string) {
	for _, l := range t.head {
		if !isComment(l) {
			texts = append(texts, l.text)
		}
	}
	return texts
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
func endInIDs(texts []string, known func(id string) bool) bool {
	var ids []string
	for _, text := range texts {
		if id, _ := cutScliteID(text); len(strings.Fields(id)) == 1 {
			ids = append(ids, id)
		}
	}
	convincing := countIf(ids, func(id string) bool { return hasDigit(id) || known(id) })
	if len(ids) == len(texts) {
		return convincing > 0 || len(slices.Compact(slices.Sorted(slices.Values(ids)))) >= manyLines // unlike (Applause)
	}
	return 2*convincing > len(texts) && !slices.ContainsFunc(ids, isDigits) // which could be years or footnotes
}
