package table

// A corpus is mostly one long string a line. One pass, eight bytes at a time, checks the line and unquotes that
// string, where a general decoder would pass over it three times. Any rarer need falls back on Value.

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

// maxDepth is that of encoding/json.
const maxDepth = 10_000

// A ReservedError says that a record has a field by a name that the caller means to add.
type ReservedError struct{ Name string }

func (e *ReservedError) Error() string { return fmt.Sprintf("there is a field %q already", e.Name) }

// A LineParser takes one field's text from lines of JSON Lines. It is for one goroutine.
type LineParser struct {
	// Field is a name or a path, as for Record.Text.
	Field string
	// Reserved lists names that no record may have.
	Reserved []string

	line      []byte
	at        int
	unquoted  []byte   // the last string
	nonFinite [][2]int // where NaN and Infinity stand
}

// Text checks that the record's JSON.Raw is one object, and returns the field's string verbatim, or "" for null.
// Like Python, it takes NaN and Infinity for numbers.
func (p *LineParser) Text(record Record) (string, error) {
	p.line, p.at, p.nonFinite = record.JSON.Raw, 0, p.nonFinite[:0]
	text, count, reserved := "", 0, ""
	switch p.peek() {
	case '{':
	case '[':
		return "", record.Errorf("the line is not a JSON object but an array; give one a line, as `jq -c '.[]'` writes them")
	default:
		return "", record.Errorf(`the line is not a JSON object; give JSON Lines, such as {"text":"a b"}, or Parquet`)
	}
	whole := p.items('}', func() bool {
		if !p.key() {
			return false
		}
		if slices.ContainsFunc(p.Reserved, func(name string) bool { return name == string(p.unquoted) }) {
			reserved = string(p.unquoted)
		}
		if string(p.unquoted) != p.Field {
			return p.value(1)
		}
		if count++; p.peek() != '"' {
			count++ // left to the general way
			return p.value(1)
		}
		ok := p.string()
		text = string(p.unquoted)
		return ok
	})
	switch p.peek(); {
	case !whole || p.at < len(p.line):
		return "", record.Errorf("%w", p.explain(whole))
	case reserved != "":
		return "", record.Errorf("%w", &ReservedError{reserved})
	case count == 1:
		return text, nil
	}
	return p.anyText(record)
}

// anyText finds a field that is nested, null or in another case, or says why there is none.
func (p *LineParser) anyText(record Record) (string, error) {
	if len(p.nonFinite) > 0 { // which Value cannot read
		record.JSON.Raw = slices.Clone(p.line)
	}
	for _, span := range p.nonFinite {
		copy(record.JSON.Raw[span[0]:span[1]], "0        ")
	}
	record.listMembers()
	value, err := record.member(p.Field)
	if err != nil || value.Raw[0] == 'n' {
		return "", err
	}
	if value.Raw[0] != '"' {
		return "", record.Errorf("the field %q is not a string, but %.20s", p.Field, value.Raw)
	}
	p.line, p.at = value.Raw, 0
	p.string() // it has been checked
	return string(p.unquoted), nil
}

func (p *LineParser) explain(whole bool) error {
	rest := p.line[p.at:]
	switch r, size := utf8.DecodeRune(rest); {
	case len(rest) == 0:
		return errors.New("the record ends too soon; check that the file is whole, and has each record on one line")
	case r == utf8.RuneError && size == 1:
		return option.Errorf("byte %d (0x%02X) is %w; unless the file is damaged, say what it is in with %s",
			p.at+1, rest[0], textio.ErrNotUTF8, option.Name("Encoding"))
	case whole:
		return fmt.Errorf("%.12q follows the record's end; give one record a line, and end each line with LF or CRLF", rest)
	}
	return fmt.Errorf("the JSON is not valid at byte %d, %.12q; mend the line", p.at+1, rest)
}

// peek skips blanks, and returns the next byte, or 0 at the end.
func (p *LineParser) peek() byte {
	for ; p.at < len(p.line); p.at++ {
		if c := p.line[p.at]; c != ' ' && c != '\t' && c != '\r' && c != '\n' {
			return c
		}
	}
	return 0
}

// take passes over word if it comes next.
func (p *LineParser) take(word string) bool {
	found := len(p.line)-p.at >= len(word) && string(p.line[p.at:p.at+len(word)]) == word
	if found {
		p.at += len(word)
	}
	return found
}

// items passes over an object or an array, from its opening bracket.
func (p *LineParser) items(closing byte, item func() bool) bool {
	if p.at++; p.peek() != closing {
		for more := true; more; more = p.peek() == ',' && p.take(",") {
			if !item() {
				return false
			}
		}
	}
	if p.peek() != closing {
		return false
	}
	p.at++
	return true
}

func (p *LineParser) key() bool {
	return p.peek() == '"' && p.string() && p.peek() == ':' && p.take(":")
}

func (p *LineParser) value(depth int) bool {
	switch p.peek() {
	case '"':
		return p.string()
	case '{':
		return depth < maxDepth && p.items('}', func() bool { return p.key() && p.value(depth+1) })
	case '[':
		return depth < maxDepth && p.items(']', func() bool { return p.value(depth + 1) })
	}
	return p.take("true") || p.take("false") || p.take("null") || p.number()
}

func (p *LineParser) number() bool {
	if start := p.at; p.take("NaN") || p.take("Infinity") || p.take(minusInfinity) {
		p.nonFinite = append(p.nonFinite, [2]int{start, p.at})
		return true
	}
	if p.take("-"); !p.take("0") && !p.digits() || p.take(".") && !p.digits() {
		return false
	}
	if p.take("e") || p.take("E") {
		_ = p.take("+") || p.take("-")
		return p.digits()
	}
	return true
}

func (p *LineParser) digits() bool {
	start := p.at
	for p.at < len(p.line) && p.line[p.at]-'0' <= 9 {
		p.at++
	}
	return p.at > start
}

// string unquotes a string, from its opening quote.
func (p *LineParser) string() bool {
	p.unquoted = p.unquoted[:0]
	p.at++
	for copied := p.at; ; {
		if p.at = skipPlain(p.line, p.at); p.at == len(p.line) {
			return false
		}
		switch c := p.line[p.at]; {
		case c >= utf8.RuneSelf:
			_, size := utf8.DecodeRune(p.line[p.at:])
			if size == 1 {
				return false
			}
			p.at += size
		case c < ' ':
			return false
		case c == '"':
			p.unquoted = append(p.unquoted, p.line[copied:p.at]...)
			p.at++
			return true
		default:
			p.unquoted = append(p.unquoted, p.line[copied:p.at]...)
			r := p.escape()
			if r < 0 {
				return false
			}
			p.unquoted, copied = utf8.AppendRune(p.unquoted, r), p.at
		}
	}
}

// skipPlain returns the index of the first quote, backslash, control or non-ASCII byte from i on, or else len(data).
func skipPlain(data []byte, i int) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for ; i+8 <= len(data); i += 8 {
		w := binary.LittleEndian.Uint64(data[i:])
		// A borrow can flag a later byte wrongly, but never the first.
		if flags := (w | (w - ' '*ones) | ((w ^ '"'*ones) - ones) | ((w ^ '\\'*ones) - ones)) & highs; flags != 0 {
			return i + bits.TrailingZeros64(flags)/8
		}
	}
	for i < len(data) && data[i] >= ' ' && data[i] < utf8.RuneSelf && data[i] != '"' && data[i] != '\\' {
		i++
	}
	return i
}

// escape returns the character of the escape that comes next, or -1. Half a surrogate pair becomes U+FFFD.
func (p *LineParser) escape() rune {
	if p.at+1 < len(p.line) {
		if k := strings.IndexByte(`n"\/tbfr`, p.line[p.at+1]); k >= 0 {
			p.at += 2
			return rune("\n\"\\/\t\b\f\r"[k])
		}
	}
	r := p.codeUnit()
	if r < 0 {
		return r
	}
	p.at += len(`\u0000`)
	if utf16.IsSurrogate(r) {
		if r = utf16.DecodeRune(r, p.codeUnit()); r != utf8.RuneError {
			p.at += len(`\u0000`)
		}
	}
	return r
}

// codeUnit returns the value of the \u escape that comes next, or -1.
func (p *LineParser) codeUnit() rune {
	if rest := p.line[p.at:]; len(rest) >= 6 && string(rest[:2]) == `\u` {
		if unit, err := strconv.ParseUint(string(rest[2:6]), 16, 16); err == nil {
			return rune(unit)
		}
	}
	return -1
}
