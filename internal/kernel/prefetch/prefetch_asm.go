//go:build (amd64 || arm64) && !purego

package prefetch

//go:noescape
func elements(table *byte, size int, indexes []uint32)
