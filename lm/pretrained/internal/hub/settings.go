package hub

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/chartlm/chartlm/internal/httpretry"
	"github.com/chartlm/chartlm/internal/textio"
)

const (
	defaultTimeout = 10 * time.Second
	// cachedTimeout is all that a model on disk waits to hear of a newer commit.
	cachedTimeout = 300 * time.Millisecond
	// maxTimeoutSeconds is 31 years, and fits a time.Duration.
	maxTimeoutSeconds = 1e9
)

// settings are huggingface_hub's environment variables, and our patience.
type settings struct {
	endpoint   *url.URL
	cacheRoot  string
	token      string
	tokenState string // for a refusal: where the token came from, or why there is none
	offlineBy  string // the variable that forbids requests, if any
	noSymlinks bool

	etagTimeout, downloadTimeout, cachedTimeout time.Duration
	retry                                       httpretry.Policy
}

func readSettings() (s settings, err error) {
	s.cachedTimeout = cachedTimeout
	s.retry = httpretry.Policy{Retries: 5, MinWait: time.Second, MaxWait: 8 * time.Second}
	s.noSymlinks = isTrue("HF_HUB_DISABLE_SYMLINKS")
	if name := firstSet("HF_HUB_OFFLINE", "TRANSFORMERS_OFFLINE"); isTrue(name) {
		s.offlineBy = name
	}
	s.endpoint, err = url.Parse(strings.TrimRight(cmp.Or(os.Getenv("HF_ENDPOINT"), "https://huggingface.co"), "/"))
	if err != nil || s.endpoint.Host == "" || s.endpoint.Scheme != "https" && s.endpoint.Scheme != "http" {
		return s, errors.New("HF_ENDPOINT must be a URL such as https://huggingface.co") // its value may hold a password
	}
	home := cmp.Or(os.Getenv("HF_HOME"), filepath.Join(cmp.Or(os.Getenv("XDG_CACHE_HOME"), "~/.cache"), "huggingface"))
	s.cacheRoot, err = expand(cmp.Or(os.Getenv(firstSet("HF_HUB_CACHE", "HUGGINGFACE_HUB_CACHE")), filepath.Join(home, "hub")))
	if err != nil {
		return s, fmt.Errorf("there is no place for the Hub's cache: %w; set HF_HOME", err)
	}
	s.token, s.tokenState = readToken(cmp.Or(os.Getenv("HF_TOKEN_PATH"), filepath.Join(home, "token")))
	if s.etagTimeout, err = readTimeout("HF_HUB_ETAG_TIMEOUT"); err != nil {
		return s, err
	}
	s.downloadTimeout, err = readTimeout("HF_HUB_DOWNLOAD_TIMEOUT")
	return s, err
}

// readToken never fails, because most models need no token. A refusal tells its state.
func readToken(path string) (token, state string) {
	if isTrue("HF_HUB_DISABLE_IMPLICIT_TOKEN") {
		return "", "HF_HUB_DISABLE_IMPLICIT_TOKEN forbids sending a token"
	}
	source := firstSet("HF_TOKEN", "HUGGING_FACE_HUB_TOKEN")
	token = os.Getenv(source)
	if source == "" {
		source, _ = expand(path) // with no home there is no file
		data, err := os.ReadFile(source)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return "", fmt.Sprintf("no token was sent: %v", textio.PathError(source, err))
		}
		token = string(data)
	}
	switch token = strings.TrimSpace(strings.TrimPrefix(token, "\ufeff")); {
	case token == "":
		return "", "no token was sent"
	case strings.ContainsFunc(token, func(c rune) bool { return c <= ' ' || c > '~' }):
		return "", "no token was sent, as the one in " + source + " is malformed"
	}
	return token, "the token in " + source + " was sent"
}

func readTimeout(name string) (time.Duration, error) {
	text := cmp.Or(strings.TrimSpace(os.Getenv(name)), "0")
	switch seconds, err := strconv.ParseFloat(text, 64); {
	case err == nil && seconds == 0:
		return defaultTimeout, nil
	case err == nil && seconds > 0:
		return time.Duration(min(seconds, maxTimeoutSeconds) * float64(time.Second)), nil
	}
	return 0, fmt.Errorf("%s is %q; it must be a number of seconds", name, text)
}

// firstSet returns the first of the variables' names that has a value, or "".
func firstSet(names ...string) string {
	for _, name := range names {
		if strings.TrimSpace(os.Getenv(name)) != "" {
			return name
		}
	}
	return ""
}

func isTrue(name string) bool {
	return slices.Contains([]string{"1", "on", "yes", "true"}, strings.ToLower(os.Getenv(name)))
}

// expand replaces a leading ~ and the variables that are set, as huggingface_hub does, so both find one cache.
func expand(path string) (string, error) {
	if path == "~" || strings.HasPrefix(filepath.ToSlash(path), "~/") {
		home, err := os.UserHomeDir()
		if err != nil {
			return "", err
		}
		path = home + path[1:]
	}
	return os.Expand(path, func(name string) string { return cmp.Or(os.Getenv(name), "$"+name) }), nil
}
