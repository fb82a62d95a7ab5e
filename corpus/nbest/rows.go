package nbest

// Tables, with a header or without. NeMo's beams are one whose fields are known.

import (
	"cmp"
	"encoding/csv"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/table"
)

// isNeMo reports whether a line is text, one tab and a score.
func isNeMo(line string) bool {
	_, score, _ := strings.Cut(strings.TrimRight(line, blanks), "\t")
	return isNumber(untensor(trim(score)))
}

// separatorOf returns what parts the cells of a table with no header, given its first line, or "" if it has one column.
func separatorOf(line string) string {
	switch {
	case strings.Contains(line, mosesBar):
		return mosesBar
	case strings.Contains(line, "\t"):
		return "\t"
	case strings.Contains(line, ";") && len(splitRow(line, ";")) > 1:
		return ";"
	case len(splitRow(line, ",")) > 1:
		return ","
	}
	return ""
}

// splitRow returns the cells of a line. Only CSV has quotes, and it has no cells if they are not closed.
func splitRow(line, separator string) []string {
	if separator == "" {
		return []string{line}
	}
	if separator != "," && separator != ";" {
		return strings.Split(line, separator)
	}
	reader := csv.NewReader(strings.NewReader(line))
	reader.Comma, reader.TrimLeadingSpace = rune(separator[0]), true
	if cells, err := reader.Read(); err == nil {
		return cells
	}
	return nil
}

func (r *Reader) tableParser(c *cursor) (parser, error) {
	fields := r.options.Fields
	if r.options.Format == NeMo {
		fields.Text, fields.Score = cmp.Or(fields.Text, "1"), cmp.Or(fields.Score, "2")
	}
	if !c.peek() {
		return serve(nil), c.Err()
	}
	var next func() (*node, error)
	switch numbered := allAre(fields.paths(), isDigits); {
	case !fields.given() && r.options.ListSize > 0 && !strings.Contains(c.Text(), "\t"):
		return r.plainParser(c)
	case fields.Text == "":
		return nil, c.Errorf("seems to be a table; %w", nameFields(guessColumns(splitRow(c.Text(), separatorOf(c.Text())))))
	case numbered:
		next = r.bareRows(c, fields)
	default:
		rows, err := table.NewReader(c.Lines, table.Options{Wanted: fields.paths(), Taken: []string{c.Text()}, Exact: true})
		if err != nil {
			return nil, option.Errorf("%w; name the columns with %s, or if there is no header, number them from 1",
				err, fieldsOption)
		}
		fields.Recording = cmp.Or(fields.Recording, rows.Header.Find("recording", "recording_id"))
		for _, name := range fields.paths() {
			if _, err := rows.Header.Index(name); err != nil && !strings.Contains(name, "*") {
				return nil, option.Errorf("%w; check %s", err, fieldsOption)
			}
		}
		next = func() (*node, error) {
			row, err := rows.Next()
			return rowNode(row.Line, row.Names, row.Cells), err
		}
	}
	return r.gather(c, func() ([]*List, error) {
		row, err := next()
		if err != nil {
			return nil, err
		}
		record, texts, err := newRecord(row, c.Name(), fields)
		if err != nil {
			return nil, err
		}
		return record.lists(texts)
	}), nil
}

// bareRows returns the rows of a table with no header, which must all be as wide as the first.
func (r *Reader) bareRows(c *cursor, fields Fields) func() (*node, error) {
	separator := separatorOf(c.Text())
	if slices.Equal(fields.paths(), []string{"1"}) && separator != "\t" && separator != mosesBar {
		separator = "" // a comma is then more likely part of the text
	}
	head := splitRow(strings.TrimRight(c.Text(), blanks), separator)
	first, width, allQuoted := c.Number(), len(head), allAre(head, isQuoted)
	mayQuote := separator == "\t" && r.options.Format != NeMo
	return func() (*node, error) {
		if !c.peek() {
			return nil, c.end()
		}
		defer c.take()
		cells := splitRow(c.Text(), separator)
		for i, cell := range cells { // most programs quote nothing in TSV, so a quotation stays one
			if mayQuote && isQuoted(cell) && (allQuoted || strings.Contains(cell[1:len(cell)-1], `""`)) {
				cells[i] = strings.ReplaceAll(cell[1:len(cell)-1], `""`, `"`)
			}
		}
		row := rowNode(c.Number(), nil, cells)
		switch text, _ := row.member(fields.Text).text(); {
		case r.options.Format == NeMo && !isNeMo(c.Text()):
			return nil, c.Errorf("the line is not words, a tab and a score; it may have been cut off")
		case len(cells) < width || trim(strings.Join(cells[width:], "")) != "" && separator != "\t" && separator != mosesBar:
			return nil, c.Errorf("the row has %d cells and the first has %d; check its quotes, and that it is whole",
				len(cells), width)
		case c.Number() == first && r.options.Format != NeMo && slices.Contains(strings.Fields("text "+hypothesisNames), text):
			return nil, errorAt(c.Name(), first, "seems to be a header; give the columns' names in %s, and not their numbers",
				fieldsOption)
		}
		return row, nil
	}
}

func isQuoted(cell string) bool { return len(cell) > 1 && cell[0] == '"' && cell[len(cell)-1] == '"' }

// plainParser reads a hypothesis from each line, after any id. A blank line is an empty one, unless one follows each list.
func (r *Reader) plainParser(c *cursor) (parser, error) {
	size := r.options.ListSize
	texts := make([]string, c.Number()-1)
	for texts = append(texts, trim(c.Text())); c.Next(); {
		texts = append(texts, trim(c.Text()))
	}
	filled, parted := 0, true
	for i, text := range texts {
		if text != "" {
			filled, parted = i+1, parted && (i+1)%(size+1) != 0
		}
	}
	stride := size
	if parted && filled > size {
		stride++
	}
	var lists []*List
	var starts []string // the first word of each list whose hypotheses all have it
	for start := 0; start < filled; start += stride {
		l := &List{File: c.Name(), Line: start + 1, Unscored: true}
		if start+size > len(texts) {
			return nil, l.errorf("the last list has %d hypotheses, and not %d; check %s", len(texts)-start, size, listSizeOption)
		}
		for _, text := range texts[start : start+size] {
			l.Hypotheses = append(l.Hypotheses, Hypothesis{Text: text})
		}
		first, _ := cutField(texts[start])
		if allAre(l.Hypotheses, func(h Hypothesis) bool { word, _ := cutField(h.Text); return word == first }) {
			starts = append(starts, first)
		}
		lists = append(lists, l)
	}
	if len(starts) == len(lists) && areIDs(starts, anyOf(nil)) {
		for _, l := range lists {
			for i, h := range l.Hypotheses {
				l.ID, l.Hypotheses[i].Text = cutField(h.Text)
			}
		}
	}
	return r.withIDs(c, serve(lists)), c.Err()
}
