// Package records streams a corpus's records, from JSON Lines or Parquet, and writes them as they came with numbers added.
package records

import (
	"bufio"
	"bytes"
	"io"
	"os"

	"github.com/parquet-go/parquet-go"

	"github.com/chartlm/chartlm/internal/textio"
)

// Options says what is read from each record, and what will be added to it.
type Options struct {
	// Column names the field of text.
	Column string
	// Added names the numbers to come. A record that has such a field is refused with a table.ReservedError.
	Added    []string
	Encoding string
}

// A Record stays valid after later ones are read.
type Record struct {
	// Line counts lines, or rows of Parquet, from 1.
	Line int
	// Offset is roughly how much of the file has been read.
	Offset int64
	// Content is the line without its ending, or the row's text.
	Content []byte
	// These are Parquet's alone.
	file string
	row  parquet.Row
}

// A Reader streams the records of one file.
type Reader interface {
	// Next returns io.EOF after the last record. Any other error means that the file cannot be read further.
	Next() (Record, error)
	// Ready reports whether Next would return without waiting for a pipe.
	Ready() bool
	// Text returns a record's document, or says with file and line why the record is broken. It is safe for concurrent use.
	Text(Record) (string, error)
	// Broken returns a line that preserves a broken record.
	Broken(Record) []byte
	// Layout is the same for files whose records can go to one Writer. It is empty for JSON Lines.
	Layout() string
	NewWriter(io.Writer) (Writer, error)
	Close() error
}

// A Writer writes records that a Reader gave.
type Writer interface {
	// Write takes a number for each of Options.Added. NaN is written as null.
	Write(record Record, added []float64) error
	// Close completes the output, and leaves what it is written to open.
	Close() error
}

// An Input is a file or a pipe.
type Input struct {
	// Name is what messages call it.
	Name string
	// Size is -1 for a pipe.
	Size int64
	path string
	// copy holds what a pipe gave.
	copy *Spool
}

// NewInput describes the file at path; "-" is standard input.
func NewInput(path string) (*Input, error) {
	info, err := textio.StatInput(path)
	if err != nil {
		return nil, err
	}
	in := &Input{Name: path, Size: -1, path: path}
	if path == textio.Stdio {
		in.Name = textio.StdinName
	} else if info.Mode().IsRegular() {
		in.Size = info.Size()
	}
	return in, nil
}

// Open starts on the records. With again set, a pipe is first copied to disk, so that it can be opened once more.
func (in *Input) Open(opts Options, again bool) (Reader, error) {
	if in.copy != nil {
		return in.openStored(in.copy, io.NopCloser(nil), opts)
	}
	file, closer := os.Stdin, io.Closer(io.NopCloser(nil))
	if in.path != textio.Stdio {
		var err error
		if file, err = os.Open(in.path); err != nil {
			return nil, textio.PathError(in.Name, err)
		}
		closer = file
	}
	if in.Size >= 0 {
		return in.openStored(file, closer, opts)
	}
	pipe := bufio.NewReader(file)
	if head, _ := pipe.Peek(len(parquetMagic)); !again && string(head) != parquetMagic { // an error recurs when it is read
		return newLines(in, pipe, closer, opts), nil
	}
	defer func() { _ = closer.Close() }()
	var err error
	in.copy = new(Spool)
	if in.Size, err = io.Copy(in.copy, pipe); err != nil {
		return nil, textio.PathError(in.Name, err)
	}
	return in.Open(opts, again)
}

func (in *Input) openStored(file io.ReaderAt, closer io.Closer, opts Options) (Reader, error) {
	head := make([]byte, len(parquetMagic))
	if _, _ = file.ReadAt(head, 0); !bytes.Equal(head, []byte(parquetMagic)) { // an error recurs when it is read
		return newLines(in, io.NewSectionReader(file, 0, in.Size), closer, opts), nil
	}
	r, err := newRows(in, file, closer, opts)
	if err != nil {
		_ = closer.Close()
		return nil, err
	}
	return r, nil
}

// Close deletes the copy of a pipe.
func (in *Input) Close() {
	if in.copy != nil {
		in.copy.Close()
	}
}
