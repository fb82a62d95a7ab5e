package main

// How the commands set up the garbage collector. GOGC, if the user has set it, overrides all of this.

import (
	"math"
	"os"
	"runtime/debug"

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

// prepareForModel sets up the heap for a large model file. That is mapped, so the heap can be small, and would then be
// collected every few sentences. A ballast prevents that: the collector counts it, but it is never touched and takes no memory.
func (a *app) prepareForModel(path string) {
	const largeFile, leastGarbage, percent = 8 << 20, 16 << 20, 10
	if stat, err := os.Stat(path); err != nil || stat.Size() <= largeFile || os.Getenv("GOGC") != "" {
		return
	}
	if debug.SetMemoryLimit(-1) != math.MaxInt64 { // which would count the ballast too
		collectOften()
		return
	}
	debug.SetGCPercent(-1)
	a.ballast = make([]byte, leastGarbage*100/percent)
	hugepage.PrepareHeap(firstHeapBytes)
	debug.SetGCPercent(percent)
}
