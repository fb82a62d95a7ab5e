package httpretry

import (
	"context"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// getFromBusyServer asks a server that first refuses so many times.
func getFromBusyServer(ctx context.Context, t *testing.T, refusals int32, retryAfter string, note func(string)) error {
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if n := requests.Add(1); n <= refusals {
			w.Header().Set("Retry-After", retryAfter)
			w.WriteHeader([]int{http.StatusServiceUnavailable, http.StatusTooManyRequests}[n%2])
		}
	}))
	defer server.Close()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, server.URL, nil)
	require.NoError(t, err)
	response, err := NewClient(time.Minute, note).Do(request)
	if err != nil {
		return err
	}
	assert.Equal(t, http.StatusOK, response.StatusCode)
	return response.Body.Close()
}

func TestClientWaitsForABusyServer(t *testing.T) {
	var notes []string
	note := func(message string) { notes = append(notes, message) }
	start := time.Now()
	require.NoError(t, getFromBusyServer(t.Context(), t, 1, "1", note))
	assert.GreaterOrEqual(t, time.Since(start), time.Second)
	require.Len(t, notes, 1)
	assert.Contains(t, notes[0], "429 Too Many Requests; trying again in 1s")

	require.NoError(t, getFromBusyServer(t.Context(), t, maxAttempts-1, "0", note))
	require.ErrorContains(t, getFromBusyServer(t.Context(), t, maxAttempts, "0", note),
		"8 attempt(s): the server answered 503 Service Unavailable")
	require.ErrorContains(t, getFromBusyServer(t.Context(), t, 1, "86400", note), "a wait of 24h0m0s")
}

func TestRetryAfterForms(t *testing.T) {
	for value, want := range map[string]string{
		"120": "in 2m0s$", "": "in 1s$", "-5": "in 1s$", "soon": "in 1s$", "Sun, 06 Nov 1994 08:00:00 GMT": "in 0s$",
		time.Now().Add(630 * time.Second).UTC().Format(http.TimeFormat): `in 10m\d+s$`,
	} {
		ctx, cancel := context.WithCancel(t.Context())
		err := getFromBusyServer(ctx, t, 1, value, func(message string) {
			assert.Regexp(t, want, message, value)
			cancel()
		})
		require.ErrorIs(t, err, context.Canceled)
	}
}
