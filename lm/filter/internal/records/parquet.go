package records

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/table"
)

const (
	parquetMagic = "PAR1"
	rowsAtOnce   = 16
)

// rows reads Parquet. A row is a list of values with their levels, so any schema passes through without being understood.
type rows struct {
	closer io.Closer
	name   string
	opts   Options
	file   *parquet.File
	text   parquet.LeafColumn
	layout string

	groups []parquet.RowGroup // not yet begun
	group  parquet.Rows
	buffer [rowsAtOnce]parquet.Row
	unread []parquet.Row
	line   int
	due    int // rows up to the end of the group
}

func newRows(in *Input, data io.ReaderAt, closer io.Closer, opts Options) (r *rows, err error) {
	r = &rows{closer: closer, name: in.Name, opts: opts}
	if opts.Encoding != "" {
		return nil, option.Errorf("%s: Parquet is always UTF-8; leave out %s", in.Name, option.Name("Encoding"))
	}
	defer catch(in.Name, &err)
	if r.file, err = parquet.OpenFile(data, in.Size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true)); err != nil {
		return nil, damaged(in.Name, err.Error())
	}
	r.layout = parquet.NewSchema("", r.file.Schema()).String() // each program names the schema as it likes
	r.groups = slices.DeleteFunc(slices.Clone(r.file.RowGroups()), func(g parquet.RowGroup) bool { return g.NumRows() == 0 })
	schema, header := r.file.Schema(), table.Record{File: in.Name, Line: 1}
	for _, field := range schema.Fields() {
		if slices.Contains(opts.Added, field.Name()) {
			return nil, fmt.Errorf("%s: %w", in.Name, &table.ReservedError{Name: field.Name()})
		}
	}
	for _, path := range schema.Columns() {
		header.Names = append(header.Names, strings.Join(path, "."))
	}
	i, err := header.Index(opts.Column)
	if err != nil {
		return nil, err
	}
	r.text, _ = schema.Lookup(schema.Columns()[i]...)
	if r.text.Node == nil || r.text.Node.Type().Kind() != parquet.ByteArray || r.text.MaxRepetitionLevel > 0 {
		return nil, fmt.Errorf("%s: the column %q does not hold a string for each row; name one that does", in.Name, opts.Column)
	}
	return r, nil
}

func damaged(name, cause string) error {
	return fmt.Errorf("%s: the Parquet file is cut off or damaged (%s); copy or write it again", name, cause)
}

// catch, when deferred, makes an error of the panic with which the library meets some damage, even as it writes what it read.
func catch(name string, err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(name, fmt.Sprint(cause))
	}
}

func (r *rows) Next() (_ Record, err error) {
	defer catch(r.name, &err)
	for len(r.unread) == 0 {
		if r.group == nil && len(r.groups) == 0 {
			return Record{}, io.EOF
		}
		if err := r.fill(); err != nil {
			return Record{}, damaged(r.name, err.Error())
		}
	}
	r.line++
	record := Record{Line: r.line, file: r.name, row: r.unread[0].Clone()}
	record.Offset = int64(float64(r.file.Size()) * float64(r.line) / float64(max(1, r.file.NumRows())))
	r.unread = r.unread[1:]
	for _, value := range record.row {
		if value.Column() == r.text.ColumnIndex && !value.IsNull() {
			record.Content = value.ByteArray()
		}
	}
	return record, nil
}

func (r *rows) fill() error {
	if r.group == nil {
		r.due += int(r.groups[0].NumRows())
		r.group, r.groups = r.groups[0].Rows(), r.groups[1:]
	}
	n, err := r.group.ReadRows(r.buffer[:])
	r.unread = r.buffer[:n]
	switch {
	case n > 0 && errors.Is(err, io.EOF): // which comes again, once these rows no longer need the group's pages
		return nil
	case errors.Is(err, io.EOF):
		err, r.group = r.group.Close(), nil
		if r.line != r.due {
			return fmt.Errorf("it has %d rows where %d are due", r.line, r.due)
		}
	case n == 0 && err == nil:
		return io.ErrNoProgress
	}
	return err
}

func (*rows) Ready() bool { return true }

func (r *rows) Text(record Record) (string, error) {
	place := table.Record{File: r.name, Line: record.Line}
	if !utf8.Valid(record.Content) {
		return "", place.Errorf("the text of this row is not UTF-8; mend it")
	}
	text := string(record.Content)
	return text, checkLength(place, text)
}

func (r *rows) Broken(record Record) []byte {
	line, _ := json.Marshal(struct { // these types cannot fail
		File string `json:"file"`
		Row  int    `json:"row"`
		Text []byte `json:"base64"`
	}{r.name, record.Line, record.Content})
	return append(line, '\n')
}

func (r *rows) Layout() string { return r.layout }

func (r *rows) Close() error {
	if r.group != nil {
		_ = r.group.Close() // it only frees buffers
	}
	return r.closer.Close()
}
