package table

// What follows is here until its callers have moved to Reader and corpus.ReadOptions.

import (
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/chartlm/chartlm/internal/textio"
)

// IsNamedAsTable reports whether a file's name says that it is CSV or TSV.
func IsNamedAsTable(path string) bool {
	extension := filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
	return extension == ".csv" || extension == ".tsv"
}

// LooksLikeTable reports whether lines, the start of a file, are column names and then rows as wide.
func LooksLikeTable(lines []string) bool {
	for _, separator := range []byte(",;\t") {
		s := scanner{source: &source{lines: textio.NewLines(strings.NewReader(""), "", ""), held: lines}, separator: separator}
		header, _ := s.next()
		if countFilled(header.Cells) < 2 || !areColumnNames(header.Cells) || strings.Contains(lines[header.Line], ", ") {
			continue
		}
		rows, asWide := 0, 0
		for row, err := s.next(); err == nil && row.Cells != nil; row, err = s.next() {
			rows++
			if len(row.Cells) == len(header.Cells) {
				asWide++
			}
		}
		if rows > 0 && 10*asWide >= 9*rows {
			return true
		}
	}
	return false
}

// Table is a whole file.
type Table struct {
	*Reader
	Header     []string
	HeaderLine int
	Rows       []Record
	notes      []string
}

// ReadText returns what messages call a file, and its lines.
func ReadText(path string) (file, text string, err error) {
	lines, err := textio.OpenLines(path, "")
	if err != nil {
		return "", "", err
	}
	defer func() { _ = lines.Close() }()
	var all strings.Builder
	for lines.Next() {
		all.WriteString(lines.Text() + "\n")
	}
	return lines.Name(), all.String(), lines.Err()
}

// Parse reads the result of ReadText.
func Parse(file, text string, wanted ...string) (t *Table, err error) {
	t = new(Table)
	t.Reader, err = NewReader(textio.NewLines(strings.NewReader(text), file, ""),
		Options{Wanted: wanted, Note: func(note string) { t.notes = append(t.notes, note) }})
	for err == nil {
		var row Record
		t.Header, t.HeaderLine = t.Reader.Header.Names, t.Reader.Header.Line
		if row, err = t.Next(); errors.Is(err, io.EOF) {
			return t, nil
		}
		t.Rows = append(t.Rows, row)
	}
	return nil, err
}

// Notes tells the user what was assumed.
func (t *Table) Notes() []string { return t.notes }

// Column returns the index of the named column.
func (t *Table) Column(name string) (int, error) { return t.Reader.Header.Index(name) }
