// Package table reads records with named fields, a record at a time: the rows of CSV and TSV as spreadsheets
// save them, and JSON objects, one after another or in an array. It writes cells that stay text in a spreadsheet.
//
// header.go finds a table's header and separator, scanner.go cuts its rows, json.go reads JSON,
// and line.go takes one field from a line of it quickly.
package table

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/suggest"
	"github.com/chartlm/chartlm/internal/textio"
)

// ErrMissing is in the error for a column or field that is not there.
var ErrMissing = errors.New("there is no")

// Options adjusts a Reader.
type Options struct {
	// Wanted tells a table's header from a title above it: the header has one of these names, in which * is any text.
	// There must be one at least.
	Wanted []string
	// Taken are the last lines that were read from the source, if the caller has looked at its start.
	Taken []string
	// Exact is for files that programs write. A short row of CSV is then an error, and in TSV
	// with no quotes in its header, quotes round a cell that does not need them are text.
	Exact bool
	// Note, if set, is told of a title that was left out.
	Note func(message string)
}

// A Record is a table's row that is not blank, or a JSON value.
type Record struct {
	File string
	// Line is the one on which the record starts.
	Line int
	// Names are the table's header, or the keys of the JSON object.
	Names []string
	// Cells has one for each name. It is nil for JSON.
	Cells []string
	// JSON is the whole value. It is zero for a row.
	JSON    Value
	members []Value
}

// A Reader streams the records of one file.
type Reader struct {
	// Header has the names of a table's columns, and the line that they are on. For JSON it has only the file.
	Header Record
	// Separator is 0 for JSON.
	Separator byte

	source   *source
	rows     scanner
	json     *jsonStream
	hasTitle bool
}

// Open is NewReader for the file at path; "-" is standard input.
func Open(path, encoding string, opts Options) (*Reader, error) {
	lines, err := textio.OpenLines(path, encoding)
	if err != nil {
		return nil, err
	}
	r, err := NewReader(lines, opts)
	if err != nil {
		_ = lines.Close()
	}
	return r, err
}

// NewReader tells JSON from a table, and reads as far as a table's header.
// If no row has a wanted name, the error lists the columns that there seem to be.
func NewReader(lines *textio.Lines, opts Options) (*Reader, error) {
	if slices.Contains([]string{".xlsx", ".xls", ".ods", ".numbers"}, strings.ToLower(filepath.Ext(lines.Name()))) {
		return nil, fmt.Errorf("%s: a spreadsheet's own format cannot be read; save the sheet as CSV", lines.Name())
	}
	src := &source{lines: lines, held: slices.Clone(opts.Taken), first: lines.Number() - len(opts.Taken) + 1}
	r := &Reader{Header: Record{File: lines.Name()}, source: src}
	number := src.first
	line, ok := src.line(number)
	for ; ok && strings.TrimSpace(line) == ""; line, ok = src.line(number) {
		number++
	}
	if IsJSON(line) {
		r.json = newJSONStream(src)
		return r, nil
	}
	if err := r.readHeader(opts); err != nil {
		return nil, err
	}
	return r, nil
}

// NewJSONReader reads JSON whose first line has been taken. Its records may be arrays, and have no Names.
func NewJSONReader(lines *textio.Lines, taken string) *Reader {
	src := &source{lines: lines, held: []string{taken}, first: lines.Number()}
	r := &Reader{Header: Record{File: lines.Name()}, source: src, json: newJSONStream(src)}
	r.json.bare = true
	return r
}

// Next returns the next record, or io.EOF after the last.
func (r *Reader) Next() (Record, error) {
	if r.json != nil {
		return r.json.next()
	}
	record, err := r.rows.next()
	r.source.drop(r.rows.line)
	record.File, record.Names = r.Header.File, r.Header.Names
	width, count := len(record.Names), len(record.Cells)
	switch {
	case r.source.lines.Err() != nil && (err != nil || count == 0):
		return Record{}, r.source.lines.Err()
	case err != nil:
		return Record{}, record.Errorf("%w", err)
	case count == 0:
		return Record{}, io.EOF
	case r.hasTitle && count == 1 && record.Cells[0] == "```": // the end of a Markdown block
		return r.Next()
	case count > width && countFilled(record.Cells[width:]) > 0, count < width && r.rows.exact && r.Separator != '\t':
		remedy := fmt.Sprintf("put a cell that holds %q in double quotes", r.Separator)
		if record.Line == r.Header.Line+1 && count == width+1 {
			remedy += ", or if R wrote the file, write it with row.names = FALSE"
		}
		return Record{}, record.Errorf("the row has %d cells and the header %d; %s", count, width, remedy)
	}
	record.Cells = append(record.Cells, make([]string, max(0, width-count))...)[:width]
	return record, nil
}

// Ready reports whether Next will surely not wait for another program to write.
func (r *Reader) Ready() bool {
	if lines := r.source.lines; r.json != nil || lines.Stored() {
		return lines.Stored() || lines.Ready() && isWholeObject(lines.Buffered())
	}
	ahead := r.rows
	r.source.impatient, r.source.starved = true, false
	row, _ := ahead.next()
	r.source.impatient = false
	return row.Cells != nil && !r.source.starved
}

// Close releases the file.
func (r *Reader) Close() error { return r.source.lines.Close() }

// Errorf returns an error that starts with the record's file and line.
func (r Record) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", r.File, r.Line, fmt.Errorf(format, args...))
}

// Find returns the first of names that the record has, or "".
func (r Record) Find(names ...string) string {
	for _, name := range names {
		if len(matches(r.Names, name)) > 0 || strings.Contains(name, ".") && r.JSON.Get(name).Raw != nil {
			return name
		}
	}
	return ""
}

// Index returns the place of a name in Names. Letter case and outer blanks matter only where they tell names apart.
func (r Record) Index(name string) (int, error) {
	what, found := "column", matches(r.Names, name)
	if r.JSON.Raw != nil {
		what = "field"
	}
	switch len(found) {
	case 0:
		quoted := make([]string, len(r.Names))
		for i, name := range r.Names {
			quoted[i] = fmt.Sprintf("%.60q", name)
		}
		return 0, r.Errorf("%w %s %q%s; the %ss are %s",
			ErrMissing, what, name, suggest.Hint(name, r.Names), what, strings.Join(quoted, ", "))
	case 1:
		return found[0], nil
	}
	return 0, r.Errorf("%ss %d and %d are both called %q; rename one", what, found[0]+1, found[1]+1, name)
}

// Text returns the named cell, or the named JSON field as Value.Text gives it. The name may be a path, as for Value.Get.
func (r Record) Text(name string) (string, error) {
	if r.Cells != nil {
		i, err := r.Index(name)
		if err != nil {
			return "", err
		}
		return r.Cells[i], nil
	}
	value, err := r.member(name)
	if err != nil {
		return "", err
	}
	text, ok := value.Text()
	if !ok {
		return "", r.Errorf("the field %q is not a string, but %.20s", name, value.Raw)
	}
	return text, nil
}

func (r Record) member(name string) (Value, error) {
	i, err := r.Index(name)
	if err == nil {
		return r.members[i], nil
	}
	if strings.Contains(name, ".") {
		if value := r.JSON.Get(name); value.Raw != nil {
			return value, nil
		}
	}
	return Value{}, err
}

func matches(names []string, name string) []int {
	var exact, loose []int
	for i, other := range names {
		if other == name {
			exact = append(exact, i)
		} else if strings.EqualFold(strings.TrimSpace(other), strings.TrimSpace(name)) {
			loose = append(loose, i)
		}
	}
	if exact != nil {
		return exact
	}
	return loose
}
