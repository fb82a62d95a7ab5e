package textio

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/chartlm/chartlm/internal/option"
)

const (
	utf8BOM = "\ufeff"
	// encodingOption is the field by which each reader's options name an encoding.
	encodingOption = option.Name("Encoding")
)

// ErrNotUTF8 marks the refusal of text that needs its encoding named.
var ErrNotUTF8 = errors.New("not UTF-8")

// CheckEncoding returns an error unless name is empty or a label of the WHATWG's Encoding Standard.
func CheckEncoding(name string) error {
	if _, err := htmlindex.Get(cmp.Or(name, "utf-8")); err != nil {
		return option.Errorf("%s: %q is unknown; give a name such as latin1, cp1251, gb18030, shift_jis or utf-16le",
			encodingOption, name)
	}
	return nil
}

// decode returns in as UTF-8, which is yet to be validated, and what it was decoded from, if anything.
// A byte-order mark overrides name. unicode.BOMOverride would keep a pipe waiting for its third byte.
func decode(in *bufio.Reader, name string) (text io.Reader, from string) {
	for _, mark := range [][2]string{{utf8BOM, "utf-8"}, {"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"}} {
		if startsWith(in, mark[0]) {
			_, _ = in.Discard(len(mark[0])) // they are buffered
			name = mark[1]
			break
		}
	}
	encoding, _ := htmlindex.Get(name) // the name has been checked
	if name == "" || encoding == unicode.UTF8 {
		return in, ""
	}
	written, _ := encoding.NewEncoder().Bytes([]byte("\ufffd")) // most encodings have no such character
	return transform.NewReader(in, strictDecoder{encoding.NewDecoder(), written}), name
}

// A strictDecoder gives invalid UTF-8 for bytes that it cannot decode, where those of x/text give U+FFFD.
type strictDecoder struct {
	transform.Transformer
	written []byte // a U+FFFD that the text truly has
}

func (d strictDecoder) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	nDst, nSrc, err = d.Transformer.Transform(dst, src, atEOF)
	replaced := bytes.Count(dst[:nDst], []byte("\ufffd"))
	if replaced > 0 && (len(d.written) == 0 || replaced > bytes.Count(src[:nSrc], d.written)) {
		dst[bytes.Index(dst, []byte("\ufffd"))] = 0xff
	}
	return nDst, nSrc, err
}

// undecodable explains a line that is not valid UTF-8 after decode.
func undecodable(line []byte, from string) error {
	if from != "" {
		return option.Errorf("the text is cut off, damaged, or not in %s; copy the file again, or correct %s",
			from, encodingOption)
	}
	valid := 0
	for r, size := utf8.DecodeRune(line); r != utf8.RuneError || size > 1; r, size = utf8.DecodeRune(line[valid:]) {
		valid += size
	}
	return option.Errorf("byte %d (0x%02X) is %w; unless the file is damaged, say what it is in with %s NAME, "+
		"such as latin1 or gb18030", valid+1, line[valid], ErrNotUTF8, encodingOption)
}

// withZeros adds to the refusal of a file with zero bytes what mends it if it is text after all.
func withZeros(refusal error) error {
	return option.Errorf("%v; if it is %w but UTF-16 without its mark, say so with %s utf-16le",
		refusal, ErrNotUTF8, encodingOption)
}

// isControl reports whether b has no place in text. Blanks, the escape of
// terminal colours and the end-of-file mark of DOS do have one.
func isControl(b byte) bool {
	return b < ' ' && (b < '\t' || b > '\r') && b != 0x1a && b != 0x1b
}
