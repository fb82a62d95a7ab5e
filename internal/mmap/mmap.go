// Package mmap maps a file into memory, read-only, so that large tables are
// used as they lie on disk and processes share one copy.
package mmap

import (
	"errors"
	"math"
	"os"
)

// Map returns the bytes of a regular file, starting at a page boundary. They
// must not be written to, and stay valid after file is closed, until Unmap.
// Replacing the file by renaming is safe; writing into it in place is not.
func Map(file *os.File) ([]byte, error) {
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("only a regular file can be mapped")
	case info.Size() > math.MaxInt:
		return nil, errors.New("the file is too large to map on this machine")
	case info.Size() == 0:
		return nil, nil
	}
	return mapFile(file, int(info.Size()))
}

// Unmap releases what Map returned. No slice of it may be used afterwards.
func Unmap(data []byte) error {
	if len(data) == 0 {
		return nil
	}
	return unmap(data)
}
