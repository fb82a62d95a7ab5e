package testenv

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

// BlankLines is the one form that adds lines. A reader to which a blank line
// means something deletes it from the result of Forms.
const BlankLines = "blank lines"

// Forms returns clean, which is UTF-8 in NFC with LF line ends, in each way
// that users save text, by name. Windows-1252 is left out if it cannot hold
// clean; give clean a letter such as é, or that form and NFD test nothing.
func Forms(tb testing.TB, clean string) map[string][]byte {
	tb.Helper()
	must := func(data []byte, err error) []byte {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return data
	}
	encode := func(e encoding.Encoding, text string) []byte { return must(e.NewEncoder().Bytes([]byte(text))) }
	endLines := func(ending string) string { return strings.ReplaceAll(clean, "\n", ending) }
	notepad := encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), endLines("\r\n"))
	forms := map[string][]byte{
		"clean":                []byte(clean),
		"BOM":                  []byte("\ufeff" + clean),
		"UTF-16LE":             encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
		"UTF-16BE":             encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"UTF-16LE without BOM": encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
		"UTF-16BE without BOM": encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"CRLF":                 []byte(endLines("\r\n")),
		"CR":                   []byte(endLines("\r")),
		"NFD":                  []byte(norm.NFD.String(clean)),
		BlankLines:             []byte("\n" + endLines("\n\n")),
		"trailing blanks":      []byte(endLines(" \t\n")),
		"no final newline":     []byte(strings.TrimSuffix(clean, "\n")),
		"gzip":                 must(gzipped([]byte(clean))),
		"zstd":                 must(zstdPacked([]byte(clean))),
		"gzip UTF-16 CRLF":     must(gzipped(notepad)),
	}
	if data, err := charmap.Windows1252.NewEncoder().Bytes([]byte(clean)); err == nil {
		forms["Windows-1252"] = data
	}
	return forms
}

func gzipped(data []byte) ([]byte, error) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write(data); err != nil {
		return nil, err
	}
	err := w.Close()
	return packed.Bytes(), err
}

func zstdPacked(data []byte) ([]byte, error) {
	w, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	if err != nil {
		return nil, err
	}
	return w.EncodeAll(data, nil), nil
}
