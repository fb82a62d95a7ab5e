package atomicfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"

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

// Check lets a long job fail early. Beyond what Write refuses, it refuses a file that is among the inputs.
func (o Output) Check(inputs ...string) error {
	if err := CheckOutput(o.Path, inputs...); err != nil {
		return err
	}
	return o.checkKind()
}

// Write is the package's Write, unless the file that is there must stay.
func (o Output) Write(write func(io.Writer) error) error {
	if err := o.checkKind(); err != nil {
		return err
	}
	return Write(o.Path, write)
}

func (o Output) checkKind() error {
	if o.Force || o.Path == textio.Stdio || isStream(o.Path) {
		return nil
	}
	if info, err := os.Stat(o.Path); err != nil || info.IsDir() || info.Size() == 0 {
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
