package hub

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	model       = "acme/tiny"
	weightsFile = "model.safetensors"
	firstCommit = "1111111111111111111111111111111111111111"
	laterCommit = "2222222222222222222222222222222222222222"
	config      = "hello\n"
	configEtag  = "ce013625030ba8dba906f756967f9e9ca394464a" // from git hash-object
	secretToken = "hf_SECRETtoken"
	signedQuery = "?Signature=SECRETsignature"
)

// weights differ at every offset, so a misplaced byte shows.
func weights() string {
	var text strings.Builder
	for i := range 2000 {
		fmt.Fprintf(&text, "%04d,", i)
	}
	return text.String()
}

func weightsEtag() string { return fmt.Sprintf("%x", sha256.Sum256([]byte(weights()))) }

// fault answers a request in the server's place, or returns false.
type fault func(w http.ResponseWriter, r *http.Request) bool

// fakeHub answers as the Hub does: small files by a relative redirect, and large ones from a store at a signed URL.
type fakeHub struct {
	t          *testing.T
	hub, store *httptest.Server
	cache      cache
	patience   time.Duration // for a cached model

	mu              sync.Mutex
	main            string
	fault           fault
	requests, notes []string
	hubAuth         string
}

// isolate keeps a test from the user's cache, token and Hub, and returns its home folder.
func isolate(t *testing.T) string {
	for _, entry := range os.Environ() {
		name, _, _ := strings.Cut(entry, "=")
		for _, prefix := range []string{"HF_", "HUGGING", "TRANSFORMERS_", "XDG_CACHE_HOME"} {
			if strings.HasPrefix(name, prefix) {
				t.Setenv(name, "")
			}
		}
	}
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	return home
}

func newFakeHub(t *testing.T) *fakeHub {
	h := &fakeHub{t: t, main: firstCommit, patience: time.Minute}
	h.cache = cache{filepath.Join(isolate(t), ".cache", "huggingface", "hub"), "models--acme--tiny"}
	h.hub = h.serve(h.answer)
	h.store = h.serve(func(w http.ResponseWriter, r *http.Request) {
		assert.Empty(t, r.Header.Get("Authorization"))
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(weights()))
	})
	t.Setenv("HF_ENDPOINT", h.hub.URL+"/")
	t.Setenv("HF_TOKEN", secretToken)
	return h
}

func (h *fakeHub) serve(answer http.HandlerFunc) *httptest.Server {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h.mu.Lock()
		h.requests = append(h.requests, strings.TrimSpace(r.Method+" "+r.URL.EscapedPath()+" "+r.Header.Get("Range")))
		fault := h.fault
		h.mu.Unlock()
		if fault == nil || !fault(w, r) {
			answer(w, r)
		}
	}))
	h.t.Cleanup(server.Close)
	return server
}

func (h *fakeHub) answer(w http.ResponseWriter, r *http.Request) {
	h.mu.Lock()
	h.hubAuth = r.Header.Get("Authorization")
	commit := h.main
	h.mu.Unlock()
	id, rest, _ := strings.Cut(r.URL.EscapedPath()[1:], "/resolve/")
	revision, name, _ := strings.Cut(rest, "/")
	switch {
	case id == "small":
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(config))
		return
	case id == "tiny":
		http.Redirect(w, r, "/acme"+r.URL.EscapedPath(), http.StatusTemporaryRedirect)
		return
	case id != model:
		w.WriteHeader(http.StatusUnauthorized)
		return
	case revision == firstCommit, revision == laterCommit:
		commit = revision
	case revision != "main" && revision != "refs%2Fpr%2F1":
		refuse(http.StatusNotFound, "RevisionNotFound")(w, r)
		return
	}
	w.Header().Set("X-Repo-Commit", commit)
	switch name {
	case configFile, "sub/a%20%23b.json":
		w.Header().Set("X-Linked-Etag", `W/"`+configEtag+`"`)
		http.Redirect(w, r, "/small", http.StatusTemporaryRedirect)
	case weightsFile:
		w.Header().Set("X-Linked-Etag", `"`+weightsEtag()+`"`)
		w.Header().Set("X-Linked-Size", fmt.Sprint(len(weights())))
		http.Redirect(w, r, h.store.URL+"/large"+signedQuery, http.StatusFound)
	default:
		refuse(http.StatusNotFound, "EntryNotFound")(w, r)
	}
}

func (h *fakeHub) fail(f fault) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.fault = f
}

func (h *fakeHub) moveMain() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.main = laterCommit
}

// seen returns the requests since the last call that begin with prefix.
func (h *fakeHub) seen(prefix string) (requests []string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, request := range h.requests {
		if strings.HasPrefix(request, prefix) {
			requests = append(requests, request)
		}
	}
	h.requests = nil
	return requests
}

func (h *fakeHub) said() string {
	h.mu.Lock()
	defer h.mu.Unlock()
	return strings.Join(h.notes, "\n")
}

// open is Open with no waits between retries. Like get, it checks that nothing it says holds a secret.
func (h *fakeHub) open(name string) (*Repo, error) {
	note := func(message string) {
		assert.NotContains(h.t, message, "SECRET")
		h.mu.Lock()
		defer h.mu.Unlock()
		h.notes = append(h.notes, message)
	}
	repo, err := open(h.t.Context(), name, Options{Note: note}, func() (settings, error) {
		s, err := readSettings()
		s.retry.MinWait, s.retry.MaxWait, s.cachedTimeout = 0, 0, h.patience
		return s, err
	})
	assert.NotContains(h.t, fmt.Sprint(err), "SECRET")
	return repo, err
}

func (h *fakeHub) mustOpen(name string) *Repo {
	repo, err := h.open(name)
	require.NoError(h.t, err)
	return repo
}

// get returns a file's content.
func (h *fakeHub) get(ctx context.Context, repo *Repo, name string) (string, error) {
	path, err := repo.File(ctx, name)
	if err != nil {
		assert.NotContains(h.t, err.Error(), "SECRET")
		return "", err
	}
	data, err := os.ReadFile(path)
	return string(data), err
}

// load checks both files of the model.
func (h *fakeHub) load(repo *Repo) {
	h.t.Helper()
	for name, want := range map[string]string{configFile: config, weightsFile: weights()} {
		got, err := h.get(h.t.Context(), repo, name)
		require.NoError(h.t, err)
		require.Equal(h.t, want, got)
	}
}

// files lists what the cache holds under a folder of the model.
func (h *fakeHub) files(folder string) (names []string) {
	_ = fs.WalkDir(os.DirFS(h.cache.path(folder)), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return nil
	})
	return names
}

func write(t *testing.T, path, content string) {
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(t, os.WriteFile(path, []byte(content), 0o666))
}

func refuse(status int, code string) fault {
	return func(w http.ResponseWriter, r *http.Request) bool {
		w.Header().Set("X-Error-Code", code)
		w.Header().Set("X-Error-Message", r.Header.Get("Authorization"))
		w.WriteHeader(status)
		return true
	}
}

func describe(commit, etag, size string) fault {
	return func(w http.ResponseWriter, r *http.Request) bool {
		if r.Method == http.MethodHead {
			w.Header().Set("X-Repo-Commit", commit)
			w.Header().Set("ETag", etag)
			w.Header().Set("Content-Length", size)
		}
		return r.Method == http.MethodHead
	}
}

func redirect(to string) fault {
	return func(w http.ResponseWriter, _ *http.Request) bool {
		w.Header().Set("Location", to)
		w.WriteHeader(http.StatusFound)
		return true
	}
}

func hang(_ http.ResponseWriter, r *http.Request) bool {
	<-r.Context().Done()
	return true
}

func drop(http.ResponseWriter, *http.Request) bool { panic(http.ErrAbortHandler) }

func reply(body string) fault {
	return func(w http.ResponseWriter, _ *http.Request) bool {
		_, _ = w.Write([]byte(body))
		return true
	}
}

// after sends n bytes of the weights that are asked for, and then fails.
func after(n int, then fault) fault {
	return func(w http.ResponseWriter, r *http.Request) bool {
		var from int
		_, _ = fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-", &from)
		rest := weights()[from:]
		if len(rest) <= n {
			return false
		}
		w.Header().Set("Content-Length", fmt.Sprint(len(rest)))
		if from > 0 {
			w.WriteHeader(http.StatusPartialContent)
		}
		_, _ = w.Write([]byte(rest[:n]))
		_ = http.NewResponseController(w).Flush()
		return then(w, r)
	}
}

func inStore(f fault) fault {
	return func(w http.ResponseWriter, r *http.Request) bool { return path.Base(r.URL.Path) == "large" && f(w, r) }
}

// inTurn gives each fault one request.
func inTurn(faults ...fault) fault {
	queue := make(chan fault, len(faults))
	for _, f := range faults {
		queue <- f
	}
	close(queue)
	return func(w http.ResponseWriter, r *http.Request) bool {
		f, ok := <-queue
		return ok && f(w, r)
	}
}
