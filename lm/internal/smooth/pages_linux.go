package smooth

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// newSlab returns zeroed words, on huge pages if the system has them. Lookups
// land all over a slab, and with small pages most would miss the address cache.
func newSlab(words int) []uint32 {
	const hugePageWords = 2 << 20 / 4
	slab := make([]uint32, words)
	if words >= hugePageWords {
		_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&slab[0])), 4*words), unix.MADV_HUGEPAGE) // only advice
	}
	return slab
}
