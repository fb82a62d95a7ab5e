package nbest

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

var columnName = lazyregexp.New(`^[\w.:-]*$`)

func headerNames(header string, separator rune) []string {
	names := strings.Split(strings.ToLower(header), string(separator))
	for i, name := range names {
		names[i] = strings.Trim(name, `" `)
	}
	return names
}

// findColumn returns the index of the first of wanted that is among names, or -1.
func findColumn(names, wanted []string) int {
	for _, name := range wanted {
		if i := slices.Index(names, name); i >= 0 {
			return i
		}
	}
	return -1
}

// tableSeparator returns what parts the columns, if a line is a header that names a column of text, and otherwise 0.
func tableSeparator(header string) rune {
	for _, separator := range "\t,;" {
		names := headerNames(header, separator)
		// "u1⇥text" is a transcript, and so is "words, words".
		isHeader := len(names) > 1 && allAre(names, columnName().MatchString) && !hasDigit(names[0]) &&
			(!strings.Contains(header, " ") || findColumn(names, strings.Fields(idNames)) >= 0)
		if isHeader && findColumn(names, strings.Fields(referenceNames+" "+hypothesisNames)) >= 0 {
			return separator
		}
	}
	return 0
}

// A row is a table's cells, and the line on which they start.
type row struct {
	cells []string
	line  int
}

func (t *transcripts) parseTable() error {
	lines := filled(t.lines)
	if len(lines) == 0 {
		return nil
	}
	header := t.lines[lines[0].number-1]
	header.text = strings.TrimRight(header.text, blanks)
	separator := tableSeparator(header.text)
	names := headerNames(header.text, separator)
	text, id := findColumn(names, t.textNames()), findColumn(names, strings.Fields(idNames))
	if separator == 0 || text < 0 {
		return errorAt(t.name, header.number, "the header names no column of text; call it %q", t.textNames()[0])
	}
	rows, err := t.rows(t.lines[header.number:], separator, strings.HasPrefix(header.text, `"`))
	if err != nil {
		return err
	}
	for _, r := range rows {
		if trim(strings.Join(r.cells, "")) == "" {
			continue
		}
		if len(r.cells) < len(names) && separator == '\t' { // editors trim tabs from the end of a line
			r.cells = append(r.cells, make([]string, len(names)-len(r.cells))...)
		}
		if len(r.cells) < len(names) || trim(strings.Join(r.cells[len(names):], "")) != "" {
			return errorAt(t.name, r.line, "the row has %d cells and the header %d; put quotes round a cell that holds %q",
				len(r.cells), len(names), separator)
		}
		entry := transcript{text: oneLine(r.cells[text]), line: r.line}
		if id >= 0 {
			entry.id = oneLine(r.cells[id])
		}
		t.entries = append(t.entries, entry)
	}
	t.note = fmt.Sprintf("read as a table, with the text in the column %q", names[text])
	return nil
}

// quotedCell matches a cell that a CSV writer has quoted because it holds quotes.
var quotedCell = lazyregexp.New(`^"[^"]*(""[^"]*)+"$`)

// rows splits lines into cells. Corpora write TSV with no quoting, so there
// a quotation mark is text, unless quoted says that every cell is in quotes.
func (t *transcripts) rows(lines []line, separator rune, quoted bool) (rows []row, err error) {
	if separator == '\t' && !quoted {
		for _, l := range lines {
			cells := strings.Split(l.text, "\t")
			for i, cell := range cells {
				if quotedCell().MatchString(cell) {
					cells[i] = strings.ReplaceAll(cell[1:len(cell)-1], `""`, `"`)
				}
			}
			rows = append(rows, row{cells, l.number})
		}
		return rows, nil
	}
	var text strings.Builder
	for _, l := range lines {
		text.WriteString(strings.TrimRight(l.text, blanks) + "\n")
	}
	reader := csv.NewReader(strings.NewReader(text.String()))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = separator, -1, separator != '\t'
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if fault, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, errorAt(t.name, lines[fault.StartLine-1].number, "%w; quote the cell, and double the quotes in it",
				fault.Err)
		}
		if err != nil {
			return nil, err
		}
		start, _ := reader.FieldPos(0)
		rows = append(rows, row{cells, lines[start-1].number})
	}
}
