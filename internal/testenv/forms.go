package testenv

import (
	"bytes"
	"compress/gzip"
	"errors"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

// BlankLines is the one form that adds lines. A reader to which a blank line
// means something deletes it from the result of Forms.
const BlankLines = "blank lines"

// Forms returns clean, which is UTF-8 in NFC with LF line ends, in each way
// that users save text and that needs no option, by name. Give clean a letter
// such as é, or NFD tests nothing.
func Forms(tb testing.TB, clean string) map[string][]byte {
	tb.Helper()
	encode := func(e encoding.Encoding, text string) []byte {
		data, err := e.NewEncoder().Bytes([]byte(text))
		require.NoError(tb, err)
		return data
	}
	gzipped := func(data []byte) []byte {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, err := w.Write(data)
		require.NoError(tb, errors.Join(err, w.Close()))
		return packed.Bytes()
	}
	endLines := func(ending string) string { return strings.ReplaceAll(clean, "\n", ending) }
	notepad := encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), endLines("\r\n"))
	return map[string][]byte{
		"clean":            []byte(clean),
		"BOM":              []byte("\ufeff" + clean),
		"UTF-16LE":         encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
		"UTF-16BE":         encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"CRLF":             []byte(endLines("\r\n")),
		"CR":               []byte(endLines("\r")),
		"NFD":              []byte(norm.NFD.String(clean)),
		BlankLines:         []byte("\n" + endLines("\n\n")),
		"trailing blanks":  []byte(endLines(" \t\n")),
		"no final newline": []byte(strings.TrimSuffix(clean, "\n")),
		"gzip":             gzipped([]byte(clean)),
		"zstd":             zstd.EncodeTo(nil, []byte(clean)),
		"gzip UTF-16 CRLF": gzipped(notepad),
	}
}
