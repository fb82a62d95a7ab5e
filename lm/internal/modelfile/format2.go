package modelfile

// Formats 2 and 3 store sections as they are used, so that loading is mapping. They differ only in blockSum.
//
//	"chartlm model\n", format version uint32, zeros up to 64 bytes
//	for each section        its bytes, and zeros up to a multiple of 64
//	directory               in the terms of package wire:
//	    []uint8             the state of the xxhash64 of all above
//	    Int                 the number of sections
//	    for each            Text name, Int version, Int size, and []uint64: the
//	                        checksum of each MiB of the section with its zeros
//	directory size          uint64
//	xxhash64 of all above   uint64
//
// The stored state lets a reader check the last field, and with it the directory, without reading
// any section. A section is checked when it is asked for, a block at a time on every core.

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"runtime"
	"slices"

	"github.com/cespare/xxhash/v2"
	"golang.org/x/sync/errgroup"

	"github.com/chartlm/chartlm/internal/mmap"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/internal/wire"
)

const blockSize = 1 << 20

// Section is one named part of a model.
type Section struct {
	Name    string
	Version int
	Data    []byte
	// Evict, if set, is called after each block is written, so that mapped Data need never be resident at once.
	Evict func()
}

// blockSum returns a block's checksum. Processors compute a CRC-32 about as fast as they can read memory.
func blockSum(version int, block []byte) uint64 {
	if version == 2 {
		return xxhash.Sum64(block)
	}
	return uint64(crc32.ChecksumIEEE(block))
}

func header(version int) []byte {
	start := binary.LittleEndian.AppendUint32([]byte(textio.ModelMagic), uint32(version))
	return append(start, make([]byte, padding(len(start)))...)
}

func padding(size int) int { return -size & (wire.Alignment - 1) }

// Writer writes a file a section at a time. The bytes depend on nothing but the sections.
type Writer struct {
	out      io.Writer
	digest   *xxhash.Digest
	sections int
	listing  wire.Writer // their lines in the directory
	err      error
}

// NewWriter starts a file on out.
func NewWriter(out io.Writer) *Writer {
	w := &Writer{out: out, digest: xxhash.New()}
	w.write(header(Version))
	return w
}

func (w *Writer) write(data []byte) {
	if w.err == nil {
		_, _ = w.digest.Write(data) // it cannot fail
		_, w.err = w.out.Write(data)
	}
}

// Add writes a section.
func (w *Writer) Add(s Section) error {
	var checksums []uint64
	for block := range slices.Chunk(s.Data, blockSize) {
		if zeros := padding(len(block)); zeros > 0 {
			block = slices.Concat(block, make([]byte, zeros))
		}
		checksums = append(checksums, blockSum(Version, block))
		w.write(block)
		if s.Evict != nil {
			s.Evict()
		}
	}
	w.sections++
	w.listing.Text(s.Name)
	w.listing.Int(s.Version)
	w.listing.Int(len(s.Data))
	wire.WriteSlice(&w.listing, checksums)
	return w.err
}

// Close writes the directory, which completes the file.
func (w *Writer) Close() error {
	state, err := w.digest.MarshalBinary()
	if err != nil {
		return err
	}
	var start wire.Writer
	wire.WriteSlice(&start, state)
	start.Int(w.sections)
	directory := slices.Concat(start.Data(), w.listing.Data())
	w.write(binary.LittleEndian.AppendUint64(directory, uint64(len(directory))))
	w.write(binary.LittleEndian.AppendUint64(nil, w.digest.Sum64()))
	return w.err
}

// Write writes a whole file.
func Write(out io.Writer, sections []Section) error {
	w := NewWriter(out)
	for _, section := range sections {
		if err := w.Add(section); err != nil {
			return err
		}
	}
	return w.Close()
}

// parseFormat2 lists the sections in data, which is a file without its last field, the checksum.
func parseFormat2(data []byte, version int, checksum uint64) (entries []Entry, err error) {
	rest, ok := bytes.CutPrefix(data, header(version))
	if !ok || len(rest) < 8 {
		return nil, errChecksum
	}
	sizeAt := len(rest) - 8
	size := binary.LittleEndian.Uint64(rest[sizeAt:])
	if size > uint64(sizeAt) {
		return nil, errChecksum
	}
	directoryAt := sizeAt - int(size)
	r := wire.NewReader(rest[directoryAt:sizeAt])
	digest := xxhash.New()
	if digest.UnmarshalBinary(wire.ReadSlice[uint8](r)) != nil {
		return nil, errChecksum
	}
	_, _ = digest.Write(rest[directoryAt:]) // it cannot fail
	if digest.Sum64() != checksum {
		return nil, errChecksum
	}
	rest = rest[:directoryAt]
	for range r.Len(4) {
		entry := Entry{Name: r.Text(), Version: r.Int(1, math.MaxInt32), Size: r.Int(0, math.MaxInt-wire.Alignment)}
		checksums := wire.ReadSlice[uint64](r)
		padded := entry.Size + padding(entry.Size)
		if padded > len(rest) || len(checksums) != (padded+blockSize-1)/blockSize {
			return nil, errChecksum
		}
		section, stored := rest[:entry.Size:entry.Size], rest[:padded]
		rest = rest[padded:]
		entry.Data = func() ([]byte, error) { return section, verify(stored, version, checksums) }
		entries = append(entries, entry)
	}
	if r.Close() != nil || len(rest) > 0 {
		return nil, errUnfilled
	}
	return entries, nil
}

// verify compares the blocks of a section with their checksums.
func verify(stored []byte, version int, checksums []uint64) error {
	var workers errgroup.Group
	count := min(runtime.GOMAXPROCS(0), len(checksums))
	for first := range count {
		workers.Go(func() error {
			sound := true
			fault := mmap.CatchFault(func() {
				for i := first; i < len(checksums) && sound; i += count {
					block := stored[i*blockSize : min((i+1)*blockSize, len(stored))]
					mmap.Populate(block)
					sound = blockSum(version, block) == checksums[i]
				}
			})
			if fault != nil {
				return errors.New("it cannot be read to its end")
			} else if !sound {
				return errChecksum
			}
			return nil
		})
	}
	return workers.Wait()
}
