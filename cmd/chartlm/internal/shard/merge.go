package shard

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/internal/textio"
)

// File is an open shard whose checksum has been verified.
type File struct {
	Header
	path    string
	file    *os.File
	decoder *gob.Decoder
	items   uint64
	digest  uint64
}

// open verifies the shard at path.
func (f *File) open() error {
	info, err := textio.StatInput(f.path)
	if err != nil {
		return err
	}
	if f.file, err = os.Open(f.path); err == nil {
		err = f.verify(io.NewSectionReader(f.file, 0, info.Size()))
	}
	if err != nil {
		return textio.PathError(f.path, err)
	}
	return nil
}

// verify checks data against its checksum, and reads its header.
func (f *File) verify(data *io.SectionReader) error {
	head := make([]byte, len(textio.ShardMagic))
	if _, err := data.ReadAt(head, 0); err != nil || string(head) != textio.ShardMagic {
		return errors.New("not a shard, or cut off at its start; give the output of a command run with --shard")
	}
	var trailer [3]uint64
	end, checksum := max(int64(len(head)), data.Size()-trailerSize), xxhash.New()
	if _, err := io.CopyN(checksum, data, data.Size()-8); err != nil {
		return err
	}
	err := binary.Read(io.NewSectionReader(data, end, trailerSize), binary.LittleEndian, &trailer)
	f.items, f.digest = trailer[0], trailer[1]
	f.decoder = gob.NewDecoder(io.NewSectionReader(data, int64(len(head)), end-int64(len(head))))
	if err != nil || checksum.Sum64() != trailer[2] || f.decoder.Decode(&f.Header) != nil ||
		f.Part.Index < 1 || f.Part.Index > f.Part.Count || f.Part.Count > MaxCount {
		return errors.New("the shard is cut off or damaged; run it again")
	}
	return nil
}

// Set is some shards of a job.
type Set []*File

// Open verifies the shards at paths.
func Open(paths ...string) (set Set, err error) {
	for _, path := range paths {
		set = append(set, &File{path: path})
		if err := set[len(set)-1].open(); err != nil {
			set.Close()
			return nil, err
		}
	}
	return set, nil
}

// Arrange puts the shards in order, and refuses them unless they make exactly one whole job.
func (s Set) Arrange() error {
	ordered := make(Set, s[0].Part.Count)
	for _, f := range s {
		if difference := f.differenceFrom(s[0]); difference != "" {
			return fmt.Errorf("%s: comes from %s than %s; run every shard the same way", f.path, difference, s[0].path)
		}
		if twin := ordered[f.Part.Index-1]; twin != nil {
			return fmt.Errorf("%s: shard %s is doubled, since %s is the same one; give each once", f.path, f.Part, twin.path)
		}
		ordered[f.Part.Index-1] = f
	}
	var missing []string
	for i, f := range ordered {
		if f == nil {
			missing = append(missing, Part{Index: i + 1, Count: len(ordered)}.String())
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("missing shard %s; run it and merge again", strings.Join(missing, ", "))
	}
	copy(s, ordered)
	return nil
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
		_ = f.file.Close() // nothing was written
	}
}

// Replay decodes the reducer's state, which all the shards share, and calls start. It then passes
// every record to add, in the order of the whole input.
func Replay[State, T any](ctx context.Context, set Set, state *State, start func() error, add func(T) error) error {
	for _, f := range set {
		if err := f.decoder.Decode(state); err != nil {
			return textio.PathError(f.path, err)
		}
	}
	err := start()
	for i := uint64(0); i < set[0].items && err == nil; i++ {
		f := set[set[0].Part.owner(i)]
		var record T
		if err := f.decoder.Decode(&record); err != nil {
			return textio.PathError(f.path, err)
		}
		err = cmp.Or(add(record), ctx.Err())
	}
	return err
}
