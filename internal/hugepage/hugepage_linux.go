package hugepage

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePageBytes = 2 << 20

// PreferHuge asks for huge pages under values, if they are new and large enough.
func PreferHuge[T any](values []T) {
	if bytes := len(values) * int(unsafe.Sizeof(*new(T))); bytes >= hugePageBytes {
		// This is only advice, so a refusal changes nothing.
		_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), bytes), unix.MADV_HUGEPAGE)
	}
}

// Discard gives the whole huge pages under values back to the system. They read as zeros when next touched.
func Discard[T float32 | float64 | int32](values []T) {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(T(0))))
	skipped := int(-uintptr(unsafe.Pointer(unsafe.SliceData(bytes))) % hugePageBytes)
	if whole := (len(bytes) - skipped) / hugePageBytes * hugePageBytes; whole > 0 {
		_ = unix.Madvise(bytes[skipped:][:whole], unix.MADV_DONTNEED) // a refusal only costs memory
	}
}
