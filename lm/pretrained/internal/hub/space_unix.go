//go:build linux || darwin

package hub

import "golang.org/x/sys/unix"

// freeBytes returns the room on a folder's disk, if that is known.
func freeBytes(folder string) (free uint64, ok bool) {
	var disk unix.Statfs_t
	if unix.Statfs(folder, &disk) != nil {
		return 0, false
	}
	return disk.Bavail * uint64(disk.Bsize), disk.Blocks > 0 // some network mounts report only zeros
}
