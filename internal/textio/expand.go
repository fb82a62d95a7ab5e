package textio

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Expand replaces each folder in paths by the files under it, in byte order of
// path. It follows symbolic links and skips hidden files and folders. A missing
// path, a folder with no files, or a file that standard output goes to is an error.
func Expand(paths []string) ([]string, error) {
	var files []string
	for _, path := range paths {
		found, err := expand(path, nil)
		if err != nil {
			return nil, err
		}
		if len(found) == 0 {
			return nil, fmt.Errorf("%s: the folder holds no files; name one that does", path)
		}
		slices.SortFunc(found, func(a, b string) int {
			return strings.Compare(filepath.ToSlash(a), filepath.ToSlash(b))
		})
		files = append(files, found...)
	}
	return files, nil
}

// expand lists the files at path, which was reached through the folders above.
func expand(path string, above []fs.FileInfo) ([]string, error) {
	info, err := StatInput(path)
	if err != nil {
		return nil, err
	}
	if path == Stdio || !info.IsDir() {
		return []string{path}, nil
	}
	if slices.ContainsFunc(above, func(folder fs.FileInfo) bool { return os.SameFile(folder, info) }) {
		return nil, nil // a link back up: its files are listed already
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, PathError(path, err)
	}
	var files []string
	for _, entry := range entries {
		if isHidden(entry.Name()) {
			continue
		}
		child := filepath.Join(path, entry.Name())
		if child == Stdio {
			child = "." + string(filepath.Separator) + child
		}
		found, err := expand(child, append(above, info))
		if err != nil {
			return nil, err
		}
		files = append(files, found...)
	}
	return files, nil
}

// isHidden also covers what Windows hides by attribute and macOS adds to archives.
func isHidden(name string) bool {
	return name[0] == '.' || name == "__MACOSX" || name == "Thumbs.db" || name == "desktop.ini"
}
