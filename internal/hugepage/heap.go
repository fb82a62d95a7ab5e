package hugepage

import (
	"runtime"
	"runtime/debug"
)

// PrepareHeap asks for huge pages under what loading a model and its first sentences allocate in
// small pieces, which then cost a few page faults and not thousands. It collects garbage once,
// so call it while the heap is small. Under a tight memory limit it does nothing.
func PrepareHeap() {
	const bytes, tight = 32 << 20, 1 << 30
	if runtime.GOOS == "linux" && debug.SetMemoryLimit(-1) > tight {
		defer debug.SetGCPercent(debug.SetGCPercent(-1)) // or the block itself would start a collection
		PreferHuge(make([]byte, bytes))                  // never touched; the advice stays with its addresses when it is freed
		runtime.GC()
	}
}
