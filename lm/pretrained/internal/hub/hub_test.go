package hub

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCacheHasTheLayoutOfHuggingfaceHub(t *testing.T) {
	h := newFakeHub(t)
	repo := h.mustOpen(model)
	assert.Equal(t, firstCommit, repo.Commit())
	h.load(repo)
	nested, err := repo.File(t.Context(), "sub/a #b.json")
	require.NoError(t, err)
	_, err = repo.File(t.Context(), "merges.txt")
	require.ErrorIs(t, err, fs.ErrNotExist)

	snapshot := "snapshots/" + firstCommit + "/"
	assert.ElementsMatch(t, []string{
		".no_exist/" + firstCommit + "/merges.txt", "blobs/" + configEtag, "blobs/" + weightsEtag(), "refs/main",
		snapshot + configFile, snapshot + weightsFile, snapshot + "sub/a #b.json",
	}, h.files(""))
	ref, err := os.ReadFile(h.cache.path("refs/main"))
	require.NoError(t, err)
	assert.Equal(t, firstCommit, string(ref))
	assert.FileExists(t, filepath.Join(h.cache.root, ".locks", "models--acme--tiny", configEtag+".lock"))
	if runtime.GOOS != "windows" {
		target, err := os.Readlink(nested)
		require.NoError(t, err)
		assert.Equal(t, "../../../blobs/"+configEtag, target)
	}
	assert.Equal(t, "Bearer "+secretToken, h.hubAuth)
	assert.Empty(t, h.said())
}

func TestCachedModelCostsOneRequestAtMost(t *testing.T) {
	h := newFakeHub(t)
	requests := func(name string) int {
		repo := h.mustOpen(name)
		h.load(repo)
		_, err := repo.File(t.Context(), "merges.txt")
		require.ErrorIs(t, err, fs.ErrNotExist)
		require.NotErrorIs(t, err, ErrNotCached)
		return len(h.seen(""))
	}
	requests(model)
	assert.Equal(t, 1, requests(model))
	assert.Equal(t, 0, requests(model+"@"+firstCommit))

	require.NoError(t, os.RemoveAll(h.cache.path(".no_exist")))
	write(t, h.cache.path("trees", firstCommit+".json"), `{"format_version": 1, "files": {"config.json": {"size": 6}}}`)
	assert.Equal(t, 1, requests(model))

	t.Setenv("HF_HUB_OFFLINE", "1")
	assert.Equal(t, 0, requests(model))
}

func TestOfflineRefusesWhatIsNotCached(t *testing.T) {
	h := newFakeHub(t)
	h.load(h.mustOpen(model))
	h.seen("")
	t.Setenv("TRANSFORMERS_OFFLINE", "Yes")
	_, err := h.open(model + "@v2")
	require.ErrorContains(t, err, "TRANSFORMERS_OFFLINE forbids a download; unset it")
	_, err = h.mustOpen(model).File(t.Context(), "merges.txt")
	require.ErrorIs(t, err, ErrNotCached)
	require.ErrorIs(t, err, fs.ErrNotExist)
	assert.Empty(t, h.seen(""))
}

func TestCacheServesWhenTheHubFails(t *testing.T) {
	h := newFakeHub(t)
	h.load(h.mustOpen(model))
	t.Setenv("HF_HUB_ETAG_TIMEOUT", "1e30")
	for _, f := range []fault{refuse(503, ""), refuse(429, ""), refuse(401, "GatedRepo"), refuse(404, ""), reply("Log in")} {
		h.seen("")
		h.fail(f)
		h.load(h.mustOpen(model))
		assert.Len(t, h.seen(""), 1)
	}
	assert.Contains(t, h.said(), "acme/tiny: using the cached commit 1111111: ")

	h.fail(refuse(503, ""))
	_, err := h.mustOpen(model).File(t.Context(), "merges.txt")
	require.ErrorIs(t, err, ErrNotCached)
	assert.Len(t, h.seen(""), 2)

	h.fail(refuse(404, "RevisionNotFound"))
	_, err = h.open(model)
	require.ErrorIs(t, err, errNoRevision)

	// A Hub that is only slow still completes a model.
	h.fail(func(w http.ResponseWriter, r *http.Request) bool {
		return strings.Contains(r.URL.Path, "/main/") && hang(w, r)
	})
	h.patience = 10 * time.Millisecond
	require.NoError(t, os.Remove(h.cache.path("blobs", weightsEtag())))
	h.load(h.mustOpen(model))
	assert.Contains(t, h.said(), "no answer for 10ms")
}

func TestFilesComeFromOneCommit(t *testing.T) {
	h := newFakeHub(t)
	repo := h.mustOpen(model)
	h.moveMain()
	h.load(repo)
	assert.Len(t, h.files("snapshots/"+firstCommit), 2)

	h.seen("")
	repo = h.mustOpen(model)
	h.load(repo)
	assert.Equal(t, laterCommit, repo.Commit())
	assert.Equal(t, laterCommit, h.cache.ref("main"))
	assert.Empty(t, h.seen("GET"), "unchanged files are shared")
}

func TestRevisionsAndBareNames(t *testing.T) {
	h := newFakeHub(t)
	h.load(h.mustOpen(model + "@" + laterCommit))
	assert.Empty(t, h.files("refs"))
	h.load(h.mustOpen(model + "@refs/pr/1"))
	assert.Equal(t, []string{"refs/pr/1"}, h.files("refs"))
	h.load(h.mustOpen("tiny"))
	assert.FileExists(t, filepath.Join(h.cache.root, "models--tiny", "refs", "main"))
}

func TestCacheWithoutSymlinks(t *testing.T) {
	h := newFakeHub(t)
	t.Setenv("HF_HUB_DISABLE_SYMLINKS", "1")
	h.load(h.mustOpen(model))
	info, err := os.Lstat(h.cache.snapshot(firstCommit, weightsFile))
	require.NoError(t, err)
	assert.True(t, info.Mode().IsRegular())
}

func TestRefusalsAreQuickAndLeaveNothing(t *testing.T) {
	h := newFakeHub(t)
	for _, c := range []struct {
		name  string
		fault fault
		want  string
	}{
		{"acme/tinny", nil, "no such model; check the spelling, or for a private model set HF_TOKEN"},
		{model + "@v9", nil, "acme/tiny@v9: the model has no such branch"},
		{model, refuse(404, "RepoNotFound"), "no such model"},
		{model, refuse(404, ""), "no such model"},
		{model, refuse(403, ""), "403 Forbidden; check the spelling"},
		{model, refuse(401, "GatedRepo"), "gated; ask for access at " + h.hub.URL + "/acme/tiny, then set HF_TOKEN"},
		{model, refuse(403, "GatedRepo"), "the token in HF_TOKEN was sent"},
		{model, reply("Log in"), "does not answer as the Hub does"},
		{model, describe("../../x", configEtag, "6"), "does not answer as the Hub does"},
		{model, redirect(h.store.URL + signedQuery), "does not answer as the Hub does"},
		{model, redirect("/%zz" + signedQuery), "lead nowhere"},
	} {
		h.fail(c.fault)
		_, err := h.open(c.name)
		require.ErrorContains(t, err, c.want)
		assert.Len(t, h.seen(""), 1, c.want)
		assert.NoDirExists(t, h.cache.root)
	}
	h.fail(redirect("/loop"))
	_, err := h.open(model)
	require.ErrorContains(t, err, "lead nowhere")
}

func TestBareNotFoundIsNotRemembered(t *testing.T) {
	h := newFakeHub(t)
	repo := h.mustOpen(model)
	h.fail(inTurn(refuse(404, "")))
	_, err := repo.File(t.Context(), weightsFile)
	require.ErrorIs(t, err, fs.ErrNotExist)
	h.load(repo)
}

func TestOpenRetriesWithNoCache(t *testing.T) {
	h := newFakeHub(t)
	h.fail(refuse(502, ""))
	_, err := h.open(model)
	require.ErrorContains(t, err, "502 Bad Gateway; check the connection")
	assert.Len(t, h.seen(""), 6)

	t.Setenv("HF_HUB_ETAG_TIMEOUT", "0.1")
	h.fail(inTurn(hang, refuse(408, ""), drop))
	h.mustOpen(model)
	assert.Contains(t, h.said(), "no answer for 100ms; trying again")
}

func TestUntrustedCertificateIsNotRetried(t *testing.T) {
	h := newFakeHub(t)
	server := httptest.NewTLSServer(http.NotFoundHandler())
	defer server.Close()
	t.Setenv("HF_ENDPOINT", server.URL)
	_, err := h.open(model)
	require.ErrorContains(t, err, "certificate")
	assert.Empty(t, h.said())
}

func TestOnlyTheHubsOriginGetsCredentials(t *testing.T) {
	repo := Repo{settings: settings{endpoint: &url.URL{Scheme: "https", Host: "hub.test"}}}
	for address, want := range map[string]bool{
		"https://hub.test/a": true, "https://HUB.test:443": true, "http://hub.test": false, "http://hub.test:443": false,
		"https://hub.test:8443": false, "https://cdn.hub.test": false, "https://hub.test@other.test": false,
	} {
		u, err := url.Parse(address)
		require.NoError(t, err)
		assert.Equal(t, want, repo.isHub(u), address)
	}

	h := newFakeHub(t)
	t.Setenv("HF_ENDPOINT", strings.Replace(h.hub.URL, "//", "//me:SECRET@", 1))
	h.load(h.mustOpen(model))
	assert.Equal(t, "Basic bWU6U0VDUkVU", h.hubAuth)
	h.fail(refuse(401, "GatedRepo"))
	_, err := h.open("acme/other")
	require.ErrorContains(t, err, "gated")
}

func TestFoldersAndPathsMakeNoRequest(t *testing.T) {
	h := newFakeHub(t)
	t.Chdir(t.TempDir())
	write(t, "acme/tiny/config.json", "local")
	write(t, "acme/tiny/sub/file", "")
	repo, err := Open(t.Context(), model, Options{})
	require.NoError(t, err)
	assert.Empty(t, repo.Commit())
	got, err := h.get(t.Context(), repo, configFile)
	require.NoError(t, err)
	assert.Equal(t, "local", got)
	_, err = repo.File(t.Context(), weightsFile)
	require.ErrorIs(t, err, fs.ErrNotExist)
	_, err = repo.File(t.Context(), "sub")
	require.ErrorContains(t, err, "not a regular file")

	for want, names := range map[string][]string{
		"name a model's folder": {"", "./gpt2", "../x", "/no/such", "~/gpt2", "a/b/c", "gpt2/", `C:\gpt2`, "a--b", "@main"},
		"must follow the @":     {"gpt2@", "gpt2@../../x", "gpt2@/x", "gpt2@."},
		"is a file":             {"acme/tiny/config.json"},
		"not by a URL":          {h.hub.URL + "/gpt2" + signedQuery},
	} {
		for _, name := range names {
			_, err := h.open(name)
			require.ErrorContains(t, err, want, name)
		}
	}
	for _, repo := range []*Repo{repo, h.mustOpen("tiny@" + firstCommit)} {
		for _, name := range []string{"", ".", "..", "../tiny/config.json", "sub/../../x", "/x", `..\x`, "C:x", "a\x00", "a//b"} {
			_, err := repo.File(t.Context(), name)
			require.ErrorContains(t, err, "inside the model's folder", name)
			require.NotErrorIs(t, err, fs.ErrNotExist)
		}
	}
	assert.Empty(t, h.seen(""))
}
