//go:build unix

package mmap

import (
	"os"

	"golang.org/x/sys/unix"
)

func mapFile(file *os.File, size int) ([]byte, error) {
	return unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ, unix.MAP_SHARED)
}

func unmap(data []byte) error { return unix.Munmap(data) }

// Anonymous returns size zero bytes outside the Go heap. Unlike garbage, they
// leave the process at once on Unmap, which must be called.
func Anonymous(size int) ([]byte, error) {
	return unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
}

// Evict takes the pages of what Map returned out of the process's resident memory. They are read back when used.
func Evict(data []byte) { _ = unix.Madvise(data, unix.MADV_DONTNEED) } // it is only advice
