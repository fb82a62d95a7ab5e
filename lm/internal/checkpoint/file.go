package checkpoint

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/internal/textio"
)

// A File keeps some bytes, after a checksum of them and of the run's description. That is no released format.
// The nil File keeps nothing.
type File struct {
	path string
	run  []byte
}

// Stage returns the file for the result of the named stage.
func (f *Folder) Stage(name string) *File {
	if f == nil {
		return nil
	}
	return &File{filepath.Join(f.path, name+stageSuffix), f.run}
}

// Work returns the file for a stage's unfinished work.
func (f *File) Work() *File {
	if f == nil {
		return nil
	}
	return &File{f.path + "-work", f.run}
}

// Save writes parts, one after the other, and removes the work that led to them.
func (f *File) Save(parts ...[]byte) error {
	if f == nil {
		return nil
	}
	if err := write(f.path, append([][]byte{f.checksum(parts)}, parts...)...); err != nil {
		return err
	}
	return os.RemoveAll(f.Work().path)
}

// Load fills parts with what was saved, if anything was, and returns the bytes after them.
func (f *File) Load(parts ...[]byte) (rest []byte, found bool, err error) {
	if f == nil {
		return nil, false, nil
	}
	info, err := os.Stat(f.path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		return nil, false, nil
	}
	file, openErr := os.Open(f.path)
	if err := cmp.Or(err, openErr); err != nil {
		return nil, false, textio.PathError(f.path, err)
	}
	defer func() { _ = file.Close() }()
	checksum, left := make([]byte, 8), int(info.Size())
	for _, part := range append([][]byte{checksum}, parts...) {
		_, _ = io.ReadFull(file, part) // the checksum shows any failure
		left -= len(part)
	}
	rest = make([]byte, max(left, 0))
	if _, err := io.ReadFull(file, rest); err != nil || !bytes.Equal(checksum, f.checksum(append(parts, rest))) {
		return nil, false, fmt.Errorf("%s: this stage of the checkpoint is damaged, or of another run; "+
			"delete the file and run again", f.path)
	}
	return rest, true, nil
}

func (f *File) checksum(parts [][]byte) []byte {
	digest := xxhash.New()
	for _, part := range append([][]byte{f.run, []byte(filepath.Base(f.path))}, parts...) {
		_, _ = digest.Write(part) // it cannot fail
	}
	return digest.Sum(nil)
}
