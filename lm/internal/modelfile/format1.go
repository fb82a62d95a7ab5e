package modelfile

// The reader of format 1, which is frozen. Each section is compressed alone, and has version 1.
//
//	"chartlm model\n"
//	format version          uint32
//	section count           uint32
//	for each section        name length uint32, name, size uint64,
//	                        compressed size uint64, one zstd frame
//	xxhash64 of all above   uint64

import (
	"encoding/binary"
	"fmt"

	"github.com/klauspost/compress/zstd"
)

// A section may claim at most maxRatio times its compressed size plus
// sizeSlack. Real sections shrink about threefold, so this only stops a small
// file from asking for a huge allocation.
const (
	maxRatio  = 200
	sizeSlack = 32 << 20
)

// parseFormat1 lists the sections in body, which lies between the version and the checksum.
func parseFormat1(body []byte) (entries []Entry, err error) {
	count, rest := binary.LittleEndian.Uint32(body), body[4:]
	for range count {
		if len(rest) < 4 || uint64(binary.LittleEndian.Uint32(rest))+4+16 > uint64(len(rest)) {
			return nil, errUnfilled
		}
		nameEnd := 4 + int(binary.LittleEndian.Uint32(rest))
		name, sizes, frames := string(rest[4:nameEnd]), rest[nameEnd:], rest[nameEnd+16:]
		size, length := binary.LittleEndian.Uint64(sizes), binary.LittleEndian.Uint64(sizes[8:])
		if length > uint64(len(frames)) {
			return nil, errUnfilled
		}
		read := func() ([]byte, error) { return decompress(frames[:length], size) }
		entries, rest = append(entries, Entry{Name: name, Version: 1, Size: int(length), Data: read}), frames[length:]
	}
	if len(rest) > 0 {
		return nil, errUnfilled
	}
	return entries, nil
}

func decompress(frame []byte, size uint64) ([]byte, error) {
	if size > maxRatio*uint64(len(frame))+sizeSlack {
		return nil, fmt.Errorf("%d compressed bytes claim to hold %d", len(frame), size)
	}
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
	if err != nil {
		return nil, err
	}
	defer decoder.Close()
	// The spare capacity lets the decoder copy in wide blocks up to the end.
	data, err := decoder.DecodeAll(frame, make([]byte, 0, size+64))
	if err == nil && uint64(len(data)) != size {
		err = fmt.Errorf("it holds %d bytes and claims %d", len(data), size)
	}
	return data, err
}
