package main

// How the commands set up the garbage collector. GOGC, if the user has set it, overrides all of this.

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/chartlm/chartlm/internal/hugepage"
)

// firstHeapBytes is about what loading and the first sentences allocate.
const firstHeapBytes = 32 << 20

// collectOften keeps garbage from doubling the memory of large tables.
// They hold no pointers, so collecting more often costs next to nothing.
func collectOften() {
	const percent = 25
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}

// prepareForGrammar sets up the heap for reading and compiling a grammar, in which page
// faults and collections would otherwise take half the time. The result undoes what it can.
func prepareForGrammar() (restore func()) {
	const percent = 800 // the first collection is then at about firstHeapBytes
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	usual := debug.SetGCPercent(percent)
	hugepage.PrepareHeap(firstHeapBytes)
	return func() { debug.SetGCPercent(usual) }
}

func isLarge(modelPath string) bool {
	const largeFile = 8 << 20
	stat, err := os.Stat(modelPath)
	return err == nil && stat.Size() > largeFile
}

// prepareForModel sets up the heap for a large model file.
func prepareForModel() {
	if os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(-1)
	hugepage.PrepareHeap(firstHeapBytes)
	boundGarbage()
}

// boundGarbage allows a twentieth of the live heap in garbage, and some more, now and after each collection.
// A model is mapped, so the heap can be small, and with a fixed share would be collected every few sentences.
func boundGarbage() {
	const percent, moreBytes, leastHeap = 5, 12 << 20, 4 << 20
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(percent + int(100*moreBytes/max(live[0].Value.Uint64(), leastHeap)))
	runtime.AddCleanup(new(*int), func(struct{}) { boundGarbage() }, struct{}{})
}
