package textio

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/testenv"
)

// The bytes are those that Python's codecs give.
var savedTexts = []struct{ encoding, saved, text string }{
	{"windows-1254", "I\xfe\xfdk da\xf0da ya\xfe\xfdyor", "Işık dağda yaşıyor"},
	{"cp1250", "p\xf8\xedli\x9a \x9elu\x9dou\xe8k\xfd", "příliš žluťoučký"},
	{"ISO-8859-2", "t\xfbz \xf5r", "tűz őr"},
	{"latin1", "un caf\xe9 noir", "un café noir"},
	{"cp1251", "\xef\xf0\xe8\xe2\xe5\xf2", "привет"},
	{"macintosh", "caf\x8e", "café"},
	{"gb18030", "\xb1\xb1\xbe\xa9 \x84\x31\xa4\x37", "北京 \ufffd"},
	{"shift_jis", "\x93\x8c\x8b\x9e", "東京"},
	{"euc-kr", "\xbc\xad\xbf\xef", "서울"},
}

func TestOtherEncodingsMustBeNamed(t *testing.T) {
	for _, c := range savedTexts {
		data := "plain\n" + c.saved + "\n"
		got, _, err := readAll(strings.NewReader(data))
		require.ErrorIs(t, err, ErrNotUTF8, c.encoding)
		assert.Regexp(t, `^in:2: byte \d+ \(0x..\) is not UTF-8; .* --encoding NAME`,
			option.Spell(err, func(option.Name) string { return "--encoding" }))
		assert.Equal(t, []string{"plain"}, got)

		for _, r := range []io.Reader{strings.NewReader(data), iotest.OneByteReader(strings.NewReader(data))} {
			got, raw, err := readAs(r, c.encoding)
			require.NoError(t, err, c.encoding)
			assert.Equal(t, []string{"plain", c.text}, got)
			assert.Equal(t, "plain\n"+c.text+"\n", raw)
		}
		lines := NewLines(&testenv.Pipe{TB: t, Unread: c.saved + "\n"}, "pipe", c.encoding)
		require.True(t, lines.Next(), "without waiting")
		assert.Equal(t, c.text, lines.Text())
	}
}

func TestUTF16WithoutItsMarkMustBeNamed(t *testing.T) {
	for name, data := range map[string]string{"utf-16le": "o\x00n\x00e\x00\n\x00", "utf-16be": "\x00o\x00n\x00e\x00\n"} {
		for _, data := range []string{data, data[4:]} {
			_, _, err := readAll(strings.NewReader(data))
			require.ErrorIs(t, err, ErrNotUTF8)
			require.ErrorContains(t, err, "Encoding utf-16")
		}
		got, _, err := readAs(strings.NewReader(data), name)
		require.NoError(t, err)
		assert.Equal(t, []string{"one"}, got)
	}
}

func TestAMarkOverridesTheName(t *testing.T) {
	for _, data := range []string{"\ufeffé\ufffd", "\xff\xfe\xe9\x00\xfd\xff", "\xfe\xff\x00\xe9\xff\xfd"} {
		got, _, err := readAs(strings.NewReader(data), "cp1251")
		require.NoError(t, err)
		assert.Equal(t, []string{"é\ufffd"}, got, "a replacement character that was written is no damage")
	}
}

func TestBytesThatCannotBeDecodedAreRefused(t *testing.T) {
	for _, c := range []struct{ encoding, data, want string }{
		{"", "café\nn\xe9\n", "in:2: byte 2 (0xE9) is not UTF-8"},
		{"", "\ufffd café n\xe9\n", "in:1: byte 12 (0xE9) is not UTF-8"},
		{"", "cut short: caf\xc3", "in:1: byte 15 (0xC3) is not UTF-8"},
		{"utf8", "a\n\xe9", "in:2: byte 1 (0xE9) is not UTF-8"},
		{"latin1", "\ufeffa\nn\xe9\n", "in:2: byte 2 (0xE9) is not UTF-8"},
		{"windows-1253", "a\n\xd2\n", "in:2: the text is cut off, damaged, or not in windows-1253"},
		{"shift_jis", "a\n\x93", "in:2: the text is cut off, damaged, or not in shift_jis"},
		{"gb18030", "a\n\xb1 b\n", "in:2: the text is cut off, damaged, or not in gb18030"},
		{"", "\xff\xfe\xfd\xff\x00\xdc\n\x00", "in:1: the text is cut off, damaged, or not in utf-16le"},
		{"klingon", "a\n", `Encoding: "klingon" is unknown`},
	} {
		_, _, err := readAs(strings.NewReader(c.data), c.encoding)
		require.ErrorContains(t, err, c.want)
	}
}
