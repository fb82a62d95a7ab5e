package nbest

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// isNeMo reports whether a line is text, one tab and a score.
func isNeMo(line string) bool {
	_, score, _ := strings.Cut(strings.TrimRight(line, blanks), "\t")
	return isNumber(untensor(trim(score)))
}

// nemoParser reads a file of beams. Nothing in it marks where an utterance ends, so it is read whole.
func (r *Reader) nemoParser(c *cursor) (parser, error) {
	lines, err := c.rest()
	if err != nil {
		return nil, err
	}
	hypotheses := make([]Hypothesis, len(lines))
	for i, l := range lines {
		if !isNeMo(l.text) {
			return nil, errorAt(c.Name(), l.number, "the line is not words, a tab and a score; it may have been cut off")
		}
		text, number, _ := strings.Cut(l.text, "\t")
		score, err := parseScore(untensor(trim(number)), 1)
		if err != nil {
			return nil, errorAt(c.Name(), l.number, "%w", err)
		}
		hypotheses[i] = Hypothesis{Text: trim(text), Score: score}
	}
	starts, err := r.nemoStarts(hypotheses)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.Name(), err)
	}
	lists := make([]*List, len(starts))
	starts = append(starts, len(hypotheses))
	for i := range lists {
		lists[i] = &List{ID: strconv.Itoa(i), File: c.Name(), Line: lines[starts[i]].number}
		lists[i].Hypotheses = slices.Clip(hypotheses[starts[i]:starts[i+1]])
	}
	return serve(lists), nil
}

// nemoStarts returns the index of each utterance's first hypothesis. Beams come best first,
// so a score can rise only there. They all have one size, unless the decoder merged some.
func (r *Reader) nemoStarts(hypotheses []Hypothesis) ([]int, error) {
	count := len(hypotheses)
	if size := r.options.ListSize; size > 0 || count == 0 {
		if count%max(size, 1) != 0 {
			return nil, fmt.Errorf("its %d hypotheses do not make lists of %d; check nbest.Options.ListSize", count, size)
		}
		return multiples(size, count), nil
	}
	rises, size := []int{0}, count // size is the largest that fits the rises
	for i := 1; i < count; i++ {
		if hypotheses[i].Score > hypotheses[i-1].Score {
			rises, size = append(rises, i), gcd(size, i)
		}
	}
	references := 0
	if len(r.matchers) > 0 && r.options.Missing == "" {
		references = r.matchers[0].count()
	}
	evidence := "where the scores rise"
	switch {
	case references > 0 && count%references == 0 && size%(count/references) == 0:
		size, evidence = count/references, "the number of references"
	case references == len(rises):
		r.notef("%s: read as NeMo's beams, with a new utterance wherever the score rises", r.name)
		return rises, nil
	case references > 0 && count%references == 0: // a transducer's beams are sorted by a score that is not written
		size, evidence = count/references, "the number of references"
	case size == 1 && count > 1, count/size > 2*len(rises): // the score rises at most of the true ends
		return nil, errors.New("seems to be NeMo's beams, but the scores do not show where each utterance ends; " +
			"give the beam's size as nbest.Options.ListSize, or if it varies, give the lists as JSON Lines")
	}
	r.notef("%s: read as NeMo's beams, %d for each utterance, going by %s; if that is wrong, set nbest.Options.ListSize",
		r.name, size, evidence)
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
func (l *List) readNeMoRecord(line, beams json.RawMessage) error {
	var pairs [][2]json.RawMessage
	var record manifestRecord
	if json.Unmarshal(beams, &pairs) != nil || json.Unmarshal(line, &record) != nil || len(pairs) == 0 {
		return errors.New(`"beams" does not hold pairs of text and score`)
	}
	for i, pair := range pairs {
		var text string
		score, ok := jsonScore(pair[1])
		if !ok || json.Unmarshal(pair[0], &text) != nil {
			return fmt.Errorf("beam %d is not a text and a score", i+1)
		}
		l.Hypotheses = append(l.Hypotheses, Hypothesis{Text: oneLine(text), Score: score})
	}
	l.ID = cmp.Or(record.id(), l.ID)
	if text, found := record.value("text"); found {
		l.References = []string{text}
	}
	return nil
}
