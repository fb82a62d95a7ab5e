//go:build !linux

package main

import "math"

// roomUnderUlimit knows of caps only on Linux.
func roomUnderUlimit() int64 { return math.MaxInt64 }

func spareAddresses() {}
