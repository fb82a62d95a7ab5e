package chart

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// hugePageBytes is the usual size of a huge page.
const hugePageBytes = 2 << 20

// preferHugePages asks for huge pages under a large, new part of a chart, whose
// cells lie too far apart for the address cache to cover with small ones.
func preferHugePages[T any](values []T) {
	if bytes := len(values) * valueBytes[T](); bytes >= hugePageBytes {
		// This is only advice, so a refusal changes nothing.
		_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), bytes), unix.MADV_HUGEPAGE)
	}
}
