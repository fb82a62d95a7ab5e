//go:build linux || darwin

package hub

import (
	"fmt"
	"net/http"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func TestFileLargerThanTheDiskIsNotBegun(t *testing.T) {
	h := newFakeHub(t)
	repo := h.mustOpen(model)
	h.fail(describe(firstCommit, weightsEtag(), "4000000000000000000"))
	_, err := repo.File(t.Context(), weightsFile)
	require.ErrorContains(t, err, "it needs 4.0 EB")
	assert.Empty(t, h.seen("GET"))
	assert.Empty(t, h.files("blobs"))
}

func TestFailedWriteGivesTheRoomBack(t *testing.T) {
	h := newFakeHub(t)
	repo := h.mustOpen(model)
	// The limit binds the test's own log too, so it is high, and a sparse part starts the download just below it.
	const most = 64 << 20
	part := h.cache.path("blobs", weightsEtag()+".chartlm-OLD.incomplete")
	write(t, part, "")
	require.NoError(t, os.Truncate(part, most-10))
	h.fail(inTurn(describe(firstCommit, weightsEtag(), fmt.Sprint(most+len(weights()))),
		func(w http.ResponseWriter, r *http.Request) bool {
			w.WriteHeader(http.StatusPartialContent)
			return reply(weights())(w, r)
		}))
	h.seen("")
	var limit unix.Rlimit
	require.NoError(t, unix.Getrlimit(unix.RLIMIT_FSIZE, &limit))
	require.NoError(t, unix.Setrlimit(unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: most, Max: limit.Max}))
	_, err := repo.File(t.Context(), weightsFile)
	require.NoError(t, unix.Setrlimit(unix.RLIMIT_FSIZE, &limit))
	require.ErrorContains(t, err, "cannot write to the cache "+h.cache.root+": file too large")
	assert.Len(t, h.seen("GET"), 1)
	assert.Empty(t, h.files("blobs"))
}
