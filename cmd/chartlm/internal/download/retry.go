package download

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"
)

const (
	// maxAttempts for one file, with waits that double from a second, span two minutes.
	maxAttempts = 8
	// maxWait is the longest Retry-After that is worth sitting through.
	maxWait = 15 * time.Minute
)

// busyError is an answer that asks the client to come back later.
type busyError struct {
	error
	header http.Header
}

func isBusy(status int) bool {
	return status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable
}

// wait returns what Retry-After asks for, in seconds or as a date, or else fallback.
func (b busyError) wait(fallback time.Duration) time.Duration {
	value := b.header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	then, err := http.ParseTime(value)
	if err != nil {
		return fallback
	}
	now, err := http.ParseTime(b.header.Get("Date")) // the server's clock may differ from ours
	if err != nil {
		now = time.Now()
	}
	return max(0, then.Sub(now))
}

// getPatiently is get, tried again for as long as the server says that it is busy. It announces each wait.
func getPatiently(ctx context.Context, client *http.Client, address string, announce func(string)) ([]byte, error) {
	for attempt := 1; ; attempt++ {
		data, err := get(ctx, client, address)
		busy, isBusy := errors.AsType[busyError](err)
		if !isBusy {
			return data, err
		}
		wait := busy.wait(time.Second << (attempt - 1))
		switch {
		case attempt == maxAttempts:
			return nil, fmt.Errorf("%w, %d times", err, attempt)
		case wait > maxWait:
			return nil, fmt.Errorf("%w, and asks for a wait of %v", err, wait)
		}
		announce(fmt.Sprintf("%v; trying again in %v", err, wait))
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
