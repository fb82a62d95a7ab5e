package mmap

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Populate maps the pages under data in one call, which is cheaper than a fault for every few.
func Populate(data []byte) {
	skipped := int(-uintptr(unsafe.Pointer(unsafe.SliceData(data))) % uintptr(os.Getpagesize()))
	_ = unix.Madvise(data[min(skipped, len(data)):], unix.MADV_POPULATE_READ) // it is only advice
}
