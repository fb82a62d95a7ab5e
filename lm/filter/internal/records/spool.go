package records

import (
	"fmt"
	"io"
	"os"

	"github.com/chartlm/chartlm/internal/textio"
)

// A Spool is a temporary file, made at the first Write. Where the system allows it has no name, so a killed run leaves nothing.
type Spool struct {
	file *os.File
	size int64
}

func (s *Spool) Write(p []byte) (n int, err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "chartlm-*"); err == nil {
			_ = os.Remove(s.file.Name()) // or else Close does
		}
	}
	if err == nil {
		n, err = s.file.Write(p)
	}
	if s.size += int64(n); err != nil {
		return n, fmt.Errorf("cannot write a temporary file in %s (%s); set TMPDIR to a folder with room",
			os.TempDir(), textio.Cause(err).Error())
	}
	return n, nil
}

// ReadAt implements io.ReaderAt.
func (s *Spool) ReadAt(p []byte, offset int64) (int, error) {
	if s.file == nil {
		return 0, io.EOF
	}
	return s.file.ReadAt(p, offset)
}

// Content returns all that has been written.
func (s *Spool) Content() *io.SectionReader { return io.NewSectionReader(s, 0, s.size) }

// Close deletes the file.
func (s *Spool) Close() {
	if s.file != nil {
		_, _ = s.file.Close(), os.Remove(s.file.Name())
	}
}
