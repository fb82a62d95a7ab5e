//go:build !linux

package mmap

// Populate has an effect only on Linux.
func Populate([]byte) {}
