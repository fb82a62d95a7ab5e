package httpretry

import (
	"context"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPolicyCountsTriesSinceTheLastAdvance(t *testing.T) {
	policy := Policy{Retries: 2, Announce: func(string) {}}
	for advances, want := range map[int]int{0: 3, 5: 7} {
		tries := 0
		err := policy.Do(t.Context(), func() error {
			tries++
			return &Transient{Err: io.ErrUnexpectedEOF, Advanced: tries <= advances}
		})
		require.ErrorIs(t, err, io.ErrUnexpectedEOF)
		assert.Equal(t, want, tries)
	}
	tries := 0
	require.ErrorIs(t, policy.Do(t.Context(), func() error { tries++; return io.EOF }), io.EOF)
	assert.Equal(t, 1, tries)
}

func TestPolicyWaitsAsTheServerAsks(t *testing.T) {
	for _, c := range []struct {
		status              int
		header, value, want string
	}{
		{429, "RateLimit", `"resolvers";r=0;t=55`, "EOF; trying again in 55s"},
		{429, "RateLimit", `"resolvers";r=0;t=0`, "EOF; trying again in 1s"},
		{429, "RateLimit", `"resolvers";r=0;t=soon`, "EOF; trying again in 1s"},
		{500, "RateLimit", `"resolvers";r=99;t=55`, "EOF; trying again in 1s"},
		{503, "Retry-After", "20", "EOF; trying again in 20s"},
		{429, "Retry-After", "3600", "EOF, and asks for a wait of 1h0m0s"},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		said := ""
		policy := Policy{Retries: 1, MinWait: time.Second, MaxWait: time.Second, Announce: func(m string) { said = m; cancel() }}
		response := &http.Response{StatusCode: c.status, Header: http.Header{}}
		response.Header.Set(c.header, c.value)
		err := policy.Do(ctx, func() error { return &Transient{Err: io.EOF, Response: response} })
		if said == "" {
			said = err.Error()
		} else {
			require.ErrorIs(t, err, context.Canceled)
		}
		assert.Equal(t, c.want, said)
	}
}
