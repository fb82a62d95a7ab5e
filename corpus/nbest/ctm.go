package nbest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A timedWord is a line of a CTM file, or a whole alternation.
type timedWord struct {
	channel
	// name is the recording's as written.
	name, text      string
	start, midpoint float64
	line            int
	// isOpen marks an alternation whose end is yet to come.
	isOpen bool
}

// ctmAlternation returns the brace or slash that a CTM file's word stands for, or "".
func ctmAlternation(word string) string {
	switch strings.ToUpper(word) {
	case "<ALT_BEGIN>":
		return "{"
	case "<ALT>":
		return "/"
	case "<ALT_END>":
		return "}"
	}
	return ""
}

// isCTM allows a confidence after the word, and after that the type and speaker of NIST's later evaluations.
func isCTM(fields []string) bool {
	if len(fields) < 5 || len(fields) > 8 || len(fields) > 5 && !isNumber(fields[5]) && !strings.Contains(fields[5], "NA") {
		return false
	}
	_, startOK := parseTime(fields[2])
	_, durationOK := parseTime(fields[3])
	return startOK && durationOK || ctmAlternation(fields[4]) != "" || fields[4] == "@"
}

// parseCTM gathers the words, which finishCTM then makes into utterances.
func (t *transcripts) parseCTM(l line) (none transcript, err error) {
	fields := strings.Fields(l.text)
	if !isCTM(fields) {
		return none, errors.New("the line is not of CTM's form: recording channel start duration word")
	}
	syntax := ctmAlternation(fields[4])
	if syntax != "" && t.inAlternation() == (syntax == "{") {
		return none, fmt.Errorf("%s is out of place; write <ALT_BEGIN>, <ALT> and <ALT_END> in that order", fields[4])
	}
	if !t.inAlternation() {
		t.words = append(t.words, timedWord{channel: newChannel(fields), name: fields[0], start: math.Inf(1), line: l.number})
	}
	if fields[4] == "@" {
		return none, nil
	}
	word := &t.words[len(t.words)-1]
	word.text = trim(word.text + " " + cmp.Or(syntax, dropTags(fields[4])))
	if syntax != "" {
		word.isOpen = syntax != "}"
		return none, nil
	}
	start, _ := parseTime(fields[2])
	duration, _ := parseTime(fields[3])
	word.start, word.midpoint = min(word.start, start), max(word.midpoint, start+duration/2)
	return none, nil
}

func (t *transcripts) inAlternation() bool { return len(t.words) > 0 && t.words[len(t.words)-1].isOpen }

// maxStepBack is how many seconds a word may start before one that is listed above it. Aligners' times
// slip a little, and sclite goes by the order of the lines, so that order is kept as far as it is credible.
const maxStepBack = 1

// finishCTM puts each channel's words together, sorted by time if one has a step back of more than maxStepBack.
func (t *transcripts) finishCTM() error {
	if t.inAlternation() {
		return errorAt(t.name, t.words[len(t.words)-1].line, "<ALT_BEGIN> has no <ALT_END>; the file may have been cut off")
	}
	firstLine, latest, unordered := map[channel]int{}, map[channel]float64{}, map[channel]bool{}
	for _, word := range t.words {
		firstLine[word.channel] = cmp.Or(firstLine[word.channel], word.line)
		if !math.IsInf(word.start, 1) { // as it is with no word, and so no time
			unordered[word.channel] = unordered[word.channel] || word.start < latest[word.channel]-maxStepBack
			latest[word.channel] = max(latest[word.channel], word.start)
		}
	}
	slices.SortStableFunc(t.words, func(a, b timedWord) int {
		if a.channel == b.channel && unordered[a.channel] {
			return cmp.Compare(a.start, b.start)
		}
		return firstLine[a.channel] - firstLine[b.channel]
	})
	t.groupByChannel(false)
	return nil
}

// groupByChannel makes an utterance of each channel. Its id is the recording's name,
// followed by the channel's if nameSides is set or some recording has two.
func (t *transcripts) groupByChannel(nameSides bool) {
	sides := map[string]string{}
	for _, word := range t.words {
		sides[word.recording] = cmp.Or(sides[word.recording], word.side)
		nameSides = nameSides || sides[word.recording] != word.side
	}
	t.held = t.held[:0]
	for words, n := t.words, 0; len(words) > 0; words = words[n:] {
		for n = 1; n < len(words) && words[n].channel == words[0].channel; {
			n++
		}
		id := words[0].name
		if nameSides {
			id += "-" + strings.ToUpper(words[0].side)
		}
		t.held = append(t.held, joinTimedWords(id, words[:n]))
	}
}

func joinTimedWords(id string, words []timedWord) transcript {
	entry, texts := transcript{id: id, line: 1}, make([]string, len(words))
	for i, word := range slices.Backward(words) {
		texts[i], entry.line = word.text, word.line
	}
	entry.text = trim(strings.Join(texts, " "))
	return entry
}
