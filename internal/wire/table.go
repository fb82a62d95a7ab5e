package wire

import (
	"encoding/binary"
	"unsafe"
)

// Alignment is the boundary, counted from the start of an encoding, on which a
// table begins: a cache line, and the widest vector.
const Alignment = 64

// WriteTable writes an array so that ReadTable can use it where it lies.
func WriteTable[T Number](w *Writer, values []T) {
	w.Int(len(values))
	w.data = append(w.data, make([]byte, padding(len(w.data)))...)
	w.data = append(w.data, AsBytes(values)...)
}

// ReadTable returns an array that WriteTable wrote. It shares the Reader's
// memory, which may be a mapped file, so it must not be changed. It is a copy
// only where that memory is misaligned or the machine is big-endian.
func ReadTable[T Number](r *Reader) []T {
	size := binary.Size(T(0))
	count := r.Len(size)
	r.take(padding(r.size - len(r.data)))
	return AsTable[T](r.take(size * count))
}

// AsTable returns the little-endian numbers in data, sharing its memory as ReadTable does.
func AsTable[T Number](data []byte) []T {
	size := binary.Size(T(0))
	count := len(data) / size
	if count == 0 {
		return nil
	}
	start := unsafe.Pointer(unsafe.SliceData(data))
	if isLittleEndian() && uintptr(start)%uintptr(size) == 0 {
		return unsafe.Slice((*T)(start), count)
	}
	return decoded[T](data)
}

// decoded returns a copy of the little-endian numbers in data.
func decoded[T Number](data []byte) []T {
	values := make([]T, len(data)/binary.Size(T(0)))
	if isLittleEndian() {
		copy(AsBytes(values), data)
	} else {
		_, _ = binary.Decode(data, binary.LittleEndian, values) // the sizes agree
	}
	return values
}

// AsBytes is the inverse of AsTable. It copies only on a big-endian machine.
func AsBytes[T Number](values []T) []byte {
	if isLittleEndian() {
		return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(T(0))))
	}
	data, _ := binary.Append(nil, binary.LittleEndian, values) // T has a fixed size
	return data
}

func padding(offset int) int { return -offset & (Alignment - 1) }

func isLittleEndian() bool { return binary.NativeEndian.Uint16([]byte{1, 0}) == 1 }
