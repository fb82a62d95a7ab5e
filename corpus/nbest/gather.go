package nbest

// A record may hold several lists, one, or a single hypothesis. This file makes a stream of lists of them all.

import (
	"cmp"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/option"
)

const listSizeOption option.Name = "nbest.Options.ListSize"

// gather returns a parser of the lists that next gives for each record. Partial ones are joined.
func (r *Reader) gather(c *cursor, next func() ([]*List, error)) parser {
	var held []*List
	var failure error
	// fill reads records until more than count lists are held, and reports whether they are.
	fill := func(count int) bool {
		for len(held) <= count && failure == nil {
			var lists []*List
			lists, failure = next()
			held = append(held, lists...)
		}
		return len(held) > count
	}
	return r.withIDs(c, func() (*List, error) {
		if !fill(0) {
			return nil, failure
		}
		first, count := held[0], 1
		switch {
		case r.options.ListSize > 0 && (!first.partial || first.ID != "") && !first.cut:
			return nil, errMarked(first.File, first.Line)
		case first.partial && first.ID == "" && r.options.Fields.ID != "":
			return nil, first.errorf("the row has no id; give each row its utterance's")
		case first.partial && first.ID == "":
			for fill(len(held)) {
			}
			if !errors.Is(failure, io.EOF) {
				return nil, failure
			}
			var err error
			if held, err = r.cut(held); err != nil {
				return nil, err
			}
		case first.partial:
			for fill(count) && held[count].ID == first.ID {
				count++
			}
			if count == len(held) && !errors.Is(failure, io.EOF) {
				return nil, failure
			}
		}
		list, err := join(held[:count])
		held = held[count:]
		return list, err
	})
}

func errMarked(file string, line int) error {
	return errorAt(file, line, "the file shows where each list ends, so %s has no use; leave it out", listSizeOption)
}

// join returns the first list with the hypotheses of the others added.
func join(parts []*List) (*List, error) {
	l := parts[0]
	for _, part := range parts[1:] {
		if own := strings.Join(part.References, ""); own != "" && !slices.Equal(part.References, l.References) {
			return nil, part.errorf("the reference differs from that on line %d, in the same list; check %s and %s",
				l.Line, fieldsOption, listSizeOption)
		}
		l.Hypotheses = append(l.Hypotheses, part.Hypotheses...)
	}
	l.partial = false
	return l, nil
}

// cut makes lists of hypotheses that have no ids.
func (r *Reader) cut(rows []*List) (lists []*List, _ error) {
	starts, err := r.listStarts(rows)
	if err != nil {
		return nil, err
	}
	for i, end := range append(starts[1:], len(rows)) {
		list, err := join(rows[starts[i]:end])
		if err != nil {
			return nil, err
		}
		list.cut, lists = true, append(lists, list)
	}
	return lists, nil
}

// listStarts returns the index of each utterance's first hypothesis. Beams come best first,
// so a score can rise only there. They all have one size, unless the decoder merged some.
func (r *Reader) listStarts(rows []*List) ([]int, error) {
	count := len(rows)
	if size := r.options.ListSize; size > 0 {
		if count%size != 0 {
			return nil, rows[count-count%size].errorf("the %d hypotheses do not make lists of %d; check %s",
				count, size, listSizeOption)
		}
		return multiples(size, count), nil
	}
	sign := 1.0
	if r.options.Totals == Costs {
		sign = -1
	}
	rises, size := []int{0}, count // size is the largest that fits the rises
	for i := 1; i < count; i++ {
		if change := rows[i].Hypotheses[0].Score - rows[i-1].Hypotheses[0].Score; change*sign > 0 {
			rises, size = append(rises, i), gcd(size, i)
		}
	}
	references := 0
	if len(r.matchers) > 0 && r.options.Missing == "" && !r.several {
		references = r.matchers[0].count()
	}
	switch {
	case references == len(rises):
		return rises, nil
	case references > 0 && count%references == 0: // a transducer's beams are sorted by a score that is not written
		size = count / references
	case count > 1 && (size == 1 || size == count), count/size > 2*len(rises): // the score rises at most of the true ends
		return nil, rows[0].errorf("the hypotheses have no ids, and the scores do not show where each utterance ends; "+
			"give the beam's size as %s, or if it varies, add ids and name them with %s", listSizeOption, fieldsOption)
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

// withIDs numbers the lists that have no id, from 0. Among several files the id is the file's name, with a number if it has more.
func (r *Reader) withIDs(c *cursor, next parser) parser {
	if !r.several {
		count := 0
		return func() (*List, error) {
			list, err := next()
			if err == nil {
				list.ID = cmp.Or(list.ID, strconv.Itoa(count))
				count++
			}
			return list, err
		}
	}
	name := c.Name()
	if within, err := filepath.Rel(r.name, name); err == nil && filepath.IsLocal(within) && within != "." {
		name = within
	}
	name = trimEndings(filepath.ToSlash(name), ".gz .zst .bz2 .xz .json .jsonl .txt .tsv .csv .nbest")
	count := 0
	ahead, failure := next()
	return func() (*List, error) {
		list := ahead
		if failure != nil {
			return nil, failure
		}
		if ahead, failure = next(); count == 0 && failure != nil {
			list.ID = cmp.Or(list.ID, name)
		}
		list.ID = cmp.Or(list.ID, name+"-"+strconv.Itoa(count))
		count++
		return list, nil
	}
}
