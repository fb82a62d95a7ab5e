package hub

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/textio"
)

const (
	sha1Digits   = 40
	sha256Digits = 64
)

var repoID = lazyregexp.New(`^(\w([\w.-]*\w)?/)?\w([\w.-]*\w)?$`)

// parseName splits a name that is no folder, for the reason statErr.
func parseName(name string, statErr error) (id, revision string, err error) {
	id, revision, pinned := strings.Cut(name, "@")
	// The cache writes a slash as two hyphens.
	if !repoID().MatchString(id) || strings.Contains(id, "--") || strings.Contains(id, "..") {
		if strings.Contains(name, "://") { // which may hold a secret
			return "", "", errors.New("a model is named by its folder or as OWNER/NAME, not by a URL")
		}
		return "", "", fmt.Errorf("%q: %w; name a model's folder, or a model on the Hub as OWNER/NAME",
			name, textio.Cause(statErr))
	}
	if !pinned {
		return id, "main", nil
	}
	if !isInside(revision) {
		return "", "", fmt.Errorf("%q: a branch, tag or commit must follow the @", name)
	}
	return id, revision, nil
}

// isInside reports whether a name with slashes stays inside any folder that it is joined to, on every system.
func isInside(name string) bool {
	return name != "." && fs.ValidPath(name) && filepath.IsLocal(name) &&
		!strings.ContainsAny(name, `\:`) && !strings.ContainsFunc(name, unicode.IsControl)
}

func isCommit(s string) bool { return isHex(s, sha1Digits) }

func isHex(s string, digits int) bool {
	return len(s) == digits && strings.Trim(s, "0123456789abcdef") == ""
}
