//go:build !linux

package smooth

func newSlab(words int) []uint32 { return make([]uint32, words) }
