//go:build !linux

package hugepage

// PreferHuge has an effect only on Linux.
func PreferHuge[T any]([]T) {}

// Discard has an effect only on Linux.
func Discard[T float32 | float64 | int32]([]T) {}
