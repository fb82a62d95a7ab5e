package main

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"github.com/chartlm/chartlm/internal/hugepage"
	"github.com/chartlm/chartlm/internal/textio"
)

// fitMemory turns the caps of the cgroup and of ulimit into the Go runtime's soft limit, which the collector,
// the charts and n-gram estimation heed. GOMEMLIMIT overrides the cgroup's cap, and GOGC overrides boundGarbage.
func fitMemory() {
	spareAddresses()
	_, _ = memlimit.Set() // a cap that cannot be read is as none
	if room := roomUnderUlimit(); room < math.MaxInt64 {
		lowerMemoryLimit(room / 8 * 7) // the rest is for threads' stacks and fragments
	}
	if os.Getenv("GOGC") == "" {
		boundGarbage()
	}
}

func lowerMemoryLimit(bytes int64) { debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), bytes)) }

// boundGarbage, now and after each collection, allows garbage in proportion to what a collection costs, which is
// the part of the heap that holds pointers. Go's own rule would double the memory of tables and charts, which hold none.
func boundGarbage() {
	const leastPercent, leastHeap = 5, 4 << 20
	heap := []metrics.Sample{
		{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"},
		{Name: "/gc/cycles/forced:gc-cycles"}, {Name: "/gc/cycles/automatic:gc-cycles"},
	}
	metrics.Read(heap)
	live, scanned, moreBytes := heap[0].Value.Uint64(), heap[1].Value.Uint64(), uint64(12<<20)
	if justPrepared := heap[2].Value.Uint64() == 1 && heap[3].Value.Uint64() == 0; justPrepared {
		moreBytes = hugepage.HeapBytes // loading makes little garbage, so looking for it would only delay the first answer
	}
	debug.SetGCPercent(leastPercent + int(100*(min(scanned, live)+moreBytes)/max(live, leastHeap)))
	runtime.AddCleanup(new(*int), func(struct{}) { boundGarbage() }, struct{}{})
}

// checkRoom refuses a file that plainly cannot be loaded under ulimit, where the runtime would end with a stack trace.
func checkRoom(files []string) error {
	// A rule or an n-gram takes at least so many bytes, and no file takes mostFactor times its size.
	const ruleBytes, ngramBytes, mostFactor = 300, 10, 200
	room := roomUnderUlimit()
	for _, file := range files {
		if stat, err := os.Stat(file); err != nil || !stat.Mode().IsRegular() || stat.Size() < room/mostFactor {
			continue
		}
		lines, err := textio.OpenLines(file, "")
		if err != nil {
			return err
		}
		lineBytes, need := map[textio.Kind]int64{textio.Grammar: ruleBytes, textio.ARPA: ngramBytes}[lines.Kind()], int64(0)
		for lineBytes > 0 && lines.Next() { // loading reports any error
			need += lineBytes
		}
		if _ = lines.Close(); need > room {
			return fmt.Errorf("out of memory: loading %s needs over %d MB, and ulimit leaves %d MB; raise the limit",
				file, need>>20, room>>20)
		}
	}
	return nil
}
