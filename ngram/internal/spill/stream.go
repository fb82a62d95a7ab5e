// Package spill keeps long streams of numbers in memory while a budget lasts,
// and in temporary files beyond it, and sorts them in linear time.
//
// A temporary file loses its name as soon as it is open, so nothing is left
// behind however the process ends. Windows does not allow that; there the file
// is removed when its stream is closed.
package spill

import (
	"cmp"
	"os"
	"sync"
	"unsafe"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

const (
	// blockCells is the unit in which memory is handed out.
	blockCells = 16 << 10
	blockBytes = 4 * blockCells
	// BufferCells is the size of a buffer that makes system calls cheap.
	BufferCells = 16 << 10
)

type block = *[blockCells]uint32

// A Store is the memory and the folder that streams share. Neither it nor they are safe for concurrent use.
type Store struct {
	dir          string
	budget, used int // in blocks
	free         sync.Pool
}

// NewStore returns a Store with no memory to give yet. An empty dir is the system's temporary folder.
func NewStore(dir string) *Store {
	return &Store{dir: cmp.Or(dir, os.TempDir()), free: sync.Pool{New: func() any { return new([blockCells]uint32) }}}
}

// SetBudget sets the bytes that the streams may hold in memory. Over it, the next stream to grow moves to disk.
func (s *Store) SetBudget(bytes int) { s.budget = bytes / blockBytes }

func (s *Store) giveBack(blocks []block) {
	s.used -= len(blocks)
	for _, b := range blocks {
		s.free.Put(b)
	}
}

// File is a temporary file that Close removes.
type File struct {
	*os.File
	store *Store
	named bool
}

// NewFile creates a temporary file.
func (s *Store) NewFile() (*File, error) {
	file, err := os.CreateTemp(s.dir, "chartlm-ngram-*")
	if err != nil {
		return nil, s.explain(err)
	}
	return &File{File: file, store: s, named: os.Remove(file.Name()) != nil}, nil
}

func (f *File) Write(data []byte) (int, error) {
	n, err := f.File.Write(data)
	if err != nil {
		err = f.store.explain(err)
	}
	return n, err
}

// Close closes and removes the file, whose contents no longer matter.
func (f *File) Close() {
	_ = f.File.Close()
	if f.named {
		_ = os.Remove(f.Name())
	}
}

// explain words an error from a temporary file.
func (s *Store) explain(err error) error {
	return option.Errorf("%s: cannot use a temporary file: %w; set %s, or TMPDIR, to a folder with room",
		s.dir, textio.Cause(err), option.Name("ngram.Options.TempDir"))
}

// A Stream is a list of numbers that grows at its end. It is all in memory or all on disk.
type Stream struct {
	store  *Store
	blocks []block
	file   *File
	length int64    // without buffer
	buffer []uint32 // what Append has not yet written
	err    error
}

// NewStream returns an empty stream, which must be closed.
func (s *Store) NewStream() *Stream { return &Stream{store: s} }

// Len returns the number of values.
func (s *Stream) Len() int64 { return s.length + int64(len(s.buffer)) }

// Err returns the first error in writing. The stream is of no use after one.
func (s *Stream) Err() error { return s.err }

// Append adds values.
func (s *Stream) Append(values ...uint32) {
	if len(s.buffer)+len(values) > BufferCells {
		s.flush()
	}
	if len(values) > BufferCells {
		s.write(values)
	} else {
		s.buffer = append(s.buffer, values...)
	}
}

func (s *Stream) flush() {
	s.write(s.buffer)
	s.buffer = s.buffer[:0]
}

func (s *Stream) write(values []uint32) {
	for len(values) > 0 && s.file == nil && s.err == nil {
		if s.length%blockCells == 0 {
			if s.store.used >= s.store.budget {
				s.moveToDisk()
				break
			}
			s.blocks = append(s.blocks, s.store.free.Get().(block))
			s.store.used++
		}
		n := copy(s.blocks[len(s.blocks)-1][s.length%blockCells:], values)
		s.length, values = s.length+int64(n), values[n:]
	}
	s.writeFile(values)
	s.length += int64(len(values))
}

// moveToDisk must be called when the last block is full.
func (s *Stream) moveToDisk() {
	s.file, s.err = s.store.NewFile()
	for _, b := range s.blocks {
		s.writeFile(b[:])
	}
	s.store.giveBack(s.blocks)
	s.blocks = nil
}

func (s *Stream) writeFile(values []uint32) {
	if s.err == nil && len(values) > 0 {
		_, s.err = s.file.Write(bytesOf(values))
	}
}

// bytesOf views values in the machine's byte order, which is all that a temporary file needs.
func bytesOf(values []uint32) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 4*len(values))
}

// readAt fills values from an offset.
func (s *Stream) readAt(values []uint32, offset int64) error {
	s.flush()
	if s.err != nil {
		return s.err
	}
	if s.file != nil {
		if _, err := s.file.ReadAt(bytesOf(values), 4*offset); err != nil {
			return s.store.explain(err)
		}
		return nil
	}
	for len(values) > 0 {
		n := copy(values, s.blocks[offset/blockCells][offset%blockCells:])
		values, offset = values[n:], offset+int64(n)
	}
	return nil
}

// Close releases the stream's memory and file.
func (s *Stream) Close() {
	s.store.giveBack(s.blocks)
	if s.file != nil {
		s.file.Close()
	}
	*s = Stream{store: s.store, err: os.ErrClosed}
}

// A Reader reads a part of a Stream in order.
type Reader struct {
	stream      *Stream
	offset, end int64 // of what is not yet in the buffer
	buffer      []uint32
	unread      []uint32 // the end of buffer
	err         error
}

// NewReader returns a Reader of all the values so far.
func (s *Stream) NewReader() *Reader {
	return &Reader{stream: s, end: s.Len(), buffer: make([]uint32, min(s.Len(), BufferCells)), err: s.err}
}

// More reports whether there are values left and no error.
func (r *Reader) More() bool { return r.err == nil && (len(r.unread) > 0 || r.offset < r.end) }

// Err returns the error that stopped More.
func (r *Reader) Err() error { return r.err }

// Next returns the next n values, which must exist and fit the buffer. They are
// valid until the next call. After an error they are zeros.
func (r *Reader) Next(n int) []uint32 {
	if len(r.unread) < n {
		r.fill()
	}
	if r.err != nil {
		return make([]uint32, n)
	}
	values := r.unread[:n]
	r.unread = r.unread[n:]
	return values
}

func (r *Reader) fill() {
	if r.err != nil {
		return
	}
	kept := copy(r.buffer, r.unread)
	n := int(min(int64(len(r.buffer)-kept), r.end-r.offset))
	r.err = r.stream.readAt(r.buffer[kept:kept+n], r.offset)
	r.unread, r.offset = r.buffer[:kept+n], r.offset+int64(n)
}
