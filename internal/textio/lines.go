package textio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	// MaxLineBytes is the length of the longest line. It holds a million-word
	// treebank on one line, and keeps a file with no line ends from filling memory.
	MaxLineBytes = 32 << 20
	// MaxSentenceBytes holds a long novel. Tokens take some thirty times the room
	// of their text, and each worker holds those of one sentence.
	MaxSentenceBytes = 2 << 20

	// endingBytes is the most that line ends add to a line: a late LF before it, and CRLF.
	endingBytes = 3
	// bufferBytes makes system calls cheap beside scanning, and doubles to just over MaxLineBytes.
	bufferBytes = 32<<10 + endingBytes
)

// CheckSentence returns an error if text is longer than MaxSentenceBytes.
func CheckSentence(text string) error {
	if len(text) > MaxSentenceBytes {
		return fmt.Errorf("the sentence is longer than the limit of %d MiB; put each sentence on a line of its own",
			MaxSentenceBytes>>20)
	}
	return nil
}

// Lines reads text a line at a time, as UTF-8 in NFC, whatever its line endings and compression.
// The text must be UTF-8, UTF-16 with its byte-order mark, or in the encoding that was named.
type Lines struct {
	name     string
	encoding string // as named; after begin, empty for UTF-8
	source   *decompressor
	scanner  *bufio.Scanner // nil until first read
	stored   bool           // the text is all there already: no pipe or terminal
	head     []byte         // the start of the text, for Kind

	rest    []byte // what the scanner holds beyond the current line
	scanned int    // so many of those bytes hold no line end
	wide    bool   // one of which is not ASCII
	readErr error

	sawCRLF bool // so a CR that ends the buffer is worth waiting on
	openCR  bool // the last line ended at a CR whose LF may yet arrive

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
	return &Lines{name: path, source: source, encoding: encoding, stored: isStored(source.source)}, nil
}

// NewLines reads from r, which messages call name. Close leaves r open.
func NewLines(r io.Reader, name, encoding string) *Lines {
	return &Lines{name: name, source: &decompressor{source: r}, encoding: encoding, stored: isStored(r)}
}

// Text returns the current line without its ending.
func (l *Lines) Text() string { return string(l.line) }

// Bytes is Text without the copy. The slice is valid until the next call of Next.
func (l *Lines) Bytes() []byte { return l.line }

// Raw returns the current line as it was written, with its ending and not composed, but in UTF-8
// and without the file's byte-order mark. The slice is valid until the next call of Next.
func (l *Lines) Raw() []byte { return l.raw }

// Number returns the number of the current line, from 1.
func (l *Lines) Number() int { return l.number }

// Name returns what messages call the file.
func (l *Lines) Name() string { return l.name }

// Err returns the error that stopped Next, or nil at the end of the text.
func (l *Lines) Err() error { return l.err }

// Close releases the file.
func (l *Lines) Close() error { return l.source.Close() }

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

// Ready reports whether a whole further line is buffered, so that Next will not block.
func (l *Lines) Ready() bool { return l.err == nil && l.findLine() > 0 }

// Stored reports whether the text is all there already, as in a file and unlike a pipe.
func (l *Lines) Stored() bool { return l.stored }

// MayWait reports whether Next might wait for another program to write.
func (l *Lines) MayWait() bool { return !l.stored && l.readErr == nil && !l.Ready() }

// Buffered returns the text that has been read beyond the current line, as Raw would give it.
func (l *Lines) Buffered() []byte { return l.rest }

// Next moves to the next line. It returns false at the end or on an error; see Err.
func (l *Lines) Next() bool {
	l.begin()
	l.line, l.raw = nil, nil
	if l.err != nil {
		return false
	}
	found := l.scanner.Scan()
	switch raw := l.scanner.Bytes(); {
	case l.scanned > MaxLineBytes:
		return l.fail(fmt.Errorf("the line is longer than the limit of %d MiB; put each sentence on a line of its own",
			MaxLineBytes>>20))
	case !found:
		return l.scanner.Err() != nil && l.fail(l.scanner.Err())
	case raw[len(raw)-1] == 0:
		return l.fail(withZeros(errors.New("a zero byte: the file is damaged or is not text; save it again, as UTF-8")))
	default:
		return l.take(raw)
	}
}

func (l *Lines) fail(err error) bool {
	l.err = fmt.Errorf("%s:%d: %w", l.name, l.number+1, err)
	return false
}

// begin settles the encoding and reads the head of the text, which from a pipe may be one line.
func (l *Lines) begin() {
	if l.scanner != nil {
		return
	}
	if l.err = CheckEncoding(l.encoding); l.err != nil {
		return
	}
	var text io.Reader
	text, l.encoding = decode(bufio.NewReader(l.source), l.encoding)
	l.scanner = bufio.NewScanner(text)
	l.scanner.Buffer(make([]byte, bufferBytes), MaxLineBytes+endingBytes)
	l.scanner.Split(l.split)
	l.scanner.Scan()
	if kind, ok := describeBinary(l.head); ok {
		l.err = l.Errorf("seems to be %s, not text; %w", kind, kind.Remedy())
		if kind == Binary && bytes.IndexByte(l.head, 0) >= 0 {
			l.err = withZeros(l.err)
		}
	}
}

// take makes raw the current line. It drops a byte-order mark from any line,
// because files joined with cat carry them in the middle.
func (l *Lines) take(raw []byte) bool {
	late := l.lateLF()
	line := raw[late:l.scanned:l.scanned]
	if l.wide {
		if !utf8.Valid(line) {
			return l.fail(undecodable(line, l.encoding))
		}
		if line = bytes.TrimPrefix(line, []byte(utf8BOM)); norm.NFC.QuickSpan(line) < len(line) {
			l.composed = norm.NFC.Append(l.composed[:0], line...)
			line = l.composed
		}
	}
	l.sawCRLF, l.openCR = l.sawCRLF || len(raw)-l.scanned == 2 || late > 0, raw[len(raw)-1] == '\r'
	l.raw, l.line, l.rest, l.scanned, l.wide = raw, line, l.rest[len(raw):], 0, false
	l.number++
	return true
}
