//go:build !linux

package chart

func preferHugePages[T any]([]T) {}
