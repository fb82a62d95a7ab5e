// Package table reads CSV and TSV files as spreadsheets save them, and writes cells that stay text in one.
//
// The separator and the header are found together: the header is the first row
// that, split at some separator, has a column that the caller wants. Package
// encoding/csv will not do, since it must be told the separator, and either
// refuses a TSV cell such as `"Stop," she said.` or joins it to the next row.
package table

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/suggest"
	"github.com/chartlm/chartlm/internal/textio"
)

// maxTitleRows is how many rows may stand above the header.
const maxTitleRows = 100

// Table is a whole file. Every row has as many cells as the header.
type Table struct {
	File      string
	Separator byte
	Header    []string
	// HeaderLine is above 1 after a title or blank lines.
	HeaderLine int
	// HasTitle says that some text above the header was passed over.
	HasTitle bool
	Rows     []Row
	// openQuoteLine, if not 0, is the first line whose quotation mark was not taken to open a cell of several lines.
	openQuoteLine int
}

// Row is a row that is not blank, and the line on which it starts.
type Row struct {
	Line  int
	Cells []string
}

// ReadText returns what messages call a file, and its decoded lines, each ended by a line feed.
func ReadText(path string) (file, text string, err error) {
	if slices.Contains([]string{".xlsx", ".xls", ".ods", ".numbers"}, strings.ToLower(filepath.Ext(path))) {
		return "", "", fmt.Errorf("%s: a spreadsheet's own format cannot be read; save the sheet as CSV", path)
	}
	lines, err := textio.OpenLines(path, "")
	if err != nil {
		return "", "", err
	}
	defer func() { _ = lines.Close() }()
	var all strings.Builder
	for lines.Next() {
		all.Write(lines.Bytes())
		all.WriteByte('\n')
	}
	return lines.Name(), all.String(), lines.Err()
}

// Parse reads the result of ReadText as a table whose header has one of the wanted columns.
// If no row has, the error lists the columns that there seem to be.
func Parse(file, text string, wanted ...string) (*Table, error) {
	start, separators := scanner{text: text, line: 1}, likelySeparators(file)
	// Excel reads a first line such as "sep=;".
	if first, rest, _ := strings.Cut(text, "\n"); len(first) == len("sep=;") && strings.HasPrefix(first, "sep=") {
		start, separators = scanner{text: rest, line: 2}, first[len("sep="):]
	}
	var best header
	for _, separator := range []byte(separators) {
		start.separator = separator
		if h := findHeader(start, wanted); h.isBetterThan(best) {
			best = h
		}
	}
	if len(best.Cells) == 0 {
		return nil, fmt.Errorf("%s: there is no table here; give a row of column names, and then a row for each item", file)
	}
	t := &Table{File: file, Separator: best.rest.separator, Header: best.Cells, HeaderLine: best.Line, HasTitle: best.hasTitle}
	if !best.hasWanted {
		_, err := t.Column(wanted[0])
		if best.doubtfulLine > 0 {
			err = fmt.Errorf("%w; if the header is on line %d, remove the lines above it", err, best.doubtfulLine)
		}
		return nil, err
	}
	return t, t.readRows(best.rest)
}

// likelySeparators puts first the one to take if the table has a single column.
func likelySeparators(file string) string {
	if strings.EqualFold(filepath.Ext(file), ".csv") {
		return ",\t;|"
	}
	return "\t,;|"
}

// A header is a row that may be the header, and the text after it.
type header struct {
	Row
	rest                scanner
	hasWanted, hasTitle bool
	// doubtfulLine, if not 0, has a wanted name, but may as well be a row of data.
	doubtfulLine int
}

func (h header) isBetterThan(other header) bool {
	if h.hasWanted != other.hasWanted {
		return h.hasWanted
	}
	// Of two equally full rows, the later is more likely a sentence that happens to hold a separator.
	return cmp.Or(countFilled(h.Cells)-countFilled(other.Cells), other.Line-h.Line) > 0
}

// findHeader returns the row with a wanted column, or else the first of the fullest rows.
// A row of data may hold a wanted name too, so a header must stand out from any title above it.
func findHeader(s scanner, wanted []string) header {
	var fullest, above header
	doubtfulLine := 0
	for i := range maxTitleRows {
		row, err := s.next()
		if err != nil { // a title need not be well quoted
			s.skipLine()
			continue
		}
		if row.Cells == nil {
			break
		}
		h := header{Row: row, rest: s, hasTitle: i > 0}
		h.hasWanted = slices.ContainsFunc(wanted, func(name string) bool { return len(matches(row.Cells, name)) > 0 })
		isFuller := countFilled(row.Cells) > countFilled(fullest.Cells)
		switch {
		case fullest.hasWanted: // in a row of one cell, which may be a title
			if h.hasWanted && isFuller && areColumnNames(row.Cells) {
				return h
			}
		case h.hasWanted && (isFuller || h.standsOut(above)):
			if countFilled(row.Cells) > 1 {
				return h
			}
			fullest = h
		case h.hasWanted:
			doubtfulLine = cmp.Or(doubtfulLine, row.Line)
		case isFuller:
			fullest = h
		}
		above = h
	}
	fullest.doubtfulLine = doubtfulLine
	return fullest
}

// standsOut reports whether h seems to start a table, and not to carry on from the row above it.
func (h header) standsOut(above header) bool {
	if !areColumnNames(h.Cells) {
		return false
	}
	filled := countFilled(h.Cells)
	return filled == 1 || filled != countFilled(above.Cells) || h.Line > above.rest.line ||
		!above.hasTitle && !areColumnNames(above.Cells)
}

func areColumnNames(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return isNoColumnName(strings.TrimSpace(cell)) })
}

func countFilled(cells []string) (count int) {
	for _, cell := range cells {
		if strings.TrimSpace(cell) != "" {
			count++
		}
	}
	return count
}

func (t *Table) readRows(s scanner) error {
	width := len(t.Header)
	for {
		before := s.text
		row, err := s.next()
		if err == nil && t.addUnquotedRows(before[:len(before)-len(s.text)], s.line) {
			continue
		}
		switch {
		case err != nil:
			return fmt.Errorf("%s:%d: %w", t.File, row.Line, err)
		case row.Cells == nil:
			return nil
		case t.HasTitle && s.text == "" && row.Cells[0] == "```": // the end of a Markdown block
			return nil
		case len(row.Cells) > width && countFilled(row.Cells[width:]) > 0:
			remedy := fmt.Sprintf("put a cell that holds %q in double quotes", t.Separator)
			if len(t.Rows) == 0 && len(row.Cells) == width+1 {
				remedy += ", or if R wrote the file, write it with row.names = FALSE"
			}
			return fmt.Errorf("%s:%d: the row has %d cells and the header %d; %s",
				t.File, row.Line, len(row.Cells), width, remedy)
		}
		row.Cells = append(row.Cells, make([]string, max(0, width-len(row.Cells)))...)[:width]
		t.Rows = append(t.Rows, row)
	}
}

// addUnquotedRows is for TSV with a quotation that goes on over several sentences, and so reads as one cell.
// If each line of text, which ends before nextLine, is a whole row, it adds those and returns true.
func (t *Table) addUnquotedRows(text string, nextLine int) bool {
	if t.Separator != '\t' || len(t.Header) < 2 || !strings.Contains(text, `"`) {
		return false
	}
	var rows []Row
	number := nextLine - strings.Count(text, "\n")
	for line := range strings.Lines(text) {
		switch cells := strings.Split(strings.TrimSuffix(line, "\n"), "\t"); {
		case countFilled(cells) == 0:
		case len(cells) != len(t.Header) || cells[0] == "" || slices.ContainsFunc(cells, isQuoteWithoutWords):
			return false
		default:
			rows = append(rows, Row{number, cells})
		}
		number++
	}
	if len(rows) < 2 {
		return false
	}
	t.Rows, t.openQuoteLine = append(t.Rows, rows...), cmp.Or(t.openQuoteLine, rows[0].Line)
	return true
}

func isQuoteWithoutWords(cell string) bool {
	return strings.Contains(cell, `"`) && !strings.ContainsFunc(cell, unicode.IsLetter)
}

// Notes tells the user what was assumed.
func (t *Table) Notes() (notes []string) {
	if t.HasTitle {
		notes = append(notes, fmt.Sprintf("%s: line %d is taken for the header, and the lines above it are left out",
			t.File, t.HeaderLine))
	}
	if t.openQuoteLine > 0 {
		notes = append(notes, fmt.Sprintf("%s:%d: the quotation mark is read as text, and not as joining lines into one cell, "+
			"since each is a whole row", t.File, t.openQuoteLine))
	}
	return notes
}

// Has reports whether Column would find a column, or several, of this name.
func (t *Table) Has(name string) bool { return len(matches(t.Header, name)) > 0 }

// Column returns the index of the named column. Letter case and outer blanks matter only where they tell columns apart.
func (t *Table) Column(name string) (int, error) {
	found := matches(t.Header, name)
	switch len(found) {
	case 0:
		return 0, fmt.Errorf("%s:%d: there is no column %q%s; the columns are %s",
			t.File, t.HeaderLine, name, suggest.Hint(name, t.Header), quoteAll(t.Header))
	case 1:
		return found[0], nil
	}
	return 0, fmt.Errorf("%s:%d: columns %d and %d are both called %q; rename one",
		t.File, t.HeaderLine, found[0]+1, found[1]+1, name)
}

func matches(header []string, name string) []int {
	var exact, loose []int
	for i, cell := range header {
		if cell == name {
			exact = append(exact, i)
		} else if strings.EqualFold(strings.TrimSpace(cell), strings.TrimSpace(name)) {
			loose = append(loose, i)
		}
	}
	if exact != nil {
		return exact
	}
	return loose
}

func quoteAll(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = fmt.Sprintf("%.60q", name)
	}
	return strings.Join(quoted, ", ")
}
