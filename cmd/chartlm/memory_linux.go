package main

import (
	"fmt"
	"math"
	"os"
	"syscall"
)

// roomUnderUlimit returns the bytes that ulimit -v and -d still allow, or math.MaxInt64 if there is no known cap.
func roomUnderUlimit() int64 {
	var addresses, data syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &addresses) != nil || syscall.Getrlimit(syscall.RLIMIT_DATA, &data) != nil ||
		min(addresses.Cur, data.Cur) >= math.MaxInt64 {
		return math.MaxInt64
	}
	statm, _ := os.ReadFile("/proc/self/statm") // without it, nothing counts as used
	var mappedPages, dataPages, other int64
	_, _ = fmt.Sscan(string(statm), &mappedPages, &other, &other, &other, &other, &dataPages)
	left := func(limit uint64, pages int64) int64 {
		return int64(min(limit, math.MaxInt64)) - pages*int64(os.Getpagesize())
	}
	return max(0, min(left(addresses.Cur, mappedPages), left(data.Cur, dataPages)))
}

// spareAddresses keeps glibc, which package net links by default, from reserving 64 MB of ulimit -v
// for every thread. It reads its setting only at start, so the process replaces itself.
func spareAddresses() {
	var addresses syscall.Rlimit
	_, isSet := os.LookupEnv("MALLOC_ARENA_MAX")
	if !isSet && syscall.Getrlimit(syscall.RLIMIT_AS, &addresses) == nil && addresses.Cur < math.MaxInt64 {
		self, _ := os.Executable()
		_ = syscall.Exec(self, os.Args, append(os.Environ(), "MALLOC_ARENA_MAX=1")) // after a failure it goes on as it is
	}
}
