package nn

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"
	"unsafe"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/internal/atomicfile"
)

// A checkpoint is the file that holds a run's state after a whole number of rounds: a header,
// each parameter with what the optimiser remembers of it, and a checksum. It is in the machine's
// byte order, and is no released format.
type checkpoint struct {
	path        string // empty if the run keeps none
	fingerprint uint64
	parameters  *Parameters
	due         time.Time
}

type checkpointHeader struct {
	Fingerprint   uint64
	Rounds, Steps int32
}

// savingShare keeps the time spent saving to one part in this many.
const savingShare = 30

func newCheckpoint(folder string, r *Run) *checkpoint {
	c := &checkpoint{parameters: r.Parameters}
	if folder != "" {
		c.path = filepath.Join(folder, r.Stage+".checkpoint")
		c.fingerprint = xxhash.Sum64(fmt.Append(nil, r.Schedule, r.Text.Checksum(), r.Settings))
	}
	return c
}

// memory returns all the state that training changes, in place, so that no copy of a table is made.
func (c *checkpoint) memory(header *checkpointHeader) [][]byte {
	parts := [][]byte{bytesOf(unsafe.Slice(header, 1))}
	for _, p := range c.parameters.List {
		parts = append(parts, bytesOf(p.Values), bytesOf(p.firstMoment.Values), bytesOf(p.secondMoment.Values),
			bytesOf(p.rowSquares), bytesOf(p.rowSteps))
	}
	return parts
}

func bytesOf[T float32 | int32 | checkpointHeader](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(values[0])))
}

// save writes the state if a save is due, or the run is at its end.
func (c *checkpoint) save(rounds int, last bool) error {
	start := time.Now()
	if c.path == "" || start.Before(c.due) && !last {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(c.path), 0o700); err != nil {
		return err
	}
	err := atomicfile.Output{Path: c.path, Force: true}.Write(func(file io.Writer) error {
		digest := xxhash.New()
		for _, part := range c.memory(&checkpointHeader{c.fingerprint, int32(rounds), c.parameters.steps}) {
			if _, err := io.MultiWriter(file, digest).Write(part); err != nil {
				return err
			}
		}
		return binary.Write(file, binary.LittleEndian, digest.Sum64())
	})
	c.due = time.Now().Add(savingShare * time.Since(start))
	return err
}

// restore reads the state, if there is one, and returns the number of rounds that are done.
func (c *checkpoint) restore() (rounds int, err error) {
	if c.path == "" {
		return 0, nil
	}
	file, err := os.Open(c.path)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	defer func() { _ = file.Close() }()
	digest, header, checksum := xxhash.New(), checkpointHeader{}, uint64(0)
	for _, part := range c.memory(&header) {
		if _, err = io.ReadFull(io.TeeReader(file, digest), part); err != nil {
			break
		}
		if header.Fingerprint != c.fingerprint {
			return 0, fmt.Errorf("%s: the checkpoint is of other data or settings; remove it, or name another folder", c.path)
		}
	}
	err = errors.Join(err, binary.Read(file, binary.LittleEndian, &checksum))
	if err != nil || checksum != digest.Sum64() {
		return 0, fmt.Errorf("%s: the checkpoint is damaged; remove it to train this stage anew", c.path)
	}
	c.parameters.steps = header.Steps
	return int(header.Rounds), nil
}
