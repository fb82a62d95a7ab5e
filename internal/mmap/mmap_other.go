//go:build !unix

package mmap

import (
	"io"
	"os"
)

// mapFile reads the file instead, since Windows cannot replace a file that is mapped.
func mapFile(file *os.File, size int) ([]byte, error) {
	data := make([]byte, size)
	_, err := io.ReadFull(io.NewSectionReader(file, 0, int64(size)), data)
	return data, err
}

func unmap([]byte) error { return nil }

// Anonymous returns size zero bytes, here in the Go heap.
func Anonymous(size int) ([]byte, error) { return make([]byte, size), nil }

// Evict has no effect here.
func Evict([]byte) {}
