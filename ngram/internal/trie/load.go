package trie

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/internal/wire"
	"github.com/chartlm/chartlm/ngram/internal/vocab"
)

// IsCompiled reports whether data starts as the compiled form does.
func IsCompiled(data []byte) bool { return bytes.HasPrefix(data, []byte(textio.NgramMagic)) }

// Load returns the Trie that lies in data, which must not change afterwards. It
// checks the directory. The blocks are checked when first read, or by CheckSums.
func Load(data []byte) (*Trie, error) {
	body, directory, err := split(data)
	if err != nil {
		return nil, err
	}
	t, err := readDirectory(wire.NewReader(directory), body)
	if err != nil {
		return nil, damaged(err)
	}
	if err := t.vocab.CheckLengths(); err != nil {
		return nil, damaged(err)
	}
	return t, nil
}

func damaged(cause error) error {
	return fmt.Errorf("the compiled n-gram model is damaged (%w); copy or compile it again", cause)
}

// split checks the header and the trailer, and returns the header with the tables, and the directory.
func split(data []byte) (body, directory []byte, err error) {
	if !IsCompiled(data) || len(data) < headerBytes+trailerBytes {
		return nil, nil, damaged(errors.New("it is cut off, or its start has changed"))
	}
	end := len(data) - trailerBytes
	length, sum := binary.LittleEndian.Uint64(data[end:]), binary.LittleEndian.Uint64(data[end+8:])
	// The bound keeps a wrong length from having the whole file hashed: sums take a 16,384th of it.
	if length > uint64(min(end-headerBytes, len(data)/1024+1<<20)) {
		return nil, nil, damaged(errors.New("it is cut off, or its end has changed"))
	}
	body, directory = data[:end-int(length)], data[end-int(length):end]
	if directorySum(data[:headerBytes], directory) != sum {
		return nil, nil, damaged(errors.New("it is cut off, or its directory has changed"))
	}
	if found := binary.LittleEndian.Uint16(data[headerBytes-2:]); found != version {
		return nil, nil, fmt.Errorf("the compiled n-gram model is of version %d, from a newer release; upgrade chartlm", found)
	}
	return body, directory, nil
}

func readDirectory(r *wire.Reader, body []byte) (*Trie, error) {
	t := &Trie{levels: make([]level, r.Int(1, MaxOrder)), noEndSymbol: r.Bool()}
	tables, offsets := make([][]byte, vocabTables+t.Order()), make([]int, vocabTables+t.Order())
	end := headerBytes
	for i := range tables {
		offsets[i] = min(aligned(end), len(body))
		end = offsets[i] + r.Int(0, len(body)-offsets[i])
		tables[i] = body[offsets[i]:end:end]
	}
	r.Require(end == len(body), "its tables do not fill it")
	t.vocab = &vocab.Table{Slots: wire.AsTable[uint64](tables[0]), Offsets: wire.AsTable[uint32](tables[1]), Text: tables[2]}
	for k := range t.levels {
		l := &t.levels[k]
		l.cells, l.offset = wire.AsTable[uint32](tables[vocabTables+k]), offsets[vocabTables+k]
		l.layout = layout(r.Int(int(quantizedTop), int(plainInner)))
		l.count = r.Int(0, l.slots())
		l.probs, l.backoffs = readCodebook(r), readCodebook(r)
		r.Require(l.isWellFormed(k+1, t.Order()), "an order has the wrong layout")
	}
	words := t.vocab.Len()
	r.Require(t.levels[0].slots() == words && t.levels[0].count == words, "a word has no unigram")
	sums := wire.ReadSlice[uint32](r)
	r.Require(len(sums) == (len(body)+blockBytes-1)/blockBytes, "it has the wrong number of checksums")
	t.blocks = newBlocks(body, sums)
	t.blocks.vocabOffsets = offsets[:vocabTables]
	return t, r.Close()
}

func readCodebook(r *wire.Reader) []float32 {
	values := wire.ReadSlice[float32](r)
	if len(values) == 0 {
		return nil
	}
	return values
}

func (l *level) isWellFormed(order, top int) bool {
	if len(l.cells)%int(l.layout) != 0 || uint64(l.slots()) > maxSlots {
		return false
	}
	switch l.layout {
	case quantizedInner:
		return order > 1 && order < top && len(l.probs) == innerCodes && len(l.backoffs) == innerCodes
	case quantizedTop:
		return order > 1 && order == top && len(l.probs) == topCodes && l.backoffs == nil
	default:
		return l.layout == plainLayout(order, top) && l.probs == nil && l.backoffs == nil
	}
}

// isLog reports whether a value is a logarithm: not NaN or +Inf.
func isLog(value float32) bool { return value <= math.MaxFloat32 }
