package nbest

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

const byteOrderMark = "\ufeff"

// A cursor walks the non-blank lines of a file with one line of lookahead.
type cursor struct {
	*textio.Lines
	file   io.Closer // nil if the caller owns the stream
	stored bool      // reading never waits for another program
	peeked bool      // the current line has not been taken
	// consumed is every byte before the peeked line that no list has claimed, kept only on request.
	consumed []byte
	keep     bool
}

func openCursor(path, encoding string) (*cursor, error) {
	file, err := textio.Open(path)
	if err != nil {
		return nil, err
	}
	if path == textio.Stdio {
		return newCursor(file, textio.StdinName, encoding), nil
	}
	c := newCursor(file, path, encoding)
	c.file, c.stored = file, isStored(path)
	return c, nil
}

func newCursor(r io.Reader, name, encoding string) *cursor {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(len(byteOrderMark))
	var source io.Reader = buffered
	if err != nil { // which Peek reports once only
		source = io.MultiReader(io.LimitReader(buffered, int64(len(head))), errorReader{err})
	}
	c := &cursor{Lines: textio.NewLines(source, name, encoding)}
	if string(head) == byteOrderMark { // which Lines leaves out
		c.consumed = []byte(byteOrderMark)
	}
	return c
}

type errorReader struct{ err error }

func (r errorReader) Read([]byte) (int, error) { return 0, r.err }

// peek moves to the next non-blank line that has not been taken, and reports whether there is one.
func (c *cursor) peek() bool {
	for !c.peeked && c.step() {
	}
	return c.peeked
}

// step reads one line, and passes it if it is blank.
func (c *cursor) step() bool {
	if !c.Next() {
		return false
	}
	c.peeked = true
	if trim(c.Text()) == "" {
		c.take()
	}
	return true
}

// take passes the peeked line. It stays current until the next peek.
func (c *cursor) take() {
	c.peeked = false
	if c.keep {
		c.consumed = append(c.consumed, c.Raw()...)
	}
}

// takeSource hands over the bytes passed so far.
func (c *cursor) takeSource() []byte {
	consumed := c.consumed
	c.consumed = nil
	return consumed
}

// end returns why peek found no line.
func (c *cursor) end() error { return cmp.Or(c.Err(), io.EOF) }

// at adds the current place to err, if there is one.
func (c *cursor) at(err error) error {
	if err == nil {
		return nil
	}
	return c.Errorf("%w", err)
}

func (c *cursor) newList(id string) *List { return &List{ID: id, File: c.Name(), Line: c.Number()} }

// collect gathers the run of lines that idOf gives one id, and lets add read each.
func (c *cursor) collect(idOf func(line string) (string, error), add func(*List) error) (*List, error) {
	var list *List
	for c.peek() {
		id, err := idOf(c.Text())
		switch {
		case err != nil:
			return nil, c.at(err)
		case list == nil:
			list = c.newList(id)
		case id != list.ID:
			return list, nil
		}
		if err := add(list); err != nil {
			return nil, err
		}
		c.take()
	}
	if list == nil || c.Err() != nil {
		return nil, c.end()
	}
	return list, nil
}

// skipComments is peek, but passes the lines that start with ##, as SRILM does.
func (c *cursor) skipComments() bool {
	for c.peek() && strings.HasPrefix(c.Text(), "##") {
		c.take()
	}
	return c.peeked
}

// wholeFile returns a parser that makes one list of all the lines, best total first, or else of empty alone.
func (c *cursor) wholeFile(id string, empty Hypothesis, parse func(fields []string) (Hypothesis, error)) parser {
	done := false
	return func() (*List, error) {
		if done {
			return nil, io.EOF
		}
		done = true
		list := &List{ID: id, File: c.Name(), Line: 1}
		for ; c.skipComments(); c.take() {
			h, err := parse(strings.Fields(c.Text()))
			if err != nil {
				return nil, c.at(err)
			}
			list.Hypotheses = append(list.Hypotheses, h)
		}
		if len(list.Hypotheses) == 0 {
			list.Hypotheses = []Hypothesis{empty}
		}
		slices.SortStableFunc(list.Hypotheses, func(a, b Hypothesis) int { return cmp.Compare(b.Score, a.Score) })
		return list, c.Err()
	}
}

// valueFor takes the next "key value" line, which must have the key of the current line of lead.
func (c *cursor) valueFor(key string, lead *cursor) (string, error) {
	if !c.peek() {
		return "", cmp.Or(c.Err(), lead.Errorf("key %q is missing from %s; the files must have the same keys in the same order",
			key, c.Name()))
	}
	own, value := cutField(c.Text())
	if own != key {
		return "", c.Errorf("key %q stands where %s:%d has %q; the files must have the same keys in the same order", own,
			lead.Name(), lead.Number(), key)
	}
	c.take()
	return value, nil
}

// expectEnd refuses a line that is left over once lead has run out.
func (c *cursor) expectEnd(lead *cursor) error {
	if !c.peek() {
		return c.Err()
	}
	key, _ := cutField(c.Text())
	return c.Errorf("key %q is missing from %s, or out of order; the files must have the same keys in the same order", key,
		lead.Name())
}

func (c *cursor) close() {
	_ = c.Close() // nothing was written
	if c.file != nil {
		_ = c.file.Close()
	}
}

// A line is the text of one, and its number from 1.
type line struct {
	text   string
	number int
}

func errorAt(file string, line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", file, line, option.Errorf(format, args...))
}

func (l *List) errorf(format string, args ...any) error {
	return errorAt(l.File, l.Line, format, args...)
}

// serve returns a parser of lists that have all been read.
func serve(lists []*List) parser { return then(lists, failing(io.EOF)) }

// then returns a parser of lists that have been read, and then of those of next.
func then(lists []*List, next parser) parser {
	return func() (*List, error) {
		if len(lists) == 0 {
			return next()
		}
		list := lists[0]
		lists[0], lists = nil, lists[1:]
		return list, nil
	}
}

func failing(err error) parser { return func() (*List, error) { return nil, err } }

// readAll reads lists until an error, which may be io.EOF, or until more is false of them.
func readAll(next parser, more func([]*List) bool) (lists []*List, _ error) {
	for {
		list, err := next()
		if err != nil {
			return lists, err
		}
		if lists = append(lists, list); !more(lists) {
			return lists, nil
		}
	}
}
