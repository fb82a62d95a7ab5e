package download

import (
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chartlm/chartlm/internal/testenv"
)

func fetchAll(t *testing.T, server *httptest.Server, folder string, articles []Article) (fetched int, err error) {
	for _, article := range articles {
		isNew, err := Mirror{Client: server.Client(), Source: server.URL, Folder: folder}.Fetch(t.Context(), article)
		if err != nil {
			return fetched, err
		} else if isNew {
			fetched++
		}
	}
	return fetched, nil
}

func TestDownloadChecksAndResumes(t *testing.T) {
	var articles []Article
	for _, name := range []string{"a", "b", "c"} {
		articles = append(articles, Article{"train/" + name, fmt.Sprintf("%x", sha256.Sum256([]byte("trees of /"+name))), ""})
	}
	var mutex sync.Mutex
	var requests []string
	faults := []func(http.ResponseWriter){
		func(w http.ResponseWriter) { w.WriteHeader(http.StatusNotFound) },
		func(w http.ResponseWriter) { _, _ = io.WriteString(w, "a login page") },
		func(w http.ResponseWriter) { w.Header().Set("Content-Length", "99") },
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mutex.Lock()
		defer mutex.Unlock()
		requests = append(requests, r.URL.Path)
		if r.URL.Path == "/b" && len(faults) > 0 {
			faults[0](w)
			faults = faults[1:]
			return
		}
		_, _ = io.WriteString(w, "trees of "+r.URL.Path)
	}))
	defer server.Close()

	folder := t.TempDir()
	for _, message := range []string{"404", "SHA-256", "again to resume"} {
		_, err := fetchAll(t, server, folder, articles)
		assert.ErrorContains(t, err, message)
		assert.NoFileExists(t, filepath.Join(folder, "train", "b"))
	}
	require.NoError(t, os.WriteFile(filepath.Join(folder, "train", "c"), []byte("(S (NP (NN cut)) (VP (RB sh"), 0o600))
	fetched, err := fetchAll(t, server, folder, articles)
	require.NoError(t, err)
	assert.Equal(t, 2, fetched)
	assert.Equal(t, []string{"/a", "/b", "/b", "/b", "/b", "/c"}, requests)

	require.NoError(t, os.WriteFile(filepath.Join(folder, "train", "c"), []byte("my own notes"), 0o600))
	_, err = fetchAll(t, server, folder, articles)
	assert.ErrorContains(t, err, "holds plain text")
}

func TestManifestsAreTheReferenceSplits(t *testing.T) {
	for _, treebank := range Treebanks() {
		raw := testenv.Data(t, treebank.Name+"/raw")
		served := map[string]string{}
		for _, article := range treebank.Articles() {
			served[path.Join("/", article.Folder, path.Base(article.Path))] = filepath.Join(raw, article.Path)
		}
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			http.ServeFile(w, r, served[r.URL.Path])
		}))
		t.Cleanup(server.Close)
		folder := t.TempDir()
		fetched, err := fetchAll(t, server, folder, treebank.Articles())
		require.NoError(t, err)
		want, err := filepath.Glob(filepath.Join(raw, "*", "*"))
		require.NoError(t, err)
		assert.Len(t, want, fetched)
		assert.Contains(t, treebank.Contents, fmt.Sprint(fetched))
		for _, file := range want {
			assert.FileExists(t, filepath.Join(folder, strings.TrimPrefix(file, raw)))
		}
	}
}
