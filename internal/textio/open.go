// Package textio opens text as users save it, with any common line ending or compression.
//
// Bytes pass through one file for each job: open.go and expand.go find them,
// decompress.go unpacks them, encoding.go makes them UTF-8, and lines.go with
// linebreak.go cuts them into lines. describe.go tells what a file holds, and
// invisible.go drops the characters that a reader cannot see.
package textio

import (
	"fmt"
	"io"
	"io/fs"
	"os"
)

const (
	// Stdio is the path that means standard input or standard output.
	Stdio = "-"
	// StdinName is what messages call standard input.
	StdinName = "stdin"
)

// Open returns the bytes of the file at path, decompressed if they are gzip,
// zstd, bzip2 or xz. The path "-" is standard input.
func Open(path string) (io.ReadCloser, error) {
	source, err := open(path)
	if err != nil {
		return nil, err
	}
	return source, nil
}

func open(path string) (*decompressor, error) {
	info, err := StatInput(path)
	switch {
	case err != nil:
		return nil, err
	case path == Stdio:
		return &decompressor{source: os.Stdin}, nil
	case info.IsDir():
		return nil, fmt.Errorf("%s: is a folder; name a file in it", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, PathError(path, err)
	}
	return &decompressor{source: file, file: file}, nil
}

// Stat is os.Stat, but for "-" it describes standard input.
func Stat(path string) (fs.FileInfo, error) {
	if path == Stdio {
		return os.Stdin.Stat()
	}
	return os.Stat(path)
}

// StatInput is Stat for a file that is to be read. It refuses one that this
// process's output is sent to, as the program would read what it writes.
func StatInput(path string) (fs.FileInfo, error) {
	info, err := Stat(path)
	if path == Stdio {
		path = StdinName
	}
	if err != nil {
		return nil, PathError(path, err)
	}
	for i, stream := range []*os.File{os.Stdout, os.Stderr} {
		if output, err := stream.Stat(); err == nil && info.Mode().IsRegular() && os.SameFile(info, output) {
			return nil, fmt.Errorf("%s: is both an input and standard %s; redirect to another file, outside any input folder",
				path, [...]string{"output", "error"}[i])
		}
	}
	return info, nil
}

// isStored reports whether r is a regular file or a reader of memory.
func isStored(r io.Reader) bool {
	if file, ok := r.(*os.File); ok {
		info, err := file.Stat()
		return err == nil && info.Mode().IsRegular()
	}
	_, ok := r.(interface{ Len() int })
	return ok
}
