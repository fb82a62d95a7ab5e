package prefetch

import "unsafe"

// Rows is Elements for a table whose rows have width elements each. It loads the start of each row.
func Rows[T any](table []T, width int, rows []uint32) {
	if len(rows) > 0 {
		elements((*byte)(unsafe.Pointer(unsafe.SliceData(table))), width*int(unsafe.Sizeof(table[0])), rows)
	}
}
