package hub

import (
	"bufio"
	"context"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDownloadRecovers(t *testing.T) {
	wrong := strings.Repeat("x", len(weights()))
	for name, c := range map[string]struct {
		fault fault
		want  []string // the ranges asked for
	}{
		"dropped":        {inTurn(after(3000, drop)), []string{"", "3000"}},
		"stalled":        {inTurn(after(3000, hang)), []string{"", "3000"}},
		"silent":         {inTurn(hang), []string{"", ""}},
		"busy":           {inTurn(after(10, drop), refuse(503, "")), []string{"", "10", "10"}},
		"range ignored":  {inTurn(after(3000, drop), reply(weights())), []string{"", "3000"}},
		"ended early":    {inTurn(reply(weights()[:7])), []string{"", "7"}},
		"corrupt once":   {inTurn(reply(wrong)), []string{"", ""}},
		"always dropped": {after(1250, drop), []string{"", "1250", "2500", "3750", "5000", "6250", "7500", "8750"}},
	} {
		t.Run(name, func(t *testing.T) {
			h := newFakeHub(t)
			if name == "stalled" || name == "silent" {
				t.Setenv("HF_HUB_DOWNLOAD_TIMEOUT", "0.25")
			}
			h.fail(inStore(c.fault))
			h.load(h.mustOpen(model))
			var ranges []string
			for _, request := range h.seen("GET /large") {
				ranges = append(ranges, strings.Trim(strings.TrimPrefix(request, "GET /large"), " bytes=-"))
			}
			assert.Equal(t, c.want, ranges)
			assert.ElementsMatch(t, []string{configEtag, weightsEtag()}, h.files("blobs"))
			assert.NotEmpty(t, h.said())
		})
	}
}

func TestFailedDownloadLeavesNothing(t *testing.T) {
	size := fmt.Sprint(len(weights()))
	for name, c := range map[string]struct {
		fault fault
		want  string
	}{
		"corrupt":      {inStore(reply(strings.Repeat("x", len(weights())))), "does not match its size and checksum"},
		"too long":     {inStore(reply(weights() + "x")), "does not match its size and checksum"},
		"git hash":     {describe(firstCommit, configEtag, size), "does not match its size and checksum"},
		"no checksum":  {describe(firstCommit, "../../x", size), "gave no checksum"},
		"other commit": {describe(laterCommit, weightsEtag(), size), "answered for commit " + laterCommit},
		"store down":   {inStore(drop), "check the connection"},
		"store shut":   {inStore(refuse(403, "")), "check that the network allows that host"},
		"store lost":   {inStore(refuse(404, "")), "404 Not Found"},
	} {
		t.Run(name, func(t *testing.T) {
			h := newFakeHub(t)
			repo := h.mustOpen(model)
			h.fail(c.fault)
			_, err := h.get(t.Context(), repo, weightsFile)
			require.ErrorContains(t, err, c.want)
			require.ErrorContains(t, err, "acme/tiny: model.safetensors: ")
			require.NotErrorIs(t, err, fs.ErrNotExist)
			assert.Equal(t, []string{"refs/main"}, h.files(""))
		})
	}
}

func TestDamagedLeftoversAreReplaced(t *testing.T) {
	for _, suffix := range []string{"", ".chartlm-OLD.incomplete"} {
		for _, content := range []string{"x", strings.Repeat("x", len(weights())), weights() + "x"} {
			h := newFakeHub(t)
			write(t, h.cache.path("blobs", weightsEtag()+suffix), content)
			h.load(h.mustOpen(model))
			assert.Len(t, h.files("blobs"), 2)
		}
	}
}

func TestInterruptedDownloadResumes(t *testing.T) {
	h := newFakeHub(t)
	h.fail(inStore(after(3000, hang)))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	repo := h.mustOpen(model)
	var last string
	repo.opts.Progress = func(file string, done, total int64) {
		if last = fmt.Sprint(file, " ", done, total); done == 3000 {
			cancel()
		}
	}
	_, err := repo.File(ctx, weightsFile)
	require.ErrorIs(t, err, context.Canceled)
	h.fail(nil)
	h.seen("")
	_, err = repo.File(t.Context(), weightsFile)
	require.NoError(t, err)
	assert.Equal(t, []string{"GET /large bytes=3000-"}, h.seen("GET /large"))
	assert.Equal(t, "model.safetensors 10000 10000", last)
}

// TestKilledDownload runs itself again as the process that holds the lock and is killed.
func TestKilledDownload(t *testing.T) {
	const victim = "CHARTLM_TEST_VICTIM"
	if os.Getenv(victim) != "" {
		repo, err := Open(t.Context(), model, Options{Progress: func(_ string, done, _ int64) { fmt.Println(done) }})
		require.NoError(t, err)
		_, err = repo.File(t.Context(), weightsFile)
		t.Fatal("outlived the download: ", err)
	}
	h := newFakeHub(t)
	h.fail(inStore(inTurn(after(3000, hang))))
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestKilledDownload$")
	child.Env = append(os.Environ(), victim+"=1")
	out, err := child.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, child.Start())
	lines := bufio.NewScanner(out)
	for lines.Text() != "3000" {
		require.True(t, lines.Scan())
	}
	assert.Empty(t, h.files("snapshots"))
	assert.NoFileExists(t, h.cache.path("blobs", weightsEtag()))

	repo := h.mustOpen(model)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	repo.opts.Note = func(string) { cancel() }
	_, err = repo.File(ctx, weightsFile)
	require.ErrorIs(t, err, context.Canceled)

	repo.opts.Note = func(message string) {
		assert.Contains(t, message, "waiting for another process")
		assert.NoError(t, child.Process.Kill())
	}
	h.load(repo)
	require.Error(t, child.Wait())
	assert.Equal(t, []string{"GET /large", "GET /large bytes=3000-"}, h.seen("GET /large"))
	assert.Len(t, h.files("blobs"), 2)
}

func TestManyFetchOneModelAtOnce(t *testing.T) {
	for _, locks := range []bool{true, false} {
		h := newFakeHub(t)
		if !locks {
			write(t, h.cache.root+"/.locks", "")
		}
		h.fail(inStore(inTurn(after(3000, func(w http.ResponseWriter, r *http.Request) bool {
			time.Sleep(20 * time.Millisecond)
			return drop(w, r)
		}))))
		var all sync.WaitGroup
		for i := range 8 {
			all.Go(func() {
				time.Sleep(time.Duration(i) * time.Millisecond)
				if repo, err := h.open(model); assert.NoError(t, err) {
					got, err := h.get(t.Context(), repo, weightsFile)
					assert.NoError(t, err)
					assert.Equal(t, weights(), got)
				}
			})
		}
		all.Wait()
		assert.Equal(t, []string{weightsEtag()}, h.files("blobs"))
		if locks {
			assert.Len(t, h.seen("GET /large"), 2)
		}
	}
}

func TestUnwritableCache(t *testing.T) {
	h := newFakeHub(t)
	h.load(h.mustOpen(model))
	h.moveMain()
	write(t, h.cache.snapshot(laterCommit, ""), "in the way")
	assert.Equal(t, firstCommit, h.mustOpen(model).Commit())
	assert.Contains(t, h.said(), "cannot write to the cache")

	t.Setenv("HF_HUB_CACHE", h.cache.path("refs/main"))
	_, err := h.open(model)
	require.ErrorContains(t, err, "set HF_HUB_CACHE to another folder")
}
