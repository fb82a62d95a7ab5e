package textio

// One pass, eight bytes at a time, finds a line's end and learns whether it is
// all ASCII; only other lines are validated and composed. More is read only
// when no whole line is buffered, so a pipe is never kept waiting.

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
)

// split is the scanner's. Its first token is empty, and comes once the head of the text is there.
func (l *Lines) split(data []byte, atEOF bool) (advance int, token []byte, err error) {
	l.rest = data
	if atEOF {
		l.readErr = cmp.Or(l.scanner.Err(), io.EOF)
	}
	next := l.findLine()
	if l.head == nil && (atEOF || len(data) >= HeadBytes || next > 0 && !l.stored) {
		l.head = append([]byte{}, data[:min(len(data), HeadBytes)]...)
		return 0, []byte{}, nil
	}
	if l.head == nil || next == 0 {
		return 0, nil, nil
	}
	return next, data[:next:next], nil
}

// findLine returns the length of the next line with its ending, or 0 if no whole line is buffered.
// A zero byte ends a line too, for Next to refuse.
func (l *Lines) findLine() int {
	late := l.lateLF()
	end, wide := scan(l.rest, max(l.scanned, late))
	l.scanned, l.wide = end, l.wide || wide
	switch ending := l.rest[end:]; {
	case len(ending) == 0 && end > late && errors.Is(l.readErr, io.EOF):
		return end
	case len(ending) == 0, string(ending) == "\r" && l.readErr == nil && (l.stored || l.sawCRLF || late > 0):
		return 0
	case len(ending) > 1 && string(ending[:2]) == "\r\n":
		return end + 2
	}
	return end + 1
}

// lateLF is 1 if the unread bytes start with the rest of the last line's CRLF.
func (l *Lines) lateLF() int {
	if l.openCR && len(l.rest) > 0 && l.rest[0] == '\n' {
		return 1
	}
	return 0
}

// scan returns the index of the first LF, CR or zero byte from i on, or else
// len(data), and whether it passed a byte that is not ASCII.
func scan(data []byte, i int) (end int, wide bool) {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	var seen uint64
	for i < len(data) {
		if i+8 <= len(data) {
			word := binary.LittleEndian.Uint64(data[i:])
			low := (word - ('\r'+1)*ones) &^ word & highs // the first flag marks a byte up to CR
			if low == 0 {
				seen |= word
				i += 8
				continue
			}
			skip := bits.TrailingZeros64(low) / 8
			seen |= word & (1<<(8*skip) - 1)
			i += skip
		}
		b := data[i]
		if b == '\n' || b == '\r' || b == 0 {
			break
		}
		seen |= uint64(b)
		i++
	}
	return i, seen&highs != 0
}
