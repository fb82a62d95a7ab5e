package modelfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/chartlm/chartlm/internal/hugepage"
	"github.com/chartlm/chartlm/internal/mmap"
	"github.com/chartlm/chartlm/internal/textio"
)

// maxReadBytes bounds a file that cannot be mapped, and so is read whole.
const maxReadBytes = 4 << 30

// Open lists the sections of the file at path. A large, plain file is mapped; one that is
// small, compressed or piped is read into memory. Errors start with the path.
func Open(path string) (*File, error) {
	large, stat := mapLarge(path)
	if large == nil {
		data, err := readWhole(path)
		if err != nil {
			return nil, err
		}
		file, err := Parse(data)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return file, nil
	}
	file, err := Parse(large.mapping)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), large.Close())
	}
	file.mapping, file.mapped = large.mapping, large.mapped
	if file.Version > 1 { // format 1's sections are decompressed, and so no longer need the file
		file.guard = mmap.NewGuard(file.mapped, stat, file.isUnchanged)
	}
	return file, nil
}

// Guard calls use, which reads the sections' data. It returns an error, where use alone
// would crash or go wrong, if the file is mapped and has been written over. The File may be nil.
func (f *File) Guard(use func()) error {
	if f == nil || f.guard == nil {
		use()
		return nil
	}
	err := f.guard.Run(use)
	if errors.Is(err, mmap.ErrOverwritten) {
		return fmt.Errorf("%s: the model %w", f.mapped.Name(), err)
	}
	return err
}

// isUnchanged reports whether the mapped sections still have the checksums that they were opened with.
func (f *File) isUnchanged() bool {
	for _, entry := range f.Entries {
		if _, err := entry.Data(); err != nil {
			return false
		}
	}
	return binary.LittleEndian.Uint64(f.mapping[len(f.mapping)-checksumSize:]) == f.Checksum
}

// Close releases the mapping, if there is one. No data from a mapped section may be used afterwards.
func (f *File) Close() error {
	if f.mapped == nil {
		return nil
	}
	err := errors.Join(mmap.Unmap(f.mapping), f.mapped.Close())
	f.mapping, f.mapped, f.guard = nil, nil, nil
	return err
}

// mapLarge returns nil unless path is a large model file that can be mapped. Reading then reports any fault.
func mapLarge(path string) (*File, os.FileInfo) {
	stat, err := os.Stat(path)
	if path == textio.Stdio || err != nil || !stat.Mode().IsRegular() || stat.Size() <= smallFile {
		return nil, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, nil
	}
	head := make([]byte, len(textio.ModelMagic))
	if _, err := file.ReadAt(head, 0); err == nil && string(head) == textio.ModelMagic {
		if data, err := mmap.Map(file); err == nil {
			hugepage.PreferHuge(data) // what must come from disk is then cached in huge pages, which map at once
			return &File{mapping: data, mapped: file}, stat
		}
	}
	_ = file.Close()
	return nil, nil
}

func readWhole(path string) ([]byte, error) {
	file, err := textio.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	reader := bufio.NewReader(file)
	if head, err := reader.Peek(len(textio.ModelMagic)); string(head) != textio.ModelMagic {
		return nil, notAModel(path, head, err)
	}
	var data bytes.Buffer
	if stat, err := os.Stat(path); err == nil {
		data.Grow(int(min(stat.Size(), maxReadBytes)) + bytes.MinRead)
	}
	size, err := data.ReadFrom(io.LimitReader(reader, maxReadBytes+1))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if size > maxReadBytes {
		return nil, fmt.Errorf("%s: a model of over %d GiB cannot be compressed or piped; give it as a plain file",
			path, maxReadBytes>>30)
	}
	return data.Bytes(), nil
}

func notAModel(path string, head []byte, readErr error) error {
	switch {
	case readErr != nil && !errors.Is(readErr, io.EOF):
		return fmt.Errorf("%s: %w", path, readErr)
	case bytes.HasPrefix([]byte(textio.ModelMagic), head):
		return fmt.Errorf("%s: %w", path, Damaged(errors.New("it is empty or cut off")))
	}
	if stat, err := os.Stat(path); err == nil && stat.Mode().IsRegular() {
		if kind, err := textio.DescribeFile(path); err == nil && kind != textio.Binary {
			return fmt.Errorf("%s: not a chartlm model: it seems to be %s; %w", path, kind, kind.Remedy())
		}
	}
	return fmt.Errorf("%s: not a chartlm model, or damaged at its start; make one with `chartlm train`", path)
}
