// Package hub finds a model's files in a folder or on the Hugging Face Hub, whose cache it shares with huggingface_hub.
package hub

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/chartlm/chartlm/internal/httpretry"
	"github.com/chartlm/chartlm/internal/textio"
)

// ErrNotCached is the error for a file that is not in the cache when the Hub cannot be asked. It is also
// fs.ErrNotExist, since a cache need not record the optional files that a model lacks.
var ErrNotCached error = absence("not in the cache")

const errNoFile = absence("the model has no such file")

// absence is fs.ErrNotExist in other words.
type absence string

func (a absence) Error() string      { return string(a) }
func (absence) Is(target error) bool { return target == fs.ErrNotExist }

// configFile is in every model, so asking for it tells a revision's commit and whether the model is open to us.
const configFile = "config.json"

// Options say whom to tell of slow work.
type Options struct {
	Progress func(file string, done, total int64) // while a file downloads; total is 0 if unknown; may be nil
	Note     func(message string)                 // waits, retries, use of the cache after a failure; may be nil
}

// Repo is a folder, or one commit of a model on the Hub. It is safe for concurrent use if its Options are.
type Repo struct {
	folder string // if set, nothing else is

	settings
	opts   Options
	id     string // NAME or OWNER/NAME, as typed
	commit string
	cache  cache
	// fellBack says that the commit came from the cache because the Hub failed.
	fellBack bool
}

// Open takes a folder, or NAME, OWNER/NAME or either with @REVISION. An existing folder comes first.
func Open(ctx context.Context, name string, opts Options) (*Repo, error) {
	return open(ctx, name, opts, readSettings)
}

func open(ctx context.Context, name string, opts Options, read func() (settings, error)) (*Repo, error) {
	info, statErr := os.Stat(name)
	if statErr == nil {
		if !info.IsDir() {
			return nil, fmt.Errorf("%s is a file; name the model's folder, which holds %s", name, configFile)
		}
		return &Repo{folder: name}, nil
	}
	id, revision, err := parseName(name, statErr)
	if err != nil {
		return nil, err
	}
	s, err := read()
	if err != nil {
		return nil, err
	}
	if opts.Progress == nil {
		opts.Progress = func(string, int64, int64) {}
	}
	if opts.Note == nil {
		opts.Note = func(string) {}
	}
	s.retry.Announce = func(message string) { opts.Note(id + ": " + message) }
	r := &Repo{settings: s, opts: opts, id: id, cache: newCache(s.cacheRoot, id)}
	if r.commit, err = r.resolve(ctx, revision); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return r, nil
}

// resolve returns the commit that a revision names.
func (r *Repo) resolve(ctx context.Context, revision string) (string, error) {
	if isCommit(revision) {
		return revision, nil
	}
	cached := r.cache.ref(revision)
	if r.offlineBy != "" {
		if cached == "" {
			return "", r.offlineError()
		}
		return cached, nil
	}
	timeout, retry := r.etagTimeout, r.retry
	if cached != "" {
		timeout, retry = min(timeout, r.cachedTimeout), httpretry.Policy{}
	}
	meta, err := r.head(ctx, revision, configFile, timeout, retry)
	if errors.Is(err, errNoFile) {
		if err = nil; meta.commit == "" { // as a mirror answers for any name that it lacks
			err = r.noModelError()
		}
	}
	if err == nil && meta.commit != cached {
		err = r.cache.setRef(revision, meta.commit)
	}
	if err == nil {
		return meta.commit, nil
	}
	if cached == "" || ctx.Err() != nil || errors.Is(err, errNoRevision) {
		return "", advise(err)
	}
	r.opts.Note(fmt.Sprintf("%s: using the cached commit %.7s: %v", r.id, cached, err))
	r.fellBack = true
	return cached, nil
}

// Commit returns the commit that all the files come from, or "" for a folder.
func (r *Repo) Commit() string { return r.commit }

// File returns the path of a whole file, which it downloads and verifies if need be. Name has slashes between
// its parts. The error is fs.ErrNotExist for a file that the repository lacks; see also ErrNotCached.
func (r *Repo) File(ctx context.Context, name string) (path string, err error) {
	if !isInside(name) {
		return "", fmt.Errorf("%s%s: %q is not the name of a file inside the model's folder", r.folder, r.id, name)
	}
	if r.folder != "" {
		path = filepath.Join(r.folder, name)
		if info, err := os.Stat(path); err != nil {
			return "", textio.PathError(path, err)
		} else if !info.Mode().IsRegular() {
			return "", fmt.Errorf("%s is not a regular file", path)
		}
		return path, nil
	}
	path = r.cache.snapshot(r.commit, name)
	if !isFile(path) {
		if err := r.fetch(ctx, name); err != nil {
			return "", fmt.Errorf("%s: %s: %w", r.id, name, advise(err))
		}
	}
	return path, nil
}

func (r *Repo) fetch(ctx context.Context, name string) error {
	if r.cache.lacks(r.commit, name) {
		return errNoFile
	}
	if r.offlineBy != "" {
		return r.offlineError()
	}
	retry := r.retry
	if r.fellBack { // the Hub may only have been slow
		retry = httpretry.Policy{}
	}
	meta, err := r.head(ctx, r.commit, name, r.etagTimeout, retry)
	switch {
	case errors.Is(err, errNoFile):
		// The mark is for ever and transformers believes it too, so a proxy's bare 404 is not enough.
		if meta.commit == r.commit {
			r.cache.markLacking(r.commit, name)
		}
		return err
	case err != nil && r.fellBack && ctx.Err() == nil:
		return fmt.Errorf("%w, and %w", ErrNotCached, err)
	case err != nil:
		return err
	case meta.commit != r.commit:
		return fmt.Errorf("%s answered for commit %s, not %s; check HF_ENDPOINT", r.endpoint.Host, meta.commit, r.commit)
	case !isCommit(meta.etag) && !isHex(meta.etag, sha256Digits):
		return fmt.Errorf("%s gave no checksum for it; check HF_ENDPOINT, or download the model and name its folder",
			r.endpoint.Host)
	}
	return r.store(ctx, name, meta)
}

func (r *Repo) offlineError() error {
	return fmt.Errorf("%w %s, and %s forbids a download; unset it, or name a folder", ErrNotCached, r.cacheRoot, r.offlineBy)
}

// advise adds the remedy to a failure that outlasted its retries.
func advise(err error) error {
	if _, ok := errors.AsType[*httpretry.Transient](err); ok {
		return fmt.Errorf("%w; check the connection and run again, which resumes any download", err)
	}
	return err
}
