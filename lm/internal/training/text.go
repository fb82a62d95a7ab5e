package training

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"os"
)

const (
	// blockWords is about the number of ids in a block. Blocks are what training
	// shuffles, so they are short enough that a batch draws on many documents.
	blockWords = 512
	// bufferBytes of text stay in memory, so that a small one needs no file.
	bufferBytes = 4 << 20
)

// Text is a list of sentences, each a list of ids from 0 up. It lies in a
// temporary file, in blocks that can be read in any order and from any goroutine.
// The zero value is empty and ready for Add; whoever adds to it closes it.
type Text struct {
	file      *os.File // nil while all of it is in tail
	fileBytes int64
	tail      []byte  // what follows the file
	starts    []int64 // of the blocks, in bytes
	room      int     // for more tokens in the last block

	sentences, words int
}

// Add appends a sentence.
func (t *Text) Add(ids []int32) error {
	if t.room <= 0 {
		t.starts, t.room = append(t.starts, t.fileBytes+int64(len(t.tail))), blockWords
	}
	t.tail = binary.AppendUvarint(t.tail, uint64(len(ids)))
	for _, id := range ids {
		t.tail = binary.AppendUvarint(t.tail, uint64(id))
	}
	t.sentences++
	t.words += len(ids)
	t.room -= len(ids) + 1
	if t.room > 0 || len(t.tail) < bufferBytes {
		return nil
	}
	return t.spill()
}

func (t *Text) spill() (err error) {
	if t.file == nil {
		t.file, err = os.CreateTemp("", "chartlm-text-")
		if err != nil {
			return spoolError(err)
		}
		// Where an open file can be removed, even a killed process leaves nothing behind.
		_ = os.Remove(t.file.Name())
	}
	if _, err := t.file.Write(t.tail); err != nil {
		return spoolError(err)
	}
	t.fileBytes += int64(len(t.tail))
	t.tail = t.tail[:0]
	return nil
}

func spoolError(err error) error {
	return fmt.Errorf("keeping the text in a temporary file: %w; free some room there, or set TMPDIR to another folder", err)
}

// NewText returns a Text of sentences.
func NewText(sentences [][]int32) (*Text, error) {
	t := new(Text)
	for _, ids := range sentences {
		if err := t.Add(ids); err != nil {
			return nil, errors.Join(err, t.Close())
		}
	}
	return t, nil
}

// Close removes the temporary file.
func (t *Text) Close() error {
	if t.file == nil {
		return nil
	}
	err := t.file.Close()
	_ = os.Remove(t.file.Name()) // on most systems it is gone already
	return err
}

// Sentences returns the number of sentences.
func (t *Text) Sentences() int { return t.sentences }

// Words returns the number of ids.
func (t *Text) Words() int { return t.words }

// Tokens counts the words and the ends of sentences.
func (t *Text) Tokens() int { return t.words + t.sentences }

// Blocks returns the number of blocks.
func (t *Text) Blocks() int { return len(t.starts) }

// AppendBlock appends the sentences of block i to dst. They are the caller's to keep.
func (t *Text) AppendBlock(dst [][]int32, i int) ([][]int32, error) {
	data, err := t.blockBytes(i)
	if err != nil {
		return dst, err
	}
	values := make([]int32, 0, len(data))
	for len(data) > 0 {
		value, size := binary.Uvarint(data)
		if size <= 0 {
			return dst, spoolError(errors.New("it has changed"))
		}
		values = append(values, int32(value))
		data = data[size:]
	}
	for len(values) > 0 {
		end := 1 + int(values[0])
		dst = append(dst, values[1:end:end])
		values = values[end:]
	}
	return dst, nil
}

func (t *Text) blockBytes(i int) ([]byte, error) {
	start, end := t.starts[i], t.fileBytes+int64(len(t.tail))
	if i+1 < len(t.starts) {
		end = t.starts[i+1]
	}
	if start >= t.fileBytes {
		return t.tail[start-t.fileBytes : end-t.fileBytes], nil
	}
	data := make([]byte, end-start)
	if _, err := t.file.ReadAt(data, start); err != nil {
		return nil, spoolError(err)
	}
	return data, nil
}

// All yields the sentences in order. It stops after an error.
func (t *Text) All() iter.Seq2[[]int32, error] { return t.Sample(t.Tokens()) }

// Sample is All for evenly spread blocks that hold about the given number of tokens.
func (t *Text) Sample(tokens int) iter.Seq2[[]int32, error] {
	blocks := t.Blocks()
	if tokens < t.Tokens() {
		blocks = 1 + blocks*tokens/t.Tokens()
	}
	return t.visit(blocks, func(i int) int { return i * t.Blocks() / blocks })
}

// Spread is All in another fixed order, such that any number of sentences from its start are evenly spread over the text.
func (t *Text) Spread() iter.Seq2[[]int32, error] {
	// Such a step visits each place on a circle once, always landing in a wide gap.
	stride := max(1, int(float64(t.Blocks())/math.Phi))
	for gcd(stride, t.Blocks()) > 1 {
		stride++
	}
	return t.visit(t.Blocks(), func(i int) int { return i * stride % t.Blocks() })
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// visit yields the sentences of count blocks, where block gives the number of each.
func (t *Text) visit(count int, block func(i int) int) iter.Seq2[[]int32, error] {
	return func(yield func([]int32, error) bool) {
		for i := range count {
			sentences, err := t.AppendBlock(nil, block(i))
			if err != nil {
				yield(nil, err)
				return
			}
			for _, ids := range sentences {
				if !yield(ids, nil) {
					return
				}
			}
		}
	}
}
