package hub

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/chartlm/chartlm/internal/textio"
)

const (
	lockPoll = 50 * time.Millisecond
	// cacheTag tells backup programs to pass over a folder.
	cacheTag = "Signature: 8a477f597d28d172789f06886806bc55\n"
)

// cache is one repository's part of huggingface_hub's cache.
type cache struct{ root, repo string }

func newCache(root, id string) cache {
	return cache{root, "models--" + strings.ReplaceAll(id, "/", "--")}
}

func (c cache) path(parts ...string) string {
	return filepath.Join(c.root, c.repo, filepath.Join(parts...))
}

func (c cache) snapshot(commit, name string) string { return c.path("snapshots", commit, name) }

// ref returns the commit that a revision last named, or "" if none of its files are here.
func (c cache) ref(revision string) string {
	data, _ := os.ReadFile(c.path("refs", revision))
	commit := strings.TrimSpace(string(data))
	if !isCommit(commit) {
		return ""
	}
	if files, _ := os.ReadDir(c.path("snapshots", commit)); len(files) == 0 {
		return ""
	}
	return commit
}

func (c cache) setRef(revision, commit string) error {
	// Not beside the ref, where one left by a kill would pass for a branch.
	temp, path := c.path("ref-"+rand.Text()+".tmp"), c.path("refs", revision)
	defer func() { _ = os.Remove(temp) }() // gone already on success
	// huggingface_hub takes a repository with no snapshots folder for corrupt.
	for _, folder := range []string{filepath.Dir(path), c.snapshot(commit, "")} {
		if err := os.MkdirAll(folder, 0o777); err != nil {
			return c.writeError(err)
		}
	}
	if tag := filepath.Join(c.root, "CACHEDIR.TAG"); !isFile(tag) {
		_ = os.WriteFile(tag, []byte(cacheTag), 0o666)
	}
	if err := os.WriteFile(temp, []byte(commit), 0o666); err != nil {
		return c.writeError(err)
	}
	// On Windows a rename fails while another process reads the ref, which it may just have written.
	if err := os.Rename(temp, path); err != nil {
		if data, _ := os.ReadFile(path); string(data) != commit {
			return c.writeError(err)
		}
	}
	return nil
}

// lacks reports whether the commit is known to have no such file: by a mark, or by the
// list of files that snapshot_download keeps in place of marks.
func (c cache) lacks(commit, name string) bool {
	if isFile(c.path(".no_exist", commit, name)) {
		return true
	}
	var tree struct {
		Version int                 `json:"format_version"`
		Files   map[string]struct{} `json:"files"`
	}
	data, err := os.ReadFile(c.path("trees", commit+".json"))
	if err != nil || json.Unmarshal(data, &tree) != nil || tree.Version != 1 || len(tree.Files) == 0 {
		return false
	}
	_, listed := tree.Files[name]
	return !listed
}

// markLacking only saves a request, so it may fail.
func (c cache) markLacking(commit, name string) {
	path := c.path(".no_exist", commit, name)
	_ = os.MkdirAll(filepath.Dir(path), 0o777)
	_ = os.WriteFile(path, nil, 0o666)
}

// lock waits for any other process that is downloading a blob. It only saves a second
// download, so where a file system has no locks the work goes on without.
func (c cache) lock(ctx context.Context, etag string, waiting func()) (unlock func(), err error) {
	folder := filepath.Join(c.root, ".locks", c.repo)
	_ = os.MkdirAll(folder, 0o777)
	lock := flock.New(filepath.Join(folder, etag+".lock"), flock.SetPermissions(0o666))
	if locked, err := lock.TryLock(); !locked && err == nil {
		waiting()
		if locked, _ := lock.TryLockContext(ctx, lockPoll); !locked && ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return func() { _ = lock.Close() }, nil
}

// link gives a blob its name in a snapshot, in one step, since readers take no lock.
func (c cache) link(blob, path string, noSymlinks bool) error {
	target, err := filepath.Rel(filepath.Dir(path), blob)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(path), 0o777)
	}
	if err != nil {
		return c.writeError(err)
	}
	if isFile(path) { // a link that had lost its blob, or another process's work
		return nil
	}
	if _, err := os.Readlink(path); err == nil && !isFile(path) {
		_ = os.Remove(path)
	}
	// Windows seldom allows symbolic links, and some file systems have no links at all.
	if !noSymlinks && os.Symlink(target, path) == nil || os.Link(blob, path) == nil || isFile(path) {
		return nil
	}
	if err := os.Rename(blob, path); err != nil {
		return c.writeError(err)
	}
	return nil
}

// writeError does not wrap err, lest a lost folder pass for a file that the model lacks.
func (c cache) writeError(err error) error {
	return fmt.Errorf("cannot write to the cache %s: %s; mend that, or set HF_HUB_CACHE to another folder",
		c.root, textio.Cause(err).Error())
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
