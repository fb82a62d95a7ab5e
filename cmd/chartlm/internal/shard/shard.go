// Package shard splits a job's input between machines and joins their results.
//
// Every shard reads the whole input and works on each Nth item, which balances
// long and short sentences without knowing their number. It writes
//
//	"chartlm shard\n"
//	gob stream   Header, the state of the job's reducer, a record for each item
//	uint64 × 3   items in the whole input, their digest, xxhash64 of all before
//
// Shards are scratch files: only the release that wrote them reads them.
package shard

import (
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/chartlm/chartlm/internal/pipeline"
)

const (
	magic       = "chartlm shard\n"
	trailerSize = 24
	// MaxCount is Slurm's default limit on an array, rounded down. Merging opens every shard at once.
	MaxCount = 1000
)

// Part is shard Index of Count, from 1. The zero Part means no sharding. It is a flag value.
type Part struct{ Index, Count int }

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
	*p = Part{(index+count-1)%count + 1, count}
	return nil
}

// InputIndex returns the place in the whole input of the part's item i. Both count from 0.
func (p Part) InputIndex(i int) int {
	if p.Count == 0 {
		return i
	}
	return i*p.Count + p.Index - 1
}

// Header says which job a shard belongs to.
type Header struct {
	Part    Part
	Command string
	Release string
	// Models digests the model files, and Options lists the flags that affect results.
	Models  uint64
	Options string
}

// Input is a source narrowed to one part.
type Input[T any] struct {
	source pipeline.Source[T]
	part   Part
	text   func(T) string
	items  int
	digest *xxhash.Digest
}

// NewInput narrows source to part. Text gives all of an item that affects its result.
func NewInput[T any](source pipeline.Source[T], part Part, text func(T) string) *Input[T] {
	return &Input[T]{source: source, part: part, text: text, digest: xxhash.New()}
}

// Ready is always true: nobody waits for a shard line by line.
func (*Input[T]) Ready() bool { return true }

// Next returns the part's next item.
func (in *Input[T]) Next() (T, error) {
	for {
		item, err := in.source.Next()
		if err != nil {
			return item, err
		}
		_, _ = in.digest.WriteString(in.text(item)) // a hash cannot fail
		_, _ = in.digest.WriteString("\n")
		in.items++
		if (in.items-1)%in.part.Count == in.part.Index-1 {
			return item, nil
		}
	}
}

// Writer writes a shard of records of type T.
type Writer[T any] struct {
	out      io.Writer
	checksum *xxhash.Digest
	encoder  *gob.Encoder
}

// NewWriter starts a shard. State is the job's reducer before any record.
func NewWriter[T, State any](w io.Writer, header Header, state State) (*Writer[T], error) {
	checksum := xxhash.New()
	out := io.MultiWriter(w, checksum)
	encoder := gob.NewEncoder(out)
	_, err := io.WriteString(out, magic)
	return &Writer[T]{out, checksum, encoder}, errors.Join(err, encoder.Encode(header), encoder.Encode(state))
}

// Add writes the next record.
func (w *Writer[T]) Add(record T) error { return w.encoder.Encode(record) }

// Finish marks the shard as whole, once input has been read to its end.
func Finish[T, Item any](w *Writer[T], input *Input[Item]) error {
	if err := binary.Write(w.out, binary.LittleEndian, [2]uint64{uint64(input.items), input.digest.Sum64()}); err != nil {
		return err
	}
	return binary.Write(w.out, binary.LittleEndian, w.checksum.Sum64())
}
