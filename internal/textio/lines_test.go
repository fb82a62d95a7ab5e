package textio

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

func readAll(r io.Reader) (text []string, raw string, err error) {
	return readAs(r, "")
}

func readAs(r io.Reader, encoding string) (text []string, raw string, err error) {
	lines := NewLines(r, "in", encoding)
	var written strings.Builder
	for lines.Next() {
		text = append(text, lines.Text())
		written.Write(lines.Raw())
	}
	return text, written.String(), errors.Join(lines.Err(), lines.Close())
}

func TestEveryFormReadsAsTheCleanFile(t *testing.T) {
	for _, clean := range []string{
		"the café’s naïve “chef”\n\ncosts\t5 €\n",
		"a\n",
		"привет мир\nещё раз\n",
		"一 上 我们 喜欢 𠮷\n语言\u3000模型\n",
		"我们喜欢语言模型\n",
		"こんにちは、これはテストです\nありがとう\n",
		"यह एक वाक्य है\n",
		strings.Repeat("résumé ", 40000) + "x\nend\n",
	} {
		want := strings.Split(strings.TrimSuffix(clean, "\n"), "\n")
		forms := testenv.Forms(t, clean)
		delete(forms, testenv.BlankLines)
		for name, data := range forms {
			got, _, err := readAll(bytes.NewReader(data))
			require.NoError(t, err, name)
			for i := range got {
				got[i] = strings.TrimRight(got[i], " \t")
			}
			assert.Equal(t, want, got, name)
		}
	}
}

func TestFormsSurviveAnyChunking(t *testing.T) {
	for name, data := range testenv.Forms(t, "café au lait\n\nnaïve 𝛼\n") {
		want, wantRaw, err := readAll(bytes.NewReader(data))
		require.NoError(t, err, name)
		for _, wrap := range []func(io.Reader) io.Reader{iotest.OneByteReader, iotest.DataErrReader} {
			got, raw, err := readAll(wrap(bytes.NewReader(data)))
			require.NoError(t, err, name)
			assert.Equal(t, want, got, name)
			assert.Equal(t, wantRaw, raw, name)
		}
	}
}

func TestSplittingAgreesWithStringsSplit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"\n", "\r", "\r\n", "\t", "é", "a", "seven77", " "}
	for range 1000 {
		text := ""
		for range random.IntN(25) {
			text += pieces[random.IntN(len(pieces))]
		}
		text += "end"
		want := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n")
		for _, r := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
			got, raw, err := readAll(r)
			require.NoError(t, err)
			require.Equal(t, want, got)
			require.Equal(t, text, raw)
		}
	}
}

func TestRawKeepsWhatWasWritten(t *testing.T) {
	for _, written := range []string{"café\r\nné", "cafe\u0301\r\n\ufeffné"} {
		text, raw, err := readAll(strings.NewReader(written))
		require.NoError(t, err)
		assert.Equal(t, []string{"café", "né"}, text)
		assert.Equal(t, written, raw)
	}
}

func TestALineIsDeliveredWithoutWaiting(t *testing.T) {
	for data, want := range map[string]string{
		"a\n": "a", "\n": "", "(\n": "(", "P\n": "P", "a\r": "a", "a\r\n": "a", "é\n": "é", "\xff\xfea\x00\n\x00": "a",
	} {
		lines := NewLines(&testenv.Pipe{TB: t, Unread: data}, "pipe", "")
		assert.False(t, lines.Ready())
		require.True(t, lines.Next())
		assert.Equal(t, want, lines.Text())
		assert.False(t, lines.Ready())
	}
	lines := NewLines(&testenv.Pipe{TB: t, Unread: "a\nb\nunfinished"}, "pipe", "")
	require.True(t, lines.Next())
	assert.True(t, lines.Ready())
	assert.Equal(t, "a", lines.Text())
	require.True(t, lines.Next())
	assert.False(t, lines.Ready())
	require.EqualError(t, lines.Errorf("bad %d", 7), "pipe:2: bad 7")
}

func TestRefusals(t *testing.T) {
	for data, want := range map[string]string{
		ModelMagic + "\x01\x00":                    "in: seems to be a chartlm model, not text; give it with lm.Load",
		"mmap lm http://kheafield.com/code format": "in: seems to be a KenLM binary model",
		"\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00":  "in: seems to be binary data",
		"\xff\xfe\x00\x00a\x00\x00\x00":            "save it again, as UTF-8",
		"good line\nbad \x00 line\n":               "in:2: a zero byte",
		"\xff\xfea\x00\n\x00b":                     "in:2: the text is cut off, damaged, or not in utf-16le",
		"\xff\xfea\x00\x00\xd8b\x00":               "in:1: the text is cut off, damaged, or not in utf-16le",
		zstdMagic + "\x00\xa0\x01\x00\x00":         "in:1: the zstd data needs a window of over 256 MiB",
	} {
		_, _, err := readAll(strings.NewReader(data))
		require.ErrorContains(t, err, want)
	}
	_, err := OpenLines(t.TempDir(), "")
	require.ErrorContains(t, err, "is a folder")
}

// letters is a line that never ends.
type letters struct{}

func (letters) Read(p []byte) (int, error) { return copy(p, bytes.Repeat([]byte{'a'}, len(p))), nil }

func TestLineLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("reads large lines")
	}
	lines := NewLines(io.MultiReader(io.LimitReader(letters{}, MaxLineBytes), strings.NewReader("\n"), letters{}), "in", "")
	require.True(t, lines.Next())
	assert.Len(t, lines.Bytes(), MaxLineBytes)
	require.False(t, lines.Next())
	require.ErrorContains(t, lines.Err(), "in:2: the line is longer than the limit of 32 MiB")
}

func FuzzLines(f *testing.F) {
	for _, data := range testenv.Forms(f, "café (a b)\n\\data\\\n") {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		assert.NotEmpty(t, Describe(data).String())
		lines := NewLines(bytes.NewReader(data), "in", "")
		for lines.Next() {
			require.True(t, utf8.Valid(lines.Bytes()))
			require.False(t, bytes.ContainsAny(lines.Bytes(), "\r\n\x00"))
		}
		require.NoError(t, lines.Close())
	})
}

func BenchmarkLines(b *testing.B) {
	data := bytes.Repeat([]byte("the quick brown fox jumps over the lazy dog and runs far away\n"), 1<<16)
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		for lines := NewLines(bytes.NewReader(data), "in", ""); lines.Next(); {
			_ = lines.Bytes()
		}
	}
}
