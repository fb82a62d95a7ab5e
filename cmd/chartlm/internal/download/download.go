// Package download downloads public treebanks in the splits that chartlm's figures use.
package download

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path"
	"path/filepath"

	"github.com/chartlm/chartlm/internal/atomicfile"
	"github.com/chartlm/chartlm/internal/textio"
)

// maxBytes is several times the largest article.
const maxBytes = 4 << 20

// Article is a file of trees.
type Article struct {
	// Path is like "train/11319941.tree"; the source has no such folders.
	Path   string
	SHA256 string
	// Folder is where the source keeps it, if not at its top.
	Folder string
}

func (a Article) matches(data []byte) bool { return fmt.Sprintf("%x", sha256.Sum256(data)) == a.SHA256 }

// A Mirror copies articles from the URL Source into Folder.
type Mirror struct {
	Client         *http.Client
	Source, Folder string
	// Force lets an article replace a file that holds no trees.
	Force bool
}

// Fetch downloads article, unless it is there already. It writes a file only when it is whole and right.
func (m Mirror) Fetch(ctx context.Context, article Article) (isNew bool, err error) {
	output := atomicfile.Output{Path: filepath.Join(m.Folder, article.Path), Kind: textio.PennTrees, Force: m.Force}
	if data, err := os.ReadFile(output.Path); err == nil && article.matches(data) {
		return false, nil
	}
	if err := os.MkdirAll(filepath.Dir(output.Path), 0o777); err != nil {
		return false, err
	}
	address, err := url.JoinPath(m.Source, article.Folder, url.PathEscape(path.Base(article.Path)))
	if err != nil {
		return false, err
	}
	data, err := m.get(ctx, address)
	if err != nil {
		return false, fmt.Errorf("downloading %s: %w; run the command again to resume", article.Path, err)
	}
	if !article.matches(data) {
		return false, fmt.Errorf("%s does not have the expected SHA-256 checksum, so it was not saved; "+
			"check for a proxy, or try another source with --from", address)
	}
	return true, output.Write(func(w io.Writer) error { _, err := w.Write(data); return err })
}

func (m Mirror) get(ctx context.Context, address string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	response, err := m.Client.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered %s", address, response.Status)
	}
	return io.ReadAll(io.LimitReader(response.Body, maxBytes))
}
