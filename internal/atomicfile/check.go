package atomicfile

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/chartlm/chartlm/internal/textio"
)

// CheckOutput lets a long job fail early. It refuses an output that cannot be
// created, that is one of the inputs, or that lies in a folder among them.
func CheckOutput(output string, inputs ...string) error {
	if output == textio.Stdio || isStream(output) {
		return nil
	}
	temp, target, err := createTemp(output)
	if err != nil {
		return fmt.Errorf("%s: cannot write: %w", output, textio.Cause(err))
	}
	_ = temp.Close()
	_ = os.Remove(temp.Name())
	for _, input := range inputs {
		if isInput(target, input) {
			return fmt.Errorf("%s: is also an input; choose another name for the output", output)
		}
		if liesIn(target, input) || liesIn(output, input) {
			return fmt.Errorf("%s: lies in the input folder %s; put the output elsewhere", output, input)
		}
	}
	return nil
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
