package shard

// A job that divides its input by itself, as filter does by files, has one body of bytes in place of records:
//
//	gob stream   Header, the job's state
//	bytes        the body
//	uint64       its length

import (
	"cmp"
	"encoding/binary"
	"io"

	"github.com/chartlm/chartlm/internal/pipeline"
	"github.com/chartlm/chartlm/internal/textio"
)

type countingWriter struct {
	io.Writer
	count int64
}

func (c *countingWriter) Write(p []byte) (int, error) {
	n, err := c.Writer.Write(p)
	c.count += int64(n)
	return n, err
}

// WriteBody writes such a shard. Inputs describes the whole input, and must be the same for all the shards.
func WriteBody[State any](w io.Writer, header Header, state State, inputs []string, write func(io.Writer) error) error {
	s, err := NewWriter[struct{}](w, header, state, pipeline.FromSlice(inputs), func(input string) string { return input })
	if err != nil {
		return err
	}
	for err == nil { // to digest the inputs, which end in io.EOF
		_, err = s.Next()
	}
	body := countingWriter{Writer: s.out}
	if err := write(&body); err != nil {
		return err
	}
	return cmp.Or(binary.Write(s.out, binary.LittleEndian, body.count), s.Finish())
}

// Bodies decodes the state of shards from WriteBody, and returns their bodies.
func Bodies[State any](set Set, state *State) (bodies []*io.SectionReader, err error) {
	for _, f := range set {
		info, err := f.file.Stat()
		if err != nil {
			return nil, textio.PathError(f.path, err)
		}
		var length int64
		end := info.Size() - trailerSize - 8
		err = binary.Read(io.NewSectionReader(f.file, end, 8), binary.LittleEndian, &length)
		if err := cmp.Or(err, f.decoder.Decode(state)); err != nil {
			return nil, textio.PathError(f.path, err)
		}
		bodies = append(bodies, io.NewSectionReader(f.file, end-length, length))
	}
	return bodies, nil
}
