// Package download downloads public treebanks in the splits that chartlm's figures use.
package download

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"time"

	"github.com/chartlm/chartlm/internal/atomicfile"
)

const (
	// maxBytes is several times the largest article.
	maxBytes = 4 << 20
	// timeout allows the largest article a few kilobytes a second.
	timeout = 2 * time.Minute
)

// Article is a file of trees.
type Article struct {
	// Path is like "train/11319941.tree"; the source has no such folders.
	Path   string
	SHA256 string
	// Folder is where the source keeps it, if not at its top.
	Folder string
}

func (a Article) matches(data []byte) bool {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:]) == a.SHA256
}

// Observer is told how a download goes.
type Observer struct {
	Progress func(done, total int)
	// Waiting gets the reason for a pause, when the server is busy.
	Waiting func(message string)
}

// Download puts in folder each of the articles that is not there already, and
// returns how many those were. It writes a file only when it is whole and right.
func Download(
	ctx context.Context, client *http.Client, source, folder string, articles []Article, observer Observer,
) (fetched int, err error) {
	for i, article := range articles {
		observer.Progress(i, len(articles))
		target := filepath.Join(folder, filepath.FromSlash(article.Path))
		if data, err := os.ReadFile(target); err == nil && article.matches(data) {
			continue
		}
		if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
			return fetched, err
		}
		address, err := url.JoinPath(source, article.Folder, url.PathEscape(path.Base(article.Path)))
		if err != nil {
			return fetched, err
		}
		data, err := getPatiently(ctx, client, address, observer.Waiting)
		if err != nil {
			return fetched, fmt.Errorf("downloading %s: %w; run the command again to resume", article.Path, err)
		}
		if !article.matches(data) {
			return fetched, fmt.Errorf("%s does not have the expected SHA-256 checksum, so it was not saved; "+
				"check for a proxy, or try another source with --from", address)
		}
		if err := atomicfile.Write(target, func(w io.Writer) error { _, err := w.Write(data); return err }); err != nil {
			return fetched, err
		}
		fetched++
	}
	return fetched, nil
}

func get(ctx context.Context, client *http.Client, address string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		err := fmt.Errorf("%s answered %s", address, response.Status)
		if isBusy(response.StatusCode) {
			return nil, busyError{err, response.Header}
		}
		return nil, err
	}
	return io.ReadAll(io.LimitReader(response.Body, maxBytes))
}
