package atomicfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/chartlm/chartlm/internal/textio"
)

// An Output is a file that a user named for a result. It replaces only an
// empty file or one of its own kind, so that a slip such as `-o *.txt` loses nothing.
type Output struct {
	Path string
	Kind textio.Kind
	// Force lets it replace any file that is no input.
	Force bool
}

// A KindError is the refusal to replace a file that is not known to be of the output's kind.
type KindError struct{ Path, Reason string }

func (e *KindError) Error() string {
	return fmt.Sprintf("%s: %s, so it was not replaced; choose another name or delete the file", e.Path, e.Reason)
}

// Check lets a long job fail early. Beyond what Write refuses, it refuses
// an output that is one of the inputs, or that lies in a folder among them.
func (o Output) Check(inputs ...string) error {
	if isStream(o.Path) {
		return nil
	}
	temp, target, err := createTemp(o.Path)
	if err != nil {
		return o.cannotWrite(err)
	}
	_, _ = temp.Close(), os.Remove(temp.Name())
	for _, input := range inputs {
		if isInput(target, input) {
			return fmt.Errorf("%s: is also an input; choose another name for the output", o.Path)
		}
		if liesIn(target, input) || liesIn(o.Path, input) {
			return fmt.Errorf("%s: lies in the input folder %s; put the output elsewhere", o.Path, input)
		}
	}
	return o.checkKind()
}

// Write gives write a buffered writer, and puts the result in place only
// once it is whole and on disk; after any failure an earlier file is as it was.
// A replaced file keeps its mode, and a symbolic link its place. A name ending
// in .gz or .zst is compressed. Devices, pipes and "-" are written directly.
func (o Output) Write(write func(io.Writer) error) error {
	if isStream(o.Path) {
		return o.cannotWrite(writeStream(o.Path, write))
	}
	if err := o.checkKind(); err != nil {
		return err
	}
	return o.cannotWrite(replace(o.Path, write))
}

func (o Output) cannotWrite(err error) error {
	if err == nil {
		return nil
	}
	if o.Path == textio.Stdio {
		o.Path = "stdout"
	}
	return fmt.Errorf("%s: cannot write: %w", o.Path, textio.Cause(err))
}

func (o Output) checkKind() error {
	if info, err := os.Stat(o.Path); o.Force || err != nil || info.IsDir() || info.Size() == 0 {
		return nil // writing reports what is wrong with the path
	}
	switch found, err := textio.DescribeFile(o.Path); {
	case err != nil:
		return &KindError{o.Path, fmt.Sprintf("cannot be read to tell what it holds (%v)", cmp.Or(errors.Unwrap(err), err))}
	case found != o.Kind && !unpacksToNothing(o.Path):
		return &KindError{o.Path, fmt.Sprintf("holds %s, and the output is %s", found, o.Kind)}
	}
	return nil
}

func unpacksToNothing(path string) bool {
	file, err := textio.Open(path)
	if err == nil {
		_, err = io.ReadFull(file, make([]byte, 1))
		_ = file.Close()
	}
	return errors.Is(err, io.EOF)
}

// isInput reports whether reading input reads the file at path.
func isInput(path, input string) bool {
	info, err := os.Stat(path)
	if err != nil {
		return false
	}
	files, _ := textio.Expand([]string{input}) // the reader reports an input that cannot be listed
	for _, file := range files {
		if other, err := textio.Stat(file); err == nil && os.SameFile(info, other) {
			return true
		}
	}
	return false
}

// liesIn reports whether path is at any depth under folder.
func liesIn(path, folder string) bool {
	want, err := os.Stat(folder)
	parent, _ := filepath.Split(path)
	var below os.FileInfo
	for up := parent + "."; err == nil; up += "/.." { // not Join, whose handling of ".." ignores links
		info, err := os.Stat(up)
		if err != nil || os.SameFile(info, want) || os.SameFile(info, below) {
			return os.SameFile(info, want)
		}
		below = info
	}
	return false
}
