package nbest

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

// A channel is one side of a recording. Its names are in lower case, as sclite compares them so.
type channel struct{ recording, side string }

func newChannel(fields []string) channel {
	return channel{strings.ToLower(fields[0]), strings.ToLower(fields[1])}
}

// A segment is a line of an STM file.
type segment struct {
	channel
	start, end float64
	id         string
}

func parseTime(text string) (seconds float64, ok bool) {
	seconds, err := strconv.ParseFloat(text, 64)
	return seconds, err == nil && !math.IsNaN(seconds) && !math.IsInf(seconds, 0)
}

func isSTM(fields []string) bool {
	if len(fields) < 5 {
		return false
	}
	start, startOK := parseTime(fields[3])
	end, endOK := parseTime(fields[4])
	return startOK && endOK && start <= end
}

var (
	// stmLabel matches the optional sixth field. As in sclite, a first word such as <unk> is taken for it too.
	stmLabel   = lazyregexp.New(`^<\S*>$`)
	stmIgnored = lazyregexp.New(`(?i)IGNORE_?TIME_?SEGMENT_?IN_?SCORING`)
)

func (t *transcripts) parseSTM(l line) (entry transcript, err error) {
	fields := strings.Fields(l.text)
	if !isSTM(fields) {
		return entry, errors.New("the line is not of STM's form: recording channel speaker start end words")
	}
	s, words := segment{channel: newChannel(fields), id: strings.Join(fields[:5], "-")}, fields[5:]
	s.start, _ = parseTime(fields[3])
	s.end, _ = parseTime(fields[4])
	t.segments = append(t.segments, s)
	if len(words) > 0 && stmLabel().MatchString(words[0]) {
		words = words[1:]
	}
	if text := strings.Join(words, " "); !stmIgnored().MatchString(text) {
		return scliteText(s.id, text, l.number)
	}
	return entry, nil
}

// segmentBy replaces the entries of a CTM file by one for each segment of an STM file. As in sclite, a word
// goes to the first segment that ends after its midpoint, or else to the last, and no word goes before an earlier one.
func (t *transcripts) segmentBy(stm *transcripts) error {
	ahead := map[channel][]segment{}
	for _, s := range stm.segments {
		ahead[s.channel] = append(ahead[s.channel], s)
	}
	for _, segments := range ahead {
		slices.SortStableFunc(segments, func(a, b segment) int { return cmp.Compare(a.start, b.start) })
	}
	words := map[string][]timedWord{}
	for _, word := range t.words {
		segments := ahead[word.channel]
		if len(segments) == 0 {
			return errorAt(t.name, word.line, "%s has no channel %q of recording %q; give both files the same names",
				stm.name, word.side, word.recording)
		}
		// sclite holds a segment's times in single precision, which decides where a word on a boundary goes.
		for len(segments) > 1 && word.midpoint >= float64(float32(segments[0].end)) {
			segments = segments[1:]
		}
		ahead[word.channel], words[segments[0].id] = segments, append(words[segments[0].id], word)
	}
	t.held = t.held[:0]
	for _, reference := range stm.held {
		t.held = append(t.held, joinTimedWords(reference.id, words[reference.id]))
	}
	return t.index()
}
