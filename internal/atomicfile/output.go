package atomicfile

import (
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

// A KindError is the refusal to replace a file of another kind.
type KindError struct {
	Path         string
	Found, Wants textio.Kind
}

func (e *KindError) Error() string {
	return fmt.Sprintf("%s: holds %s, and the output is %s, so it was not replaced; choose another name, delete the file",
		e.Path, e.Found, e.Wants)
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
	if found, _ := textio.DescribeFile(o.Path); found != o.Kind {
		return &KindError{o.Path, found, o.Kind}
	}
	return nil
}
