package main

import (
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"syscall"
)

// fitMemoryCaps turns ulimit -v and -d into the Go runtime's soft limit. The
// collector and the charts both heed that, where the cap itself would just end the process.
func fitMemoryCaps() {
	var addresses, data syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &addresses) != nil || syscall.Getrlimit(syscall.RLIMIT_DATA, &data) != nil {
		return
	}
	if addresses.Cur < math.MaxInt64 {
		restartWithOneArena()
	}
	statm, err := os.ReadFile("/proc/self/statm")
	var mappedPages, dataPages, other int64
	if _, scanErr := fmt.Sscan(string(statm), &mappedPages, &other, &other, &other, &other, &dataPages); err != nil || scanErr != nil {
		return
	}
	for limit, pages := range map[*syscall.Rlimit]int64{&addresses: mappedPages, &data: dataPages} {
		if room := int64(limit.Cur) - pages*int64(os.Getpagesize()); limit.Cur < math.MaxInt64 && room > 0 {
			debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), room/8*7)) // the rest is for threads' stacks and fragments
		}
	}
}

// restartWithOneArena stops glibc, which package net links by default, from
// reserving 64 MB of addresses for every thread. It reads its setting only at start.
func restartWithOneArena() {
	const setting = "MALLOC_ARENA_MAX"
	if self, err := os.Executable(); err == nil && os.Getenv(setting) == "" {
		_ = syscall.Exec(self, os.Args, append([]string{setting + "=1"}, os.Environ()...)) // on failure, go on as we are
	}
}
