// Package checkpoint keeps the finished stages of a training run in a folder, so that a run that was killed can resume.
//
// The folder has a file that describes the run's inputs and options, and a file for each stage, in the container
// of model files, which repeats that description. Each is written whole or not at all. They hold the
// words of the input, so only their owner may read them.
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
	"slices"
	"strings"

	"github.com/gofrs/flock"

	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/lm/internal/modelfile"
)

const (
	runFile     = "run.txt"
	lockFile    = ".chartlm-lock"
	stageSuffix = ".stage"
)

// Folder holds the stages of one run. The nil Folder keeps nothing.
type Folder struct {
	path string
	lock *flock.Flock
	run  []byte
}

// Open makes the folder at path if need be, and keeps other runs out of it until Close or the end of the process.
func Open(path string) (*Folder, error) {
	if err := os.MkdirAll(path, 0o700); err != nil {
		return nil, fmt.Errorf("cannot make the checkpoint folder %w", textio.PathError(path, err))
	}
	if entries, err := os.ReadDir(path); err == nil && len(entries) == 0 {
		_ = os.Chmod(path, 0o700) // some file systems have no modes; a folder with other files keeps its own
	}
	f := &Folder{path: path, lock: flock.New(filepath.Join(path, lockFile))}
	switch locked, err := f.lock.TryLock(); {
	case locked, errors.Is(err, errors.ErrUnsupported): // with no locks, each stage still names its run
		return f, nil
	case err != nil:
		return nil, textio.PathError(path, err)
	}
	return nil, fmt.Errorf("%s: another training is using this checkpoint; wait for it to end, or use another folder", path)
}

// Close lets another run in.
func (f *Folder) Close() error {
	if f == nil {
		return nil
	}
	return f.lock.Close()
}

// Claim gives the folder to a run, or checks that it is that run's. Each fact is
// something that the result depends on, such as an option or the checksum of an input, as "name: value".
func (f *Folder) Claim(facts []string) error {
	f.run = []byte(strings.Join(facts, "\n") + "\n")
	path := filepath.Join(f.path, runFile)
	earlier, err := read(path)
	if err != nil {
		return err
	}
	if len(earlier) == 0 {
		entries, _ := os.ReadDir(f.path)
		if slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return strings.Contains(entry.Name(), stageSuffix) }) {
			return fmt.Errorf("%s: the checkpoint has lost its %s, so it may be of another run; use a new folder",
				f.path, runFile)
		}
		return write(path, func(w io.Writer) error {
			_, err := w.Write(f.run)
			return err
		})
	}
	var changed []string
	for _, fact := range facts {
		if name, _, _ := strings.Cut(fact, ":"); !slices.Contains(strings.Split(string(earlier), "\n"), fact) {
			changed = append(changed, name)
		}
	}
	switch len(changed) {
	case 0:
		return nil
	case len(facts):
		return fmt.Errorf("%s: is not a checkpoint's, so it was not replaced; use a new folder", path)
	}
	return fmt.Errorf("%s: the checkpoint is of another run, which differs in: %s; repeat that run as it was, "+
		"or use a new folder", f.path, strings.Join(changed, ", "))
}

// A Stage is a step of training whose result can be kept.
type Stage struct {
	Name string
	// Run makes the result. It may keep unfinished work in a folder, which is "" if there is no checkpoint.
	Run func(work string) error
	// Encode returns the result and the version of its layout, or version 0 if it is better made again.
	Encode func() (version int, data []byte, err error)
	// Decode stands in for Run if the folder has the result.
	Decode func(version int, data []byte) error
}

// Do restores the result of a stage, or else runs the stage and keeps its result.
func (f *Folder) Do(stage Stage) error {
	if f == nil {
		return stage.Run("")
	}
	path := filepath.Join(f.path, stage.Name+stageSuffix)
	switch kept, err := read(path); {
	case err != nil:
		return err
	case len(kept) > 0 && !f.restore(kept, stage):
		return fmt.Errorf("%s: this stage of the checkpoint is damaged, or of another run; delete the file and run again", path)
	case len(kept) > 0:
		return nil
	}
	work := path + "-work"
	if err := os.MkdirAll(work, 0o700); err != nil {
		return err
	}
	if err := stage.Run(work); err != nil {
		return err
	}
	version, data, err := stage.Encode()
	if err == nil && version > 0 {
		sections := []modelfile.Section{{Name: "run", Version: 1, Data: f.run}, {Name: "result", Version: version, Data: data}}
		err = write(path, func(w io.Writer) error { return modelfile.Write(w, sections) })
	}
	if err != nil {
		return err
	}
	return os.RemoveAll(work)
}

func (f *Folder) restore(kept []byte, stage Stage) bool {
	file, err := modelfile.Parse(kept)
	if err != nil || len(file.Entries) != 2 {
		return false
	}
	run, runErr := file.Entries[0].Data()
	result, err := file.Entries[1].Data()
	return runErr == nil && err == nil && bytes.Equal(run, f.run) && stage.Decode(file.Entries[1].Version, result) == nil
}

// read returns nothing for a file that is missing.
func read(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, textio.PathError(path, err)
	}
	return data, nil
}

// write fills a file that is missing or empty. It makes an empty one first, whose mode the whole one takes over.
func write(path string, content func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return textio.PathError(path, err)
	}
	return cmp.Or(file.Close(), atomicfile.Output{Path: path, Force: true}.Write(content))
}
