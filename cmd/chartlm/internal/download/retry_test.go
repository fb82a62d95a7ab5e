package download

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// downloadFromBusyServer gets one file from a server that first refuses so many times.
func downloadFromBusyServer(ctx context.Context, t *testing.T, refusals int32, retryAfter string, note func(string)) error {
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if n := requests.Add(1); n <= refusals {
			w.Header().Set("Retry-After", retryAfter)
			w.WriteHeader([]int{http.StatusServiceUnavailable, http.StatusTooManyRequests}[n%2])
			return
		}
		_, _ = io.WriteString(w, "trees")
	}))
	defer server.Close()
	articles := []Article{{Path: "train/a", SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte("trees")))}}
	_, err := Download(ctx, server.Client(), server.URL, t.TempDir(), articles, Observer{func(int, int) {}, note})
	return err
}

func TestDownloadWaitsForABusyServer(t *testing.T) {
	var notes []string
	note := func(message string) { notes = append(notes, message) }
	start := time.Now()
	require.NoError(t, downloadFromBusyServer(t.Context(), t, 1, "1", note))
	assert.GreaterOrEqual(t, time.Since(start), time.Second)
	require.Len(t, notes, 1)
	assert.Contains(t, notes[0], "429 Too Many Requests; trying again in 1s")

	require.NoError(t, downloadFromBusyServer(t.Context(), t, maxAttempts-1, "0", note))
	require.ErrorContains(t, downloadFromBusyServer(t.Context(), t, maxAttempts, "0", note), "503 Service Unavailable, 8 times")
	require.ErrorContains(t, downloadFromBusyServer(t.Context(), t, 1, "86400", note), "a wait of 24h0m0s; run the command again")

	ctx, cancel := context.WithCancel(t.Context())
	require.ErrorIs(t, downloadFromBusyServer(ctx, t, 1, "600", func(string) { cancel() }), context.Canceled)
}

func TestRetryAfterForms(t *testing.T) {
	for value, want := range map[string]time.Duration{
		"120": 2 * time.Minute, "": time.Second, "-5": time.Second, "soon": time.Second,
		"Sun, 06 Nov 1994 08:50:07 GMT": 30 * time.Second, "Sun, 06 Nov 1994 08:00:00 GMT": 0,
	} {
		busy := busyError{header: http.Header{"Retry-After": {value}, "Date": {"Sun, 06 Nov 1994 08:49:37 GMT"}}}
		assert.Equal(t, want, busy.wait(time.Second), value)
	}
}
