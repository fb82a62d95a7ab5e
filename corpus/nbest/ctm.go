package nbest

import (
	"cmp"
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

func (t *transcripts) parseCTM() error {
	inAlternation := false
	for _, l := range withoutComments(filled(t.lines)) {
		fields := strings.Fields(l.text)
		if !isCTM(fields) {
			return errorAt(t.name, l.number, "the line is not of CTM's form: recording channel start duration word")
		}
		syntax := ctmAlternation(fields[4])
		if syntax != "" && inAlternation == (syntax == "{") {
			return errorAt(t.name, l.number, "%s is out of place; write <ALT_BEGIN>, <ALT> and <ALT_END> in that order",
				fields[4])
		}
		if !inAlternation {
			t.words = append(t.words, timedWord{channel: newChannel(fields), name: fields[0], start: math.Inf(1), line: l.number})
		}
		word := &t.words[len(t.words)-1]
		if fields[4] == "@" {
			continue
		}
		word.text = trim(word.text + " " + cmp.Or(syntax, dropTags(fields[4])))
		if syntax != "" {
			inAlternation = syntax != "}"
			continue
		}
		start, _ := parseTime(fields[2])
		duration, _ := parseTime(fields[3])
		word.start, word.midpoint = min(word.start, start), max(word.midpoint, start+duration/2)
	}
	if inAlternation {
		return errorAt(t.name, t.words[len(t.words)-1].line, "<ALT_BEGIN> has no <ALT_END>; the file may have been cut off")
	}
	t.sortIfOutOfOrder()
	t.groupByChannel(false)
	return nil
}

// maxStepBack is how many seconds a word may start before one that is listed above it. Aligners' times
// slip a little, and sclite goes by the order of the lines, so that order is kept as far as it is credible.
const maxStepBack = 1

// sortIfOutOfOrder sorts each channel by time that has a step back of more than maxStepBack.
func (t *transcripts) sortIfOutOfOrder() {
	latest, places, unordered := map[channel]float64{}, map[channel][]int{}, map[channel]bool{}
	for i, word := range t.words {
		places[word.channel] = append(places[word.channel], i)
		if math.IsInf(word.start, 1) { // it has no word, and so no time
			continue
		}
		if word.start < latest[word.channel]-maxStepBack {
			if len(unordered) == 0 {
				t.addNote(fmt.Sprintf("line %d is out of order, so such channels' words were sorted by time", word.line))
			}
			unordered[word.channel] = true
		}
		latest[word.channel] = max(latest[word.channel], word.start)
	}
	for c := range unordered {
		var words []timedWord
		for _, place := range places[c] {
			words = append(words, t.words[place])
		}
		slices.SortStableFunc(words, func(a, b timedWord) int { return cmp.Compare(a.start, b.start) })
		for i, place := range places[c] {
			t.words[place] = words[i]
		}
	}
}

// groupByChannel makes an entry of each channel. Its id is the recording's name,
// followed by the channel's if nameSides is set or some recording has two.
func (t *transcripts) groupByChannel(nameSides bool) {
	var channels []channel
	words, recordings := map[channel][]timedWord{}, map[string]bool{}
	for _, word := range t.words {
		if words[word.channel] == nil {
			channels = append(channels, word.channel)
		}
		words[word.channel], recordings[word.recording] = append(words[word.channel], word), true
	}
	t.entries = nil
	for _, c := range channels {
		id := words[c][0].name
		if nameSides || len(channels) > len(recordings) {
			id += "-" + strings.ToUpper(c.side)
		}
		t.entries = append(t.entries, joinTimedWords(id, words[c]))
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
