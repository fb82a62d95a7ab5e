// Package modelfile is the container of a saved model: named sections, each with
// its own version and checksums, so that a reader pays only for those it wants.
//
// Every format starts with "chartlm model\n" and its number as a uint32, and ends
// with the xxhash64 of all before, so any release can tell a newer file from a
// damaged one. Numbers are little-endian. format1.go and format2.go give the rest.
package modelfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/internal/mmap"
	"github.com/chartlm/chartlm/internal/textio"
)

// Version is the format that a Writer produces and the newest that Parse reads.
const Version = 3

const (
	versionEnd   = len(textio.ModelMagic) + 4
	checksumSize = 8
	// smallFile is the size up to which a file is read and checked whole, which takes about two milliseconds.
	smallFile = 4 << 20
)

// File is a container whose list of sections has been verified.
type File struct {
	Version  int
	Checksum uint64
	Entries  []Entry

	// These are nil if the file is in ordinary memory.
	mapping []byte
	mapped  *os.File
	guard   *mmap.Guard
}

// Entry is a section that has not been read yet.
type Entry struct {
	Name    string
	Version int
	// Size is the bytes that it takes in the file.
	Size int
	// Data verifies the section and returns its bytes, which must not be changed.
	Data func() ([]byte, error)
}

var (
	errChecksum = errors.New("its checksum is wrong: it is cut off or a byte has changed")
	errUnfilled = errors.New("its sections do not fill it")
)

// Parse lists the sections of a file. The result refers to data.
func Parse(data []byte) (*File, error) {
	if !bytes.HasPrefix(data, []byte(textio.ModelMagic)) {
		return nil, errors.New("not a chartlm model, or damaged at its start")
	}
	if len(data) < versionEnd+4+checksumSize {
		return nil, Damaged(errors.New("it is cut off"))
	}
	end := len(data) - checksumSize
	file := &File{
		Version:  int(binary.LittleEndian.Uint32(data[len(textio.ModelMagic):])),
		Checksum: binary.LittleEndian.Uint64(data[end:]),
	}
	checkWhole := file.Version < 2 || file.Version > Version || len(data) <= smallFile
	damaged := checkWhole && xxhash.Sum64(data[:end]) != file.Checksum
	var err error
	switch {
	case file.Version > Version && damaged:
		err = fmt.Errorf("its checksum is wrong; it also claims format %d, from a newer release", file.Version)
	case file.Version > Version:
		return nil, Newer("format", file.Version, Version)
	case damaged || file.Version < 1:
		err = errChecksum
	case file.Version == 1:
		file.Entries, err = parseFormat1(data[versionEnd:end])
	default:
		file.Entries, err = parseFormat2(data[:end], file.Version, file.Checksum)
	}
	if err != nil {
		return nil, Damaged(err)
	}
	return file, nil
}

// Find returns the section called name.
func (f *File) Find(name string) (Entry, bool) {
	for _, entry := range f.Entries {
		if entry.Name == name {
			return entry, true
		}
	}
	return Entry{}, false
}

// Damaged wraps the cause of a failed load with its remedy.
func Damaged(cause error) error {
	return fmt.Errorf("the model file is damaged (%w); copy it again or train it anew", cause)
}

// Newer is the error for a layout, such as "format" or "ngram version", that is later than this release knows.
func Newer(what string, version, newest int) error {
	return fmt.Errorf("written by a newer release in %s %d, and this one reads up to %d; upgrade chartlm", what, version, newest)
}
