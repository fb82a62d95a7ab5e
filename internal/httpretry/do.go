package httpretry

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

// Transient is a failure that may pass.
type Transient struct {
	Err error
	// Response is the refusal, if there was one, whose headers may say how long to wait.
	Response *http.Response
	// Advanced says that the try got further than any before it, so the count of retries starts again.
	Advanced bool
}

func (t *Transient) Error() string { return t.Err.Error() }
func (t *Transient) Unwrap() error { return t.Err }

// Policy retries work that is more than one request, such as a download that can break off in its body.
type Policy struct {
	Retries          int
	MinWait, MaxWait time.Duration // waits double from one to the other, unless the server names its own
	Announce         func(message string)
}

// Do calls try until its error is not a *Transient, or the retries are spent.
func (p Policy) Do(ctx context.Context, try func() error) error {
	for retries := 0; ; retries++ {
		err := try()
		if err != nil && ctx.Err() != nil {
			return ctx.Err()
		}
		failure, ok := errors.AsType[*Transient](err)
		if !ok {
			return err
		}
		if failure.Advanced {
			retries = 0
		}
		if retries >= p.Retries {
			return err
		}
		wait := p.wait(retries, failure.Response)
		if wait > maxWait {
			return fmt.Errorf("%w, and asks for a wait of %v", err, wait)
		}
		p.Announce(fmt.Sprintf("%v; trying again in %v", err, wait.Round(time.Second)))
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(wait):
		}
	}
}

func (p Policy) wait(retries int, r *http.Response) time.Duration {
	// RateLimit comes with any answer, as `"api";r=0;t=55`, but only after a 429 is its t a time to wait.
	if r != nil && r.StatusCode == http.StatusTooManyRequests && r.Header.Get("Retry-After") == "" {
		for field := range strings.SplitSeq(r.Header.Get("RateLimit"), ";") {
			text, ok := strings.CutPrefix(strings.TrimSpace(field), "t=")
			if seconds, err := strconv.ParseUint(text, 10, 32); ok && err == nil {
				return max(time.Duration(seconds)*time.Second, p.MinWait)
			}
		}
	}
	return retryablehttp.DefaultBackoff(p.MinWait, p.MaxWait, retries, r)
}
