package shard

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/cespare/xxhash/v2"
)

// ErrNotShard is the error for a file of another kind.
var ErrNotShard = errors.New("not a shard, or cut off at its start; give the output of a command run with --shard")

// File is an open shard whose checksum has been verified.
type File struct {
	Header
	path    string
	file    io.Closer
	decoder *gob.Decoder
	items   uint64
	digest  uint64
}

// Open verifies the shard at path.
func Open(path string) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	f := &File{path: path, file: file}
	if err := f.verify(file); err != nil {
		f.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// Close releases the file.
func (f *File) Close() { _ = f.file.Close() }

// content is a file, or its bytes in memory.
type content interface {
	io.ReaderAt
	io.Seeker
}

// verify checks data against its checksum, and reads its header.
func (f *File) verify(data content) error {
	head := make([]byte, len(magic))
	if _, err := data.ReadAt(head, 0); err != nil || string(head) != magic {
		return ErrNotShard
	}
	size, err := data.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	damaged := errors.New("the shard is cut off or damaged; run it again")
	body := size - int64(len(magic)) - trailerSize
	var trailer [3]uint64
	if body < 0 || binary.Read(io.NewSectionReader(data, size-trailerSize, trailerSize), binary.LittleEndian, &trailer) != nil {
		return damaged
	}
	checksum := xxhash.New()
	if _, err := io.CopyN(checksum, io.NewSectionReader(data, 0, size), size-8); err != nil {
		return err
	}
	f.items, f.digest = trailer[0], trailer[1]
	f.decoder = gob.NewDecoder(bufio.NewReader(io.NewSectionReader(data, int64(len(magic)), body)))
	if checksum.Sum64() != trailer[2] || f.decoder.Decode(&f.Header) != nil ||
		f.Part.Index < 1 || f.Part.Index > f.Part.Count || f.Part.Count > MaxCount {
		return damaged
	}
	return nil
}

// Set is all the shards of one job, in order.
type Set []*File

// OpenSet opens shards in any order, and refuses them unless they make exactly one whole job.
func OpenSet(paths []string) (set Set, err error) {
	var opened Set
	defer func() {
		if err != nil {
			opened.Close()
		}
	}()
	for _, path := range paths {
		f, err := Open(path)
		if err != nil {
			return nil, err
		}
		opened = append(opened, f)
		if set == nil {
			set = make(Set, f.Part.Count)
		}
		if difference := f.differenceFrom(opened[0]); difference != "" {
			return nil, fmt.Errorf("%s: comes from %s than %s; run every shard the same way", path, difference, opened[0].path)
		}
		if twin := set[f.Part.Index-1]; twin != nil {
			return nil, fmt.Errorf("%s: shard %s is doubled, since %s is the same one; give each once", path, f.Part, twin.path)
		}
		set[f.Part.Index-1] = f
	}
	var missing []string
	for i, f := range set {
		if f == nil {
			missing = append(missing, Part{i + 1, len(set)}.String())
		}
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("missing shard %s; run it and merge again", strings.Join(missing, ", "))
	}
	return set, nil
}

func (f *File) differenceFrom(other *File) string {
	switch {
	case f.Release != other.Release:
		return "another release of chartlm"
	case f.Command != other.Command:
		return "another command"
	case f.Models != other.Models:
		return "another model"
	case f.Options != other.Options:
		return fmt.Sprintf("other options (%q against %q)", f.Options, other.Options)
	case f.Part.Count != other.Part.Count:
		return "another number of shards"
	case f.items != other.items || f.digest != other.digest:
		return "another input"
	}
	return ""
}

// Close releases the files.
func (s Set) Close() {
	for _, f := range s {
		f.Close()
	}
}

// ReadState decodes the reducer's state, which all the shards share. It comes before Replay.
func ReadState[State any](set Set) (*State, error) {
	var state *State
	for _, f := range set {
		state = new(State)
		if err := f.decoder.Decode(state); err != nil {
			return nil, fmt.Errorf("%s: %w", f.path, err)
		}
	}
	return state, nil
}

// Replay passes every record to add, in the order of the whole input.
func Replay[T any](ctx context.Context, set Set, add func(T) error) error {
	for i := uint64(0); i < set[0].items && ctx.Err() == nil; i++ {
		f := set[i%uint64(len(set))]
		var record T
		if err := f.decoder.Decode(&record); err != nil {
			return fmt.Errorf("%s: %w", f.path, err)
		}
		if err := add(record); err != nil {
			return err
		}
	}
	return ctx.Err()
}
