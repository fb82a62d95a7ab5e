// Package httpretry makes HTTP clients that wait for a busy server.
package httpretry

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

const (
	// maxAttempts for one request, with waits that double from a second, span two minutes.
	maxAttempts = 8
	// maxWait is the longest Retry-After that is worth sitting through.
	maxWait = 15 * time.Minute
)

// NewClient returns a client that tries again after HTTP 429 and 503, as late as Retry-After asks, and
// tells announce of each wait. Any other failure is reported at once. Timeout bounds each try, unless it is 0.
func NewClient(timeout time.Duration, announce func(message string)) *http.Client {
	client := retryablehttp.NewClient()
	client.HTTPClient.Timeout, client.Logger = timeout, nil
	client.RetryMax, client.RetryWaitMax = maxAttempts-1, maxWait
	client.CheckRetry = func(_ context.Context, r *http.Response, err error) (bool, error) {
		if err != nil || r.StatusCode != http.StatusTooManyRequests && r.StatusCode != http.StatusServiceUnavailable {
			return false, err
		}
		if wait := retryablehttp.DefaultBackoff(0, 0, 0, r); wait > maxWait {
			return false, fmt.Errorf("the server answered %s, and asks for a wait of %v", r.Status, wait)
		}
		return true, fmt.Errorf("the server answered %s", r.Status)
	}
	client.Backoff = func(least, most time.Duration, attempt int, r *http.Response) time.Duration {
		wait := retryablehttp.DefaultBackoff(least, most, attempt, r)
		announce(fmt.Sprintf("%s answered %s; trying again in %v", r.Request.URL.Host, r.Status, wait.Round(time.Second)))
		return wait
	}
	return client.StandardClient()
}
