package hub

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/chartlm/chartlm/internal/httpretry"
)

const maxRedirects = 10

var errNoRevision = errors.New("the model has no such branch, tag or commit; check what follows the @")

// metadata is what the Hub says of a file.
type metadata struct {
	commit string
	etag   string // as sent, and so not yet fit for a path
	size   int64  // negative if unknown
}

// head asks about a file. With errNoFile comes the commit, if the Hub itself said that it lacks the file.
func (r *Repo) head(
	ctx context.Context, revision, name string, timeout time.Duration, retry httpretry.Policy,
) (meta metadata, err error) {
	err = retry.Do(ctx, func() error {
		ctx, cancel := context.WithTimeoutCause(ctx, timeout, silence(timeout))
		defer cancel()
		response, err := r.send(ctx, http.MethodHead, revision, name, 0)
		if err != nil {
			return err
		}
		_ = response.Body.Close()
		header := response.Header
		commit := header.Get("X-Repo-Commit")
		if response.StatusCode >= http.StatusBadRequest {
			if header.Get("X-Error-Code") == "EntryNotFound" && isCommit(commit) {
				meta.commit = commit
			}
			return r.refusal(response)
		}
		if !isCommit(commit) {
			return fmt.Errorf("%s does not answer as the Hub does; check HF_ENDPOINT and any proxy", r.endpoint.Host)
		}
		etag := cmp.Or(header.Get("X-Linked-Etag"), header.Get("ETag"))
		meta = metadata{commit: commit, etag: strings.Trim(strings.TrimPrefix(etag, "W/"), `"`), size: -1}
		if size, err := strconv.ParseInt(header.Get("X-Linked-Size"), 10, 64); err == nil {
			meta.size = size
		} else if response.StatusCode == http.StatusOK {
			meta.size = response.ContentLength
		}
		return nil
	})
	return meta, err
}

// send asks for a file from an offset on. It follows redirects itself, since http.Client would
// give the token to subdomains and other ports, and put signed URLs in its errors.
func (r *Repo) send(ctx context.Context, method, revision, name string, offset int64) (*http.Response, error) {
	file := strings.ReplaceAll(url.PathEscape(name), "%2F", "/")
	address := fmt.Sprintf("%s/%s/resolve/%s/%s", r.endpoint, r.id, url.PathEscape(revision), file)
	for range maxRedirects {
		request, err := http.NewRequestWithContext(ctx, method, address, nil)
		if err != nil {
			break
		}
		request.Header.Set("User-Agent", "chartlm")
		request.Header.Set("Accept-Encoding", "identity")
		if offset > 0 {
			request.Header.Set("Range", fmt.Sprintf("bytes=%d-", offset))
		}
		if user := r.endpoint.User; r.isHub(request.URL) && user != nil {
			password, _ := user.Password()
			request.SetBasicAuth(user.Username(), password)
		} else if r.isHub(request.URL) && r.token != "" {
			request.Header.Set("Authorization", "Bearer "+r.token)
		}
		response, err := http.DefaultTransport.RoundTrip(request)
		if err != nil {
			return nil, networkError(ctx, request.URL.Host, err)
		}
		if response.StatusCode/100 != 3 {
			return response, nil
		}
		_ = response.Body.Close()
		next, err := response.Location()
		if err != nil || next.Scheme != "https" && next.Scheme != "http" {
			break
		}
		if method == http.MethodHead && (response.Header.Get("X-Linked-Etag") != "" || !r.isHub(next)) {
			return response, nil // where the file is stored, nothing is known of commits
		}
		address = next.String()
	}
	return nil, fmt.Errorf("the redirects of %s lead nowhere; check HF_ENDPOINT and any proxy", r.endpoint.Host)
}

func (r *Repo) isHub(u *url.URL) bool {
	port := func(u *url.URL) string {
		return cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
	}
	return u.Scheme == r.endpoint.Scheme && strings.EqualFold(u.Hostname(), r.endpoint.Hostname()) && port(u) == port(r.endpoint)
}

func silence(timeout time.Duration) error { return fmt.Errorf("no answer for %v", timeout) }

func networkError(ctx context.Context, host string, err error) error {
	err = fmt.Errorf("%s: %w", host, cmp.Or(context.Cause(ctx), err))
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("%w; add your proxy's certificate, if any, to the system's", err)
	}
	if lookup, ok := errors.AsType[*net.DNSError](err); ok && lookup.IsNotFound {
		return fmt.Errorf("%w; check the connection and HF_ENDPOINT", err)
	}
	return &httpretry.Transient{Err: err}
}

// refusal explains a status that is no success. It quotes none of the server's words, which could echo a secret.
func (r *Repo) refusal(response *http.Response) error {
	status, from := response.StatusCode, response.Request.URL
	answer := fmt.Errorf("%s answered %d %s", from.Host, status, http.StatusText(status))
	switch status {
	case http.StatusRequestTimeout, http.StatusTooManyRequests, http.StatusInternalServerError,
		http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return &httpretry.Transient{Err: answer, Response: response}
	}
	switch code := response.Header.Get("X-Error-Code"); {
	case !r.isHub(from):
		return fmt.Errorf("%w; check that the network allows that host, where the file is stored", answer)
	case code == "GatedRepo":
		return fmt.Errorf("the model is gated; ask for access at %s://%s%s/%s, then set HF_TOKEN to a token of that account (%s)",
			r.endpoint.Scheme, r.endpoint.Host, r.endpoint.Path, r.id, r.tokenState)
	case code == "RevisionNotFound":
		return errNoRevision
	case code == "RepoNotFound", status == http.StatusUnauthorized:
		return r.noModelError()
	case status == http.StatusNotFound && response.Request.Method == http.MethodHead:
		return errNoFile
	case status == http.StatusForbidden:
		return fmt.Errorf("%w; check the spelling, and that HF_TOKEN and the network allow this model (%s)", answer, r.tokenState)
	}
	return fmt.Errorf("%w; check HF_ENDPOINT and any proxy", answer)
}

func (r *Repo) noModelError() error {
	return fmt.Errorf("there is no such folder, and %s shows no such model; check the spelling, "+
		"or for a private model set HF_TOKEN to a valid token (%s)", r.endpoint.Host, r.tokenState)
}
