// Package wire encodes the values inside a model file: little-endian numbers,
// strings and arrays, each array after its length.
//
// A Reader never allocates more than a small multiple of the bytes it holds,
// whatever lengths those bytes claim. It keeps its first error and returns
// zero values from then on, so a decoder checks once, with Close.
package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// Number is a type that is stored at fixed width in arrays.
type Number interface {
	uint8 | uint16 | int32 | uint32 | uint64 | float32 | float64
}

// Writer builds an encoding in memory. The zero value is ready.
type Writer struct{ data []byte }

// Data returns what has been written.
func (w *Writer) Data() []byte { return w.data }

// Int writes an integer.
func (w *Writer) Int(v int) { w.data = binary.AppendVarint(w.data, int64(v)) }

// Float writes a float64, bit for bit.
func (w *Writer) Float(v float64) {
	w.data = binary.LittleEndian.AppendUint64(w.data, math.Float64bits(v))
}

// Bool writes a truth value.
func (w *Writer) Bool(v bool) {
	if v {
		w.Int(1)
	} else {
		w.Int(0)
	}
}

// Text writes a string.
func (w *Writer) Text(s string) {
	w.Int(len(s))
	w.data = append(w.data, s...)
}

// Texts writes a list of strings.
func (w *Writer) Texts(list []string) {
	w.Int(len(list))
	for _, s := range list {
		w.Text(s)
	}
}

// WriteSlice writes an array of numbers.
func WriteSlice[T Number](w *Writer, values []T) {
	w.Int(len(values))
	w.data = append(w.data, AsBytes(values)...)
}

// Reader decodes what a Writer built.
type Reader struct {
	data []byte // what is left
	size int    // of the whole encoding
	err  error
}

// NewReader returns a Reader of data.
func NewReader(data []byte) *Reader { return &Reader{data: data, size: len(data)} }

// Err returns the first error so far.
func (r *Reader) Err() error { return r.err }

// Close returns the first error, or an error if data is left unread.
func (r *Reader) Close() error {
	r.Require(len(r.data) == 0, "extra bytes follow the data")
	return r.err
}

// Require records problem as the error unless ok holds.
func (r *Reader) Require(ok bool, problem string) {
	if !ok && r.err == nil {
		r.err, r.data = errors.New(problem), nil
	}
}

// Int reads an integer and requires it to lie in [low, high]. On failure it returns low.
func (r *Reader) Int(low, high int) int {
	v, size := binary.Varint(r.data)
	r.Require(size > 0, "the data ends early")
	if v < int64(low) || v > int64(high) {
		r.Require(false, fmt.Sprintf("the number %d is outside %d to %d", v, low, high))
	}
	if r.err != nil {
		return low
	}
	r.data = r.data[size:]
	return int(v)
}

// Len reads the length of a list whose items take at least itemBytes each.
func (r *Reader) Len(itemBytes int) int { return r.Int(0, len(r.data)/itemBytes) }

// Float reads a float64.
func (r *Reader) Float() float64 {
	if b := r.take(8); b != nil {
		return math.Float64frombits(binary.LittleEndian.Uint64(b))
	}
	return 0
}

// Bool reads a truth value.
func (r *Reader) Bool() bool { return r.Int(0, 1) == 1 }

// Text reads a string.
func (r *Reader) Text() string { return string(r.take(r.Len(1))) }

// Texts reads a list of strings.
func (r *Reader) Texts() []string {
	list, ahead := make([]string, r.Len(1)), *r
	for range list {
		ahead.take(ahead.Len(1))
	}
	all, left := string(r.data[:len(r.data)-len(ahead.data)]), len(r.data) // one copy, which the strings share
	for i := range list {
		if text := r.take(r.Len(1)); r.err == nil {
			end := left - len(r.data)
			list[i] = all[end-len(text) : end]
		}
	}
	return list
}

// ReadSlice reads an array of numbers.
func ReadSlice[T Number](r *Reader) []T {
	size := binary.Size(T(0))
	return decoded[T](r.take(size * r.Len(size)))
}

func (r *Reader) take(n int) []byte {
	r.Require(n <= len(r.data), "the data ends early")
	if r.err != nil {
		return nil
	}
	taken := r.data[:n]
	r.data = r.data[n:]
	return taken
}
