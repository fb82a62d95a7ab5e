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
	"errors"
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
	ok := true
	for ; count > 0 && ok; count-- {
		var entry Entry
		entry, rest, ok = cutFrame(rest)
		entries = append(entries, entry)
	}
	if !ok || len(rest) > 0 {
		return nil, errors.New("its sections do not fill it")
	}
	return entries, nil
}

func cutFrame(data []byte) (entry Entry, rest []byte, ok bool) {
	if len(data) < 4 || uint64(binary.LittleEndian.Uint32(data))+4+16 > uint64(len(data)) {
		return entry, nil, false
	}
	nameEnd := 4 + int(binary.LittleEndian.Uint32(data))
	size := binary.LittleEndian.Uint64(data[nameEnd:])
	length := binary.LittleEndian.Uint64(data[nameEnd+8:])
	rest = data[nameEnd+16:]
	if length > uint64(len(rest)) {
		return entry, nil, false
	}
	frame := rest[:length]
	read := func() ([]byte, error) { return decompress(frame, size) }
	return Entry{Name: string(data[4:nameEnd]), Version: 1, Size: len(frame), Data: read}, rest[length:], true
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
