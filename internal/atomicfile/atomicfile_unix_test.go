//go:build linux || darwin

package atomicfile

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
	"github.com/chartlm/chartlm/internal/textio"
)

func TestAFullDiskKeepsTheEarlierFile(t *testing.T) {
	if path := os.Getenv(childVariable); path != "" {
		var limit syscall.Rlimit
		require.NoError(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
		require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 10, Max: limit.Max}))
		err := writeAny(path, writing(overflow))
		require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
		require.ErrorIs(t, err, syscall.EFBIG)
		return
	}
	for _, name := range []string{"model", "model.gz", "model.zst"} {
		path := testenv.File(t, name, "earlier")
		output, err := childOf(t, path).CombinedOutput()
		require.NoError(t, err, "%s", output)
		requireUntouched(t, path)
	}
}

func TestLinksAndModesAreKept(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.Mkdir("d", 0o700))
	require.NoError(t, os.Symlink("../target", "d/link"))
	require.NoError(t, writeAny("d/link", writing("first")))
	require.NoError(t, os.Chmod("target", 0o640))
	require.NoError(t, writeAny("d/link", writing("second")))
	assert.Equal(t, "second", contentOf(t, "target"))
	info, err := os.Lstat("target")
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o640), info.Mode())
	require.ErrorContains(t, checkAny("target", "d"), "is also an input")

	require.NoError(t, os.Symlink(".", "d/again"))
	files, err := textio.Expand([]string{"d"})
	require.NoError(t, err)
	assert.Equal(t, []string{"d/link"}, files)

	require.NoError(t, os.Chmod("target", 0o440))
	require.ErrorContains(t, writeAny("target", writing("third")), "read-only")
	require.NoError(t, os.Symlink("loop", "loop"))
	require.ErrorContains(t, writeAny("loop", writing("x")), "form a loop")
}

func TestAPipeIsWrittenDirectly(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, syscall.Mkfifo(path, 0o600))
	require.NoError(t, checkAny(path))
	done := make(chan error)
	go func() { done <- writeAny(path, writing("through")) }()
	assert.Equal(t, "through", contentOf(t, path))
	require.NoError(t, <-done)

	go func() { done <- writeAny(path, writing(overflow)) }()
	reader, err := os.Open(path)
	require.NoError(t, err)
	require.NoError(t, reader.Close())
	require.ErrorIs(t, <-done, syscall.EPIPE)
}
