package textio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/unicode/norm"
)

const (
	// MaxLineBytes is the length of the longest line. It holds a million-word
	// treebank on one line, and keeps a file with no line ends from filling memory.
	MaxLineBytes = 32 << 20
	// MaxSentenceBytes holds a long novel. Tokens take some thirty times the room
	// of their text, and each worker holds those of one sentence.
	MaxSentenceBytes = 2 << 20

	// bufferBytes is large enough that system calls cost little beside scanning.
	bufferBytes = 128 << 10
	// maxEmptyReads ends the wait for a reader that gives neither data nor an error.
	maxEmptyReads = 100
)

// CheckSentence returns an error if text is longer than MaxSentenceBytes.
func CheckSentence(text string) error {
	if len(text) > MaxSentenceBytes {
		return fmt.Errorf("the sentence is longer than the limit of %d MiB; put each sentence on a line of its own",
			MaxSentenceBytes>>20)
	}
	return nil
}

// Lines reads text a line at a time, as UTF-8 in NFC, whatever its encoding,
// line endings and compression. It refuses binary files, and code pages other
// than Windows-1252.
type Lines struct {
	name     string
	encoding string
	source   io.Reader
	closer   io.Closer
	stored   bool   // the text is all there already: no pipe or terminal
	head     []byte // the start of the text, for Kind; nil until first read

	buffer  []byte // buffer[start:] is unread
	start   int
	scanned int  // so many unread bytes hold no line end
	wide    bool // one of those bytes is not ASCII
	readErr error

	sawCRLF bool // so a CR that ends the buffer is worth waiting on
	openCR  bool // the last line ended at a CR whose LF may yet arrive

	decoder             decoder
	line, raw, composed []byte
	number              int
	err                 error
}

// OpenLines opens the file at path; "-" is standard input. Encoding is a name such as "latin1", or "" for UTF-8.
func OpenLines(path, encoding string) (*Lines, error) {
	source, err := open(path)
	if err != nil {
		return nil, err
	}
	if path == Stdio {
		path = StdinName
	}
	return &Lines{name: path, source: source, closer: source, encoding: encoding, stored: isStored(source.source)}, nil
}

// NewLines reads from r, which messages call name. Close leaves r open.
func NewLines(r io.Reader, name, encoding string) *Lines {
	source := &decompressor{source: r}
	return &Lines{name: name, source: source, closer: source, encoding: encoding, stored: isStored(r)}
}

// Text returns the current line without its ending.
func (l *Lines) Text() string { return string(l.line) }

// Bytes is Text without the copy. The slice is valid until the next call of Next.
func (l *Lines) Bytes() []byte { return l.line }

// Raw returns the current line as it was written, with its ending: neither
// composed nor converted from Windows-1252. UTF-16 does come as UTF-8, and the
// file's byte-order mark is left out. The slice is valid until the next call of Next.
func (l *Lines) Raw() []byte { return l.raw }

// Number returns the number of the current line, from 1.
func (l *Lines) Number() int { return l.number }

// Name returns what messages call the file.
func (l *Lines) Name() string { return l.name }

// Err returns the error that stopped Next, or nil at the end of the text.
func (l *Lines) Err() error { return l.err }

// Close releases the file.
func (l *Lines) Close() error { return l.closer.Close() }

// Errorf returns an error that starts with the file and the current line.
func (l *Lines) Errorf(format string, args ...any) error {
	if l.number == 0 {
		return fmt.Errorf("%s: %w", l.name, fmt.Errorf(format, args...))
	}
	return fmt.Errorf("%s:%d: %w", l.name, l.number, fmt.Errorf(format, args...))
}

// Kind guesses what the file holds from its start. Before the first Next it
// waits for a line, and leaves it unread.
func (l *Lines) Kind() Kind {
	l.begin()
	return Describe(l.head)
}

// SureKind is Kind, and reports whether the file is beyond doubt something other than plain text.
func (l *Lines) SureKind() (kind Kind, sure bool) {
	kind = l.Kind()
	return kind, isSure(kind, l.head)
}

// Ready reports whether a whole further line is buffered, so that Next will not block.
func (l *Lines) Ready() bool {
	_, next := l.findLine()
	return next > 0 && l.err == nil
}

// Stored reports whether the text is all there already, as in a file and unlike a pipe.
func (l *Lines) Stored() bool { return l.stored }

// MayWait reports whether Next might wait for another program to write.
func (l *Lines) MayWait() bool { return !l.stored && l.readErr == nil && !l.Ready() }

// Buffered returns the text that has been read beyond the current line, as Raw would give it.
func (l *Lines) Buffered() []byte { return l.buffer[l.start:] }

// Next moves to the next line. It returns false at the end or on an error; see Err.
func (l *Lines) Next() bool {
	l.begin()
	l.line, l.raw = nil, nil
	for l.err == nil {
		end, next := l.findLine()
		switch {
		case l.scanned > MaxLineBytes:
			l.fail(fmt.Errorf("the line is longer than the limit of %d MiB; put each sentence on a line of its own",
				MaxLineBytes>>20))
		case next > 0:
			l.take(end, next)
			return l.err == nil
		case l.scanned < len(l.Buffered()) && l.Buffered()[l.scanned] == 0:
			l.fail(errors.New("a zero byte: the file is damaged or is not text; save it again, as UTF-8"))
		case l.readErr == nil:
			l.fill()
		case errors.Is(l.readErr, io.EOF):
			return false
		default:
			l.fail(l.readErr)
		}
	}
	return false
}

func (l *Lines) fail(err error) { l.err = fmt.Errorf("%s:%d: %w", l.name, l.number+1, err) }

// begin reads as far as the first line end, and settles the encoding.
func (l *Lines) begin() {
	if l.head != nil {
		return
	}
	l.fillHead()
	if order := utf16Order(l.buffer[:min(len(l.buffer), HeadBytes)]); order != nil {
		l.source = &utf16Reader{source: l.source, order: order, pending: l.buffer, err: l.readErr}
		l.buffer, l.readErr = nil, nil
		l.fillHead()
	}
	if bytes.HasPrefix(l.buffer, []byte(utf8BOM)) {
		l.start, l.decoder.firstUTF8 = len(utf8BOM), 1
	}
	l.head = append([]byte{}, l.buffer[l.start:min(len(l.buffer), HeadBytes)]...)
	if kind, ok := describeBinary(l.head); ok {
		l.err = l.Errorf("seems to be %s, not text; %s", kind, kind.Remedy())
	}
}

func (l *Lines) fillHead() {
	for l.readErr == nil && len(l.buffer) < HeadBytes {
		halfUnit := len(l.buffer)%2 == 1 && bytes.IndexByte(l.buffer, 0) >= 0 // of UTF-16
		if !halfUnit && bytes.ContainsAny(l.buffer, "\r\n") {
			return
		}
		l.fill()
	}
}

// fill reads once more, after making room. The buffer starts small, as clearing
// a full one would cost more than reading a short text.
func (l *Lines) fill() {
	wasFull := len(l.buffer) == cap(l.buffer)
	if l.start > 0 {
		l.buffer, l.start = l.buffer[:copy(l.buffer, l.Buffered())], 0
	}
	switch {
	case cap(l.buffer) == 0:
		l.buffer = make([]byte, 0, HeadBytes)
	case len(l.buffer) == cap(l.buffer), wasFull && cap(l.buffer) < bufferBytes:
		l.buffer = slices.Grow(l.buffer, max(bufferBytes, len(l.buffer)/2))
	}
	for range maxEmptyReads {
		n, err := l.source.Read(l.buffer[len(l.buffer):cap(l.buffer)])
		l.buffer, l.readErr = l.buffer[:len(l.buffer)+n], err
		if n > 0 || err != nil {
			return
		}
	}
	l.readErr = io.ErrNoProgress
}

func (l *Lines) take(end, next int) {
	rest, late := l.Buffered(), l.lateLF()
	l.raw, l.line = rest[:next:next], rest[late:end:end]
	l.sawCRLF = l.sawCRLF || next-end == 2 || late > 0
	l.openCR = rest[next-1] == '\r'
	if l.wide {
		l.line = l.toNFC(l.line)
	}
	l.start, l.scanned, l.wide = l.start+next, 0, false
	l.number++
}

// toNFC drops a byte-order mark from any line, because files joined with cat
// carry them in the middle.
func (l *Lines) toNFC(line []byte) []byte {
	line, err := l.decoder.decode(line, l.number+1)
	if err != nil {
		if endsInsideCharacter(l.raw) {
			err = errors.New("the text is cut off inside a character, or is not UTF-8; " +
				"copy the file again, or convert it with iconv")
		}
		l.fail(err)
		return nil
	}
	line = bytes.TrimPrefix(line, []byte(utf8BOM))
	if norm.NFC.QuickSpan(line) == len(line) {
		return line
	}
	l.composed = norm.NFC.Append(l.composed[:0], line...)
	return l.composed
}
