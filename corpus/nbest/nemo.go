package nbest

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/table"
)

// isNeMo reports whether a line is text, one tab and a score.
func isNeMo(line string) bool {
	_, score, _ := strings.Cut(strings.TrimRight(line, blanks), "\t")
	return isNumber(untensor(trim(score)))
}

const listSizeOption option.Name = "nbest.Options.ListSize"

// nemoParser reads a file of beams. Nothing in it marks where an utterance ends, so it is read whole.
func (r *Reader) nemoParser(c *cursor) (parser, error) {
	var hypotheses []Hypothesis
	var lines []int
	for ; c.peek(); c.take() {
		if !isNeMo(c.Text()) {
			return nil, c.Errorf("the line is not words, a tab and a score; it may have been cut off")
		}
		text, number, _ := strings.Cut(c.Text(), "\t")
		score, err := parseScore(untensor(trim(number)), 1)
		if err != nil {
			return nil, c.at(err)
		}
		hypotheses, lines = append(hypotheses, Hypothesis{Text: trim(text), Score: score}), append(lines, c.Number())
	}
	if c.Err() != nil || len(lines) == 0 {
		return serve(nil), c.Err()
	}
	starts, err := r.nemoStarts(hypotheses)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.Name(), err)
	}
	var lists []*List
	for i, end := range append(starts[1:], len(lines)) {
		beam := hypotheses[starts[i]:end:end]
		lists = append(lists, &List{ID: strconv.Itoa(i), File: c.Name(), Line: lines[starts[i]], Hypotheses: beam})
	}
	return serve(lists), nil
}

// nemoStarts returns the index of each utterance's first hypothesis. Beams come best first,
// so a score can rise only there. They all have one size, unless the decoder merged some.
func (r *Reader) nemoStarts(hypotheses []Hypothesis) ([]int, error) {
	count := len(hypotheses)
	if size := r.options.ListSize; size > 0 {
		if count%size != 0 {
			return nil, option.Errorf("its %d hypotheses do not make lists of %d; check %s", count, size, listSizeOption)
		}
		return multiples(size, count), nil
	}
	sign := 1.0
	if r.options.Totals == Costs {
		sign = -1
	}
	rises, size := []int{0}, count // size is the largest that fits the rises
	for i := 1; i < count; i++ {
		if change := hypotheses[i].Score - hypotheses[i-1].Score; change*sign > 0 {
			rises, size = append(rises, i), gcd(size, i)
		}
	}
	references := 0
	if len(r.matchers) > 0 && r.options.Missing == "" {
		references = r.matchers[0].count()
	}
	switch {
	case references == len(rises):
		return rises, nil
	case references > 0 && count%references == 0: // a transducer's beams are sorted by a score that is not written
		size = count / references
	case count > 1 && (size == 1 || size == count), count/size > 2*len(rises): // the score rises at most of the true ends
		return nil, option.Errorf("seems to be NeMo's beams, but the scores do not show where each utterance ends; "+
			"give the beam's size as %s, or if it varies, give the lists as JSON Lines", listSizeOption)
	}
	return multiples(size, count), nil
}

// multiples returns those of step from 0 up to, but not including, end.
func multiples(step, end int) (numbers []int) {
	for n := 0; n < end; n += step {
		numbers = append(numbers, n)
	}
	return numbers
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// readNeMoRecord reads a line of the manifest that transcribe_speech writes when it keeps all the beams.
func (l *List) readNeMoRecord(line table.Value, beams []table.Value) error {
	for i, beam := range beams {
		h, ok := jsonPair(beam.Get("0"), beam.Get("1"))
		if !ok {
			return l.errorf("beam %d is not a text and a score; %s", i+1, jsonShape)
		}
		l.Hypotheses = append(l.Hypotheses, h)
	}
	var record table.Record
	for _, field := range line.Children() {
		if text, ok := field.Text(); ok {
			record.Names, record.Cells = append(record.Names, field.Key), append(record.Cells, text)
		}
	}
	l.ID = cmp.Or(recordID(record), l.ID)
	if text, found := fieldText(record, "text"); found {
		l.References = []string{text}
	}
	return nil
}
