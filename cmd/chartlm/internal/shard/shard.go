// Package shard splits a job's input between machines and joins their results.
//
// Every shard reads the whole input and works on each Nth run of items, which balances
// long and short sentences without knowing their number. It writes
//
//	"chartlm shard\n"
//	gob stream   Header, the state of the job's reducer, a record for each item
//	uint64 × 3   items in the whole input, their digest, xxhash64 of all before
//
// Shards are scratch files: only the release that wrote them reads them.
package shard

import (
	"cmp"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/internal/textio"
)

const (
	trailerSize = 24
	// MaxCount is Slurm's default limit on an array, rounded down. Merging opens every shard at once.
	MaxCount = 1000
)

// Part is shard Index of Count, from 1. The zero Part means no sharding. It is a flag value.
type Part struct {
	Index, Count int
	// Run is how many neighbouring items go to one shard, where they share work; 0 means 1.
	Run int
}

func (p Part) String() string {
	if p.Count == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", p.Index, p.Count)
}

// Type names the flag's value in help.
func (Part) Type() string { return "I/N" }

// Set reads I/N. Shard 0 is shard N, so that task ids may count from 0 or from 1.
func (p *Part) Set(text string) error {
	first, second, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(first)
	count, countErr := strconv.Atoi(second)
	if errors.Join(indexErr, countErr) != nil || count < 1 || count > MaxCount || index < 0 || index > count {
		return fmt.Errorf("write it as I/N, with I from 1 to N and N up to %d", MaxCount)
	}
	p.Index, p.Count = (index+count-1)%count+1, count
	return nil
}

// InputIndex returns the place in the whole input of the part's item i. Both count from 0.
func (p Part) InputIndex(i int) int {
	if p.Count == 0 {
		return i
	}
	run := max(1, p.Run)
	return (i/run*p.Count+p.Index-1)*run + i%run
}

// owner returns the shard, from 0, of the whole input's item i.
func (p Part) owner(i uint64) int { return int(i / uint64(max(1, p.Run)) % uint64(p.Count)) }

// Header says which job a shard belongs to.
type Header struct {
	Part    Part
	Command string
	Release string
	// Models digests the model files, and Options lists the flags that affect results.
	Models  uint64
	Options string
}

// A Writer narrows a source of In to one part, and writes a shard of that part's results.
type Writer[In, Out any] struct {
	source pipeline.Source[In]
	text   func(In) string
	part   Part
	items  uint64
	digest *xxhash.Digest

	out      io.Writer
	checksum *xxhash.Digest
	encoder  *gob.Encoder
}

// NewWriter starts a shard. State is the job's reducer before any record, and text gives all of an item that affects its result.
func NewWriter[Out, In, State any](w io.Writer, header Header, state State, source pipeline.Source[In], text func(In) string,
) (*Writer[In, Out], error) {
	s := &Writer[In, Out]{source: source, text: text, part: header.Part, digest: xxhash.New(), checksum: xxhash.New()}
	s.out = io.MultiWriter(w, s.checksum)
	s.encoder = gob.NewEncoder(s.out)
	_, err := io.WriteString(s.out, textio.ShardMagic)
	return s, cmp.Or(err, s.encoder.Encode(header), s.encoder.Encode(state))
}

// Ready is always true: nobody waits for a shard line by line.
func (*Writer[In, Out]) Ready() bool { return true }

// Next returns the part's next item.
func (s *Writer[In, Out]) Next() (In, error) {
	for {
		item, err := s.source.Next()
		if err != nil {
			return item, err
		}
		_, _ = s.digest.WriteString(s.text(item) + "\n") // a hash cannot fail
		if s.items++; s.part.owner(s.items-1) == s.part.Index-1 {
			return item, nil
		}
	}
}

// Add writes the next record.
func (s *Writer[In, Out]) Add(record Out) error { return s.encoder.Encode(record) }

// Finish marks the shard as whole, once the source has been read to its end.
func (s *Writer[In, Out]) Finish() error {
	err := binary.Write(s.out, binary.LittleEndian, [2]uint64{s.items, s.digest.Sum64()})
	return cmp.Or(err, binary.Write(s.out, binary.LittleEndian, s.checksum.Sum64()))
}
