package hugepage

import (
	"runtime"
	"runtime/debug"
)

// HeapBytes is how much of the heap PrepareHeap prepares.
const HeapBytes = 48 << 20

// PrepareHeap asks for huge pages under what loading a model and its first sentences allocate in
// small pieces, which then cost a few page faults and not thousands. It collects garbage once,
// so call it while the heap is small. Under a tight memory limit it does nothing.
func PrepareHeap() {
	const tight = 1 << 30
	if runtime.GOOS == "linux" && debug.SetMemoryLimit(-1) > tight {
		percent := debug.SetGCPercent(-1)   // or the block would start a second collection
		PreferHuge(make([]byte, HeapBytes)) // never touched; the advice stays with its addresses when it is freed
		debug.SetGCPercent(percent)
		runtime.GC()
	}
}
