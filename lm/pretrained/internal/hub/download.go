package hub

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/chartlm/chartlm/internal/ctxio"
	"github.com/chartlm/chartlm/internal/httpretry"
)

const (
	chunkBytes = 256 << 10
	// partInfix follows the etag in the name of an unfinished download of ours.
	partInfix = ".chartlm-"
)

var errCorrupt = errors.New("the download does not match its size and checksum")

// store puts a file in the commit's snapshot.
func (r *Repo) store(ctx context.Context, name string, meta metadata) error {
	unlock, err := r.cache.lock(ctx, meta.etag, func() {
		r.opts.Note(fmt.Sprintf("%s: waiting for another process that is downloading %s", r.id, name))
	})
	if err != nil {
		return err
	}
	defer unlock()
	blob, path := r.cache.path("blobs", meta.etag), r.cache.snapshot(r.commit, name)
	if isFile(path) {
		return nil
	}
	if verify(ctx, blob, meta) != nil { // commits share their unchanged files
		err := r.download(ctx, name, blob, meta)
		if errors.Is(err, errCorrupt) { // perhaps only in the part that an earlier run left
			r.opts.Note(fmt.Sprintf("%s: %s: %v; starting again", r.id, name, err))
			err = r.download(ctx, name, blob, meta)
		}
		if errors.Is(err, errCorrupt) {
			return fmt.Errorf("%w; check HF_ENDPOINT and any proxy", err)
		}
		// Where locks do nothing, a faster process clears our part away.
		if err != nil && verify(ctx, blob, meta) != nil {
			return err
		}
	}
	return r.cache.link(blob, path, r.noSymlinks)
}

// download makes the blob. It leaves a part behind only if that is worth resuming.
func (r *Repo) download(ctx context.Context, name, blob string, meta metadata) error {
	part, have, err := openPart(blob)
	if err != nil {
		return r.cache.writeError(err)
	}
	t := transfer{repo: r, name: name, size: meta.size, part: part, have: have}
	err = r.retry.Do(ctx, func() error { return t.resume(ctx) })
	if err == nil {
		t.diskErr = part.Sync()
	}
	t.diskErr = cmp.Or(t.diskErr, part.Close())
	if err == nil && t.diskErr == nil {
		if err = verify(ctx, part.Name(), meta); err == nil {
			t.diskErr = os.Rename(part.Name(), blob)
		}
	}
	if t.diskErr != nil {
		err = r.cache.writeError(t.diskErr)
	}
	if err == nil || t.diskErr != nil || errors.Is(err, errCorrupt) {
		for _, path := range parts(blob) {
			_ = os.Remove(path)
		}
	} else if t.have == have { // nothing that the earlier parts lack
		_ = os.Remove(part.Name())
	}
	return err
}

// openPart opens a new name for the longest part that earlier runs left, or else an empty file. Cluster file systems
// may grant a lock to all who ask, so that part could be in use. Hence it is linked, not moved, and is
// never cut or appended to: all its writers put the same bytes in the same places.
func openPart(blob string) (part *os.File, have int64, err error) {
	if err := os.MkdirAll(filepath.Dir(blob), 0o777); err != nil {
		return nil, 0, err
	}
	longest := ""
	for _, path := range parts(blob) {
		if info, err := os.Stat(path); err == nil && info.Size() > have {
			longest, have = path, info.Size()
		}
	}
	path := blob + partInfix + rand.Text()[:8] + ".incomplete"
	if have > 0 && os.Link(longest, path) == nil {
		if part, err := os.OpenFile(path, os.O_WRONLY, 0); err == nil {
			return part, have, nil
		}
		_ = os.Remove(path) // another user's
	}
	part, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	return part, 0, err
}

func parts(blob string) (paths []string) {
	folder, etag := filepath.Split(blob)
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), etag+partInfix) {
			paths = append(paths, folder+entry.Name())
		}
	}
	return paths
}

// transfer is a download under way.
type transfer struct {
	repo       *Repo
	name       string
	part       *os.File
	have, size int64 // size is negative while unknown
	diskErr    error
}

// resume makes one request for the rest of the file. It starts at the Hub each time, as signed URLs expire.
func (t *transfer) resume(ctx context.Context) error {
	r := t.repo
	if t.size >= 0 && t.have >= t.size {
		return nil
	}
	if free, ok := freeBytes(filepath.Dir(t.part.Name())); ok && t.size > 0 && uint64(t.size-t.have) > free {
		return fmt.Errorf("it needs %s, and the cache %s has %s free; make room, or set HF_HUB_CACHE to another folder",
			humanize.Bytes(uint64(t.size-t.have)), r.cacheRoot, humanize.Bytes(free))
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stall := time.AfterFunc(r.downloadTimeout, func() { cancel(silence(r.downloadTimeout)) })
	defer stall.Stop()
	response, err := r.send(ctx, http.MethodGet, r.commit, t.name, t.have)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	offset := t.have
	switch response.StatusCode {
	case http.StatusPartialContent:
	case http.StatusOK:
		offset = 0
	case http.StatusRequestedRangeNotSatisfiable: // there is no more, so the checksum decides
		return nil
	default:
		return r.refusal(response)
	}
	if t.size < 0 && response.ContentLength >= 0 {
		t.size = offset + response.ContentLength
	}
	before, buffer := t.have, make([]byte, chunkBytes)
	for err == nil {
		stall.Reset(r.downloadTimeout)
		var n int
		n, err = response.Body.Read(buffer)
		stall.Stop() // a slow disk is not a stall
		if t.size >= 0 && offset+int64(n) > t.size {
			return errCorrupt
		}
		if _, t.diskErr = t.part.WriteAt(buffer[:n], offset); t.diskErr != nil {
			return t.diskErr
		}
		offset += int64(n)
		t.have = max(t.have, offset)
		r.opts.Progress(t.name, offset, max(t.size, 0))
	}
	if errors.Is(err, io.EOF) {
		if offset >= t.size {
			return nil
		}
		err = io.ErrUnexpectedEOF
	}
	err = fmt.Errorf("the download from %s broke off: %w", response.Request.URL.Host, cmp.Or(context.Cause(ctx), err))
	return &httpretry.Transient{Err: err, Advanced: t.have > before}
}

// verify checks a file against its etag, which is SHA-256 for a large file and git's hash of a blob for a small one.
func verify(ctx context.Context, path string, meta metadata) error {
	file, err := os.Open(path)
	if err != nil {
		return errors.New(err.Error()) // not fs.ErrNotExist, which would speak of the model
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if meta.size >= 0 && info.Size() != meta.size {
		return errCorrupt
	}
	hash := sha256.New()
	if len(meta.etag) == sha1Digits {
		hash = sha1.New()
		_, _ = fmt.Fprintf(hash, "blob %d\x00", info.Size())
	}
	if _, err := io.Copy(ctxio.NewWriter(ctx, hash), file); err != nil {
		return err
	}
	if hex.EncodeToString(hash.Sum(nil)) != meta.etag {
		return errCorrupt
	}
	return nil
}
