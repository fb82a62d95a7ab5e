//go:build !linux && !darwin

package hub

// freeBytes does not know the room on a disk here, so a full one shows when a write fails.
func freeBytes(string) (free uint64, ok bool) { return 0, false }
