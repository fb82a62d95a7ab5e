//go:build !linux

package pages

// PreferHuge has an effect only on Linux.
func PreferHuge[T any]([]T) {}
