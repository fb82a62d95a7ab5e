package textio

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

func TestExpand(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"d/a/z", "d/a.txt", "d/B", "d/.hidden", "d/.git/x", "empty/.keep"} {
		require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o700))
		require.NoError(t, os.WriteFile(name, nil, 0o600))
	}
	files, err := Expand([]string{"d/.hidden", Stdio, "d"})
	require.NoError(t, err)
	for i := range files {
		files[i] = filepath.ToSlash(files[i])
	}
	assert.Equal(t, []string{"d/.hidden", Stdio, "d/B", "d/a.txt", "d/a/z"}, files)
	_, err = Expand([]string{"empty"})
	require.ErrorContains(t, err, "empty: the folder holds no files")
	_, err = Expand([]string{"missing"})
	require.ErrorIs(t, err, os.ErrNotExist)
}

func TestAFileThatOutputGoesToIsNoInput(t *testing.T) {
	path := testenv.File(t, "s.txt", "text\n")
	file, err := os.OpenFile(path, os.O_RDWR|os.O_APPEND, 0)
	require.NoError(t, err)
	defer func() { _ = file.Close() }()
	for name, stream := range map[string]**os.File{"output": &os.Stdout, "error": &os.Stderr} {
		for _, input := range []string{path, filepath.Dir(path), Stdio} {
			stdin, earlier := os.Stdin, *stream
			os.Stdin, *stream = file, file
			_, expandErr := Expand([]string{input})
			_, openErr := Open(input)
			os.Stdin, *stream = stdin, earlier
			require.ErrorContains(t, expandErr, "is both an input and standard "+name)
			require.Error(t, openErr)
		}
	}
}
