// Package atomicfile writes files so that a failure loses nothing.
package atomicfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/chartlm/chartlm/internal/textio"
)

// maxLinks ends a loop of symbolic links where Linux does.
const maxLinks = 40

// bufferBytes is a huge page. Linux caches a file in pieces as large as its writes, and a
// model in huge pages takes far fewer page faults to map.
const bufferBytes = 2 << 20

// isStream reports whether path cannot be replaced by renaming. /dev/stdout
// is such a path even while it leads to a regular file.
func isStream(path string) bool {
	if path == textio.Stdio || path == "/dev/stdout" || path == "/dev/stderr" ||
		strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/fd/") {
		return true
	}
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

func writeStream(path string, write func(io.Writer) error) error {
	if path == textio.Stdio {
		return encode(os.Stdout, path, write)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	return cmp.Or(encode(file, path, write), file.Close())
}

func replace(path string, write func(io.Writer) error) error {
	temp, target, err := createTemp(path)
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(temp.Name()) }() // gone already on success
	err = encode(temp, path, write)
	if err == nil {
		err = temp.Sync()
	}
	if err := cmp.Or(err, temp.Close()); err != nil {
		return err
	}
	if err := os.Rename(temp.Name(), target); err != nil {
		return err
	}
	// Not every system can sync a folder, and the file is whole either way.
	if folder, err := os.Open(filepath.Dir(target)); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
	return nil
}

// createTemp creates a hidden file beside target, the file that path leads to.
func createTemp(path string) (temp *os.File, target string, err error) {
	target, err = followLinks(path)
	if err != nil {
		return nil, "", err
	}
	earlier, err := os.Stat(target)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, "", err
	case earlier.IsDir():
		return nil, "", errors.New("it is a folder; name a file")
	case earlier.Mode().Perm()&0o222 == 0:
		return nil, "", errors.New("the file is read-only; remove it or choose another name")
	}
	folder, name := filepath.Split(target)
	if name == "" {
		return nil, "", errors.New("the file's name is missing")
	}
	temp, err = os.OpenFile(folder+".chartlm-"+rand.Text()+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, "", fmt.Errorf("the folder %s does not exist; create it first", filepath.Clean(folder))
	}
	if err == nil && earlier != nil {
		_ = temp.Chmod(earlier.Mode().Perm()) // some file systems have no modes
	}
	return temp, target, err
}

// followLinks is unlike filepath.EvalSymlinks in that the last target need not exist.
func followLinks(path string) (string, error) {
	for range maxLinks {
		target, err := os.Readlink(path)
		if err != nil {
			return path, nil // not a link
		}
		if !filepath.IsAbs(target) {
			folder, _ := filepath.Split(path) // not Join, whose handling of ".." ignores links
			target = folder + target
		}
		path = target
	}
	return "", errors.New("its symbolic links form a loop")
}

// encode runs write through a buffer and the compression that name asks for.
func encode(out io.Writer, name string, write func(io.Writer) error) error {
	var compressor io.WriteCloser
	switch strings.ToLower(filepath.Ext(name)) {
	case ".gz":
		compressor = gzip.NewWriter(out)
	case ".zst":
		encoder, err := zstd.NewWriter(out, zstd.WithEncoderConcurrency(1))
		if err != nil {
			return err
		}
		compressor = encoder
	default:
		return buffered(out, write)
	}
	// After a failure the stream stays unfinished, so no reader takes it for whole.
	if err := buffered(compressor, write); err != nil {
		return err
	}
	return compressor.Close()
}

func buffered(out io.Writer, write func(io.Writer) error) error {
	w := bufio.NewWriterSize(out, bufferBytes)
	if err := write(w); err != nil {
		return err
	}
	return w.Flush()
}
