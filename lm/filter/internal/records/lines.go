package records

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/chartlm/chartlm/internal/table"
	"github.com/chartlm/chartlm/internal/textio"
)

const (
	// maxLineBytes keeps a file with no line ends from filling memory. It has room for the longest text, escaped.
	maxLineBytes = 8 * textio.MaxLineBytes
	// blockBytes are read at a time. Records point into their block, which is never written again.
	blockBytes = 128 << 10
)

// lines reads JSON Lines. Unlike textio.Lines it leaves every check to the workers, and goes on after a line that is not text.
type lines struct {
	io.Closer
	name    string
	isPipe  bool
	opts    Options
	source  countingReader
	text    io.Reader
	parsers sync.Pool // of *table.LineParser

	rest     []byte // read, and not yet returned
	searched int    // so many of those bytes hold no line end
	line     int
	err      error
}

type countingReader struct {
	io.Reader
	count int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.count += int64(n)
	return n, err
}

func newLines(in *Input, source io.Reader, closer io.Closer, opts Options) *lines {
	l := &lines{Closer: closer, name: in.Name, isPipe: in.Size < 0, opts: opts, source: countingReader{Reader: source}}
	l.parsers.New = func() any { return &table.LineParser{Field: opts.Column, Reserved: opts.Added} }
	l.text = textio.Decode(&l.source, opts.Encoding)
	return l
}

// Next leaves out blank lines.
func (l *lines) Next() (Record, error) {
	for {
		end := bytes.IndexByte(l.rest[l.searched:], '\n') + 1
		switch {
		case end > 0:
			end += l.searched
		case l.err == nil:
			l.fill()
			continue
		case !errors.Is(l.err, io.EOF):
			return Record{}, fmt.Errorf("%s:%d: %w", l.name, l.line+1, l.err)
		case len(l.rest) == 0:
			return Record{}, io.EOF
		default:
			end = len(l.rest)
		}
		// Files joined with cat have byte-order marks in the middle.
		content := bytes.TrimPrefix(bytes.TrimRight(l.rest[:end:end], " \t\r\n"), []byte("\ufeff"))
		l.rest, l.searched, l.line = l.rest[end:], 0, l.line+1
		if len(content) > 0 {
			return Record{Line: l.line, Offset: max(0, l.source.count-int64(len(l.rest))), Content: content}, nil
		}
	}
}

func (l *lines) fill() {
	if l.searched = len(l.rest); l.searched >= maxLineBytes {
		l.err = fmt.Errorf("the line is longer than the limit of %d MiB; give one record a line", maxLineBytes>>20)
		return
	}
	if len(l.rest) == cap(l.rest) {
		l.rest = append(make([]byte, 0, max(blockBytes, 2*len(l.rest))), l.rest...)
	}
	n, err := l.text.Read(l.rest[len(l.rest):cap(l.rest)])
	l.rest, l.err = l.rest[:len(l.rest)+n], err
}

func (l *lines) Ready() bool {
	return !l.isPipe || bytes.IndexByte(bytes.TrimLeft(l.rest, " \t\r\n"), '\n') >= 0
}

func (l *lines) Text(record Record) (string, error) {
	parser := l.parsers.Get().(*table.LineParser)
	defer l.parsers.Put(parser)
	place := table.Record{File: l.name, Line: record.Line, JSON: table.Value{Raw: record.Content}}
	text, err := parser.Text(place)
	return text, cmp.Or(err, checkLength(place, text))
}

func checkLength(place table.Record, text string) error {
	if len(text) > textio.MaxLineBytes {
		return place.Errorf("the document is longer than the limit of %d MiB; split it", textio.MaxLineBytes>>20)
	}
	return nil
}

func (*lines) Broken(record Record) []byte { return append(slices.Clip(record.Content), '\n') }
func (*lines) Layout() string              { return "" }

func (l *lines) NewWriter(out io.Writer) (Writer, error) {
	w := &lineWriter{out: out}
	for _, name := range l.opts.Added {
		quoted, _ := json.Marshal(name) // a string cannot fail
		w.keys = append(w.keys, ","+string(quoted)+":")
	}
	return w, nil
}

// A lineWriter copies a line up to its closing brace.
type lineWriter struct {
	out  io.Writer
	keys []string
	tail []byte
}

func (w *lineWriter) Write(record Record, added []float64) error {
	w.tail = w.tail[:0]
	for i, key := range w.keys {
		if w.tail = append(w.tail, key...); math.IsNaN(added[i]) {
			w.tail = append(w.tail, "null"...)
		} else {
			w.tail = strconv.AppendFloat(w.tail, added[i], 'g', -1, 64)
		}
	}
	w.tail = append(w.tail, "}\n"...)
	if _, err := w.out.Write(record.Content[:len(record.Content)-1]); err != nil {
		return err
	}
	_, err := w.out.Write(w.tail)
	return err
}

func (*lineWriter) Close() error { return nil }
