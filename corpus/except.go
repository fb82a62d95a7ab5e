package corpus

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/chartlm/chartlm/internal/textio"
)

// FilesExcept returns the files at paths, less those at heldOut, however the paths are spelled or linked.
// Both may name folders. It keeps dev or test data that lies in a training folder out of training.
// It is an error if that leaves no file.
func FilesExcept(paths, heldOut []string) ([]string, error) {
	files, err := textio.Expand(paths)
	others, otherErr := textio.Expand(heldOut)
	if err := cmp.Or(err, otherErr); err != nil {
		return nil, err
	}
	held := map[int64][]os.FileInfo{} // by size, so that two large folders are not compared file by file
	for _, path := range others {
		if info, err := textio.Stat(path); err == nil && info.Mode().IsRegular() {
			held[info.Size()] = append(held[info.Size()], info)
		}
	}
	files = slices.DeleteFunc(files, func(path string) bool {
		info, err := textio.Stat(path)
		isSame := func(other os.FileInfo) bool { return os.SameFile(info, other) }
		return err == nil && slices.ContainsFunc(held[info.Size()], isSame)
	})
	if len(files) == 0 && len(paths) > 0 {
		return nil, fmt.Errorf("%s: is dev or test data too, which leaves nothing of it to train on; "+
			"give other files for those", paths[0])
	}
	return files, nil
}

// LeaveOut makes r skip the files that other is to read, as FilesExcept does. Call it before either's Next.
func (r *Reader) LeaveOut(other *Reader) {
	if r != nil && other != nil && r.err == nil {
		r.paths, r.err = FilesExcept(r.paths, other.paths)
	}
}
