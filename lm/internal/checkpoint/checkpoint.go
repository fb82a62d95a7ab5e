// Package checkpoint keeps the finished stages of a training run in a folder, so that a run that was killed can resume.
//
// The folder has a file that describes the run's inputs and options, a file for each finished stage, and one
// for the network in training. Each is written whole or not at all. They hold the words of the input, so only
// their owner may read them.
package checkpoint

import (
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
	earlier, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return textio.PathError(path, err)
	}
	if len(earlier) == 0 {
		entries, _ := os.ReadDir(f.path)
		if slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return strings.Contains(entry.Name(), stageSuffix) }) {
			return fmt.Errorf("%s: the checkpoint has lost its %s, so it may be of another run; use a new folder",
				f.path, runFile)
		}
		return write(path, f.run)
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

// write fills a file that is missing or empty, or is a checkpoint's. It makes an empty one first, whose mode the
// whole one takes over.
func write(path string, parts ...[]byte) error {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return textio.PathError(path, err)
	}
	return cmp.Or(file.Close(), atomicfile.Output{Path: path, Force: true}.Write(func(w io.Writer) error {
		for _, part := range parts {
			if _, err := w.Write(part); err != nil {
				return err
			}
		}
		return nil
	}))
}
