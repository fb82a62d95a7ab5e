package filter

// What can be known of a job's output before hours go into it.

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/table"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm/filter/internal/records"
)

const outputOption = option.Name("filter.Job.Output")

func (j Job) toStream() bool { return j.Output == "" || j.Output == textio.Stdio }

func (j Job) toFolder() bool {
	info, err := os.Stat(j.Output)
	return !j.toStream() && (err == nil && info.IsDir() || os.IsPathSeparator(j.Output[len(j.Output)-1]))
}

// folder returns the path of an output folder, through any link.
func (j Job) folder() string {
	target, _ := filepath.EvalSymlinks(j.Output) // a folder that is not there yet has none
	return cmp.Or(target, filepath.Clean(j.Output))
}

func (r *run) badFile() string {
	if info, err := os.Stat(r.Output); r.toStream() || err == nil && !info.IsDir() && !info.Mode().IsRegular() {
		return filepath.Base(r.inputs[0].Name) + ".bad"
	}
	return filepath.Clean(r.Output) + ".bad"
}

func (r *run) checkOutput() error {
	if err := r.checkTarget(); err != nil {
		return err
	}
	if r.SkipBad {
		if err := (atomicfile.Output{Path: r.badFile(), Force: true}).Check(r.Inputs...); err != nil {
			return err
		}
	}
	var seen layouts
	for _, input := range r.inputs {
		if input.Size < 0 {
			continue // a pipe is checked when it is read
		}
		reader, err := r.open(input)
		if err != nil {
			return err
		}
		if err := cmp.Or(seen.check(r, input, reader), reader.Close()); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) checkTarget() error {
	switch {
	case r.toStream():
		return nil
	case r.toFolder():
		if entries, _ := os.ReadDir(r.Output); len(entries) > 0 {
			return fmt.Errorf("%s: the folder is not empty; name a new one", r.Output)
		}
		_, err := r.namesInFolder()
		return cmp.Or(err, atomicfile.Output{Path: r.folder() + ".unfinished", Force: true}.Check(r.Inputs...))
	case slices.Contains([]string{".xz", ".bz2"}, extension(r.Output)):
		return fmt.Errorf("%s: only .gz and .zst are compressed on writing; choose one of those", r.Output)
	}
	if err := (atomicfile.Output{Path: r.Output, Force: true}).Check(r.Inputs...); err != nil {
		return err
	}
	if !r.Force && !r.mayReplace() {
		return &atomicfile.KindError{Path: r.Output, Reason: "holds something other than scored records"}
	}
	return nil
}

// mayReplace reports whether the output is absent, empty or an earlier output. A slip such as `-o *.jsonl` then loses no corpus.
func (r *run) mayReplace() bool {
	earlier, err := records.NewInput(r.Output)
	if err != nil || earlier.Size <= 0 {
		return true
	}
	reader, err := earlier.Open(records.Options{Column: r.reading.Column, Added: r.reading.Added}, false)
	if err == nil {
		defer func() { _ = reader.Close() }()
		var first records.Record
		if first, err = reader.Next(); err == nil {
			_, err = reader.Text(first)
		}
	}
	_, scored := errors.AsType[*table.ReservedError](err)
	return scored || errors.Is(err, io.EOF)
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// layouts refuses inputs that the output cannot take as they are.
type layouts struct{ first, layout string }

func (l *layouts) check(r *run, input *records.Input, reader records.Reader) error {
	layout := reader.Layout()
	if l.first == "" {
		l.first, l.layout = input.Name, layout
	}
	switch ending := extension(r.Output); {
	case r.toFolder():
	case layout != "" && r.toStream() && r.ToTerminal:
		return option.Errorf("%s: records keep their format, and Parquet is not text; give %s FILE", input.Name, outputOption)
	case layout != l.layout:
		return option.Errorf("%s: has another format or other columns than %s; give each input its own file, with %s FOLDER/",
			input.Name, l.first, outputOption)
	case layout == "" && ending == ".parquet":
		return fmt.Errorf("%s: records keep their format, and %s is not Parquet; end the name in .jsonl", r.Output, input.Name)
	case layout != "" && slices.Contains([]string{".json", ".jsonl", ".ndjson", ".gz", ".zst"}, ending):
		return fmt.Errorf("%s: records keep their format, and %s is Parquet; end the name in .parquet", r.Output, input.Name)
	}
	return nil
}

// namesInFolder returns each input's path below the deepest folder that holds them all.
func (r *run) namesInFolder() ([]string, error) {
	names, common := make([]string, len(r.inputs)), ""
	for i, input := range r.inputs {
		if input.Name == textio.StdinName && input.Size < 0 {
			return nil, option.Errorf("standard input has no name to take in a folder; give %s a file", outputOption)
		}
		path, err := filepath.Abs(input.Name)
		if err != nil {
			return nil, err
		}
		if names[i] = path; i == 0 {
			common = path
		}
		for common != "" && (!strings.HasPrefix(path, common) || !os.IsPathSeparator(common[len(common)-1])) {
			common = common[:len(common)-1]
		}
	}
	owners := map[string]string{}
	for i, input := range r.inputs {
		name := names[i][len(common):]
		if ending := extension(name); ending == ".xz" || ending == ".bz2" { // which can be read, but not written
			name = name[:len(name)-len(ending)] + ".zst"
		}
		if owner, taken := owners[name]; taken {
			return nil, fmt.Errorf("%s and %s would both be written to %s; leave one out", owner, input.Name, name)
		}
		names[i], owners[name] = name, input.Name
	}
	return names, nil
}
