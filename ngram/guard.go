package ngram

import (
	"errors"
	"fmt"
	"os"

	"github.com/chartlm/chartlm/internal/mmap"
)

// A mappedFile is the file that a Model lies in.
type mappedFile struct {
	data []byte
	info os.FileInfo // from before it was mapped
	// These are nil for a temporary file, which nothing else can reach.
	file  *os.File
	guard *mmap.Guard
}

// Guard calls score, which uses m, and returns an error if its results cannot be trusted: because it met
// damage, or because the mapped file was cut short or written over, which without Guard can crash the
// program. It costs a system call, so score should do more than a word's work.
func (m *Model) Guard(score func()) error {
	if m == nil || m.mapped == nil {
		score()
		return m.Err()
	}
	err := m.mapped.guard.Run(score)
	if errors.Is(err, mmap.ErrOverwritten) {
		err = fmt.Errorf("%s %w", describe(m.binary != nil), err)
	}
	if err != nil {
		return withName(m.name, err)
	}
	return m.Err()
}

func (f *mappedFile) close() error {
	if f.file != nil {
		_ = f.file.Close() // it was only read
	}
	return mmap.Unmap(f.data)
}
