// Package prefetch asks the processor to start loading memory, without waiting for it.
package prefetch

import "unsafe"

// Elements starts loading table[i] for each i in indexes. It is only a hint: an index
// may be out of range, and on some processors nothing happens.
func Elements[T any](table []T, indexes []uint32) {
	if len(indexes) > 0 {
		elements((*byte)(unsafe.Pointer(unsafe.SliceData(table))), int(unsafe.Sizeof(table[0])), indexes)
	}
}
