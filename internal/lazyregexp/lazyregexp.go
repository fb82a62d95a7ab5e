// Package lazyregexp compiles a package's patterns when they are first used.
// Compiled at the start, they would take a fifth of the time of a command that needs none of them.
package lazyregexp

import (
	"regexp"
	"sync"
)

// New returns a function that returns the compiled pattern, which must be valid.
func New(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
