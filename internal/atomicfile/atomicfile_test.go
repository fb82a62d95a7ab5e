package atomicfile

import (
	"bufio"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
)

func writeAny(path string, write func(io.Writer) error) error {
	return Output{Path: path, Force: true}.Write(write)
}

func checkAny(path string, inputs ...string) error {
	return Output{Path: path, Force: true}.Check(inputs...)
}

func writing(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

// overflow is more than the writer buffers, so some of it reaches the disk.
var overflow = strings.Repeat("new text\n", bufferBytes)

func contentOf(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

func requireUntouched(t *testing.T, path string) {
	t.Helper()
	require.Equal(t, "earlier", contentOf(t, path))
	entries, err := os.ReadDir(filepath.Dir(path))
	require.NoError(t, err)
	require.Len(t, entries, 1, "a temporary file is left")
}

func TestWriteCompressesByName(t *testing.T) {
	for name, start := range map[string]string{"a.txt": "one", "a.gz": "\x1f\x8b", "a.ZST": "\x28\xb5\x2f\xfd"} {
		path := testenv.File(t, name, "earlier")
		require.NoError(t, writeAny(path, writing("one\ntwo\n")))
		assert.True(t, strings.HasPrefix(contentOf(t, path), start), name)
		lines := textio.NewLines(strings.NewReader(contentOf(t, path)), name, "")
		var text []string
		for lines.Next() {
			text = append(text, lines.Text())
		}
		require.NoError(t, lines.Err())
		assert.Equal(t, []string{"one", "two"}, text)
	}
}

func TestAFailedWriteKeepsTheEarlierFile(t *testing.T) {
	failure := errors.New("gave up")
	for _, name := range []string{"a.txt", "a.gz", "a.zst"} {
		path := testenv.File(t, name, "earlier")
		err := writeAny(path, func(w io.Writer) error { return errors.Join(writing(overflow)(w), failure) })
		require.ErrorIs(t, err, failure)
		require.ErrorContains(t, err, path)
		requireUntouched(t, path)
	}
}

// childVariable names the file that a test, run again as a child process, writes.
const childVariable = "FILEIO_TEST_OUTPUT"

func childOf(t *testing.T, path string) *exec.Cmd {
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), childVariable+"="+path)
	return child
}

func TestAKilledWriterKeepsTheEarlierFile(t *testing.T) {
	if path := os.Getenv(childVariable); path != "" {
		_ = writeAny(path, func(w io.Writer) error {
			require.NoError(t, writing(overflow)(w))
			require.NoError(t, writing("half way\n")(os.Stdout))
			_, _ = io.ReadAll(os.Stdin)
			return errors.New("not killed")
		})
		return
	}
	path := testenv.File(t, "model", "earlier")
	child := childOf(t, path)
	_, err := child.StdinPipe()
	require.NoError(t, err)
	stdout, err := child.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, child.Start())
	line, err := bufio.NewReader(stdout).ReadString('\n')
	require.NoError(t, err)
	require.Equal(t, "half way\n", line)
	require.NoError(t, child.Process.Kill())
	require.Error(t, child.Wait())

	assert.Equal(t, "earlier", contentOf(t, path))
	visible, err := textio.Expand([]string{filepath.Dir(path)})
	require.NoError(t, err)
	assert.Equal(t, []string{path}, visible)
}

func TestCheckOutput(t *testing.T) {
	input := testenv.File(t, "in.txt", "earlier")
	folder, elsewhere := filepath.Dir(input), t.TempDir()
	require.NoError(t, checkAny(filepath.Join(folder, "out"), input, "missing", textio.Stdio))
	require.NoError(t, checkAny(filepath.Join(elsewhere, "out"), folder))
	require.NoError(t, checkAny(textio.Stdio, textio.Stdio))
	require.ErrorContains(t, checkAny(folder+"/./in.txt", input), "is also an input")
	require.ErrorContains(t, checkAny(input, folder), "is also an input")
	require.ErrorContains(t, checkAny(filepath.Join(folder, "out"), filepath.Dir(folder)), "lies in the input folder")
	require.ErrorContains(t, checkAny(filepath.Join(folder, "no", "out")), "does not exist; create it first")
	require.ErrorContains(t, checkAny(folder), "it is a folder")
	require.ErrorContains(t, checkAny(""), "name is missing")
	requireUntouched(t, input)

	require.NoError(t, os.Link(input, filepath.Join(elsewhere, "same")))
	require.ErrorContains(t, checkAny(filepath.Join(elsewhere, "same"), input), "is also an input")
	t.Chdir(folder)
	require.ErrorContains(t, checkAny("out", "."), "lies in the input folder")
}
