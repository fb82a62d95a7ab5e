// Package suggest finds what a mistyped name probably meant.
package suggest

import (
	"strings"

	"github.com/agnivade/levenshtein"
)

// Hint returns ` (did you mean "x"?)` for the choice nearest to typed, or "" if none is near.
func Hint[S ~string](typed S, choices []S) string {
	word := strings.ToLower(string(typed))
	// Allow one slip in a short name, and up to three in a long one.
	best, limit := "", min(3, 1+len(word)/3)
	for _, choice := range choices {
		d := levenshtein.ComputeDistance(word, string(choice))
		if len(word) >= 3 && strings.HasPrefix(string(choice), word) {
			d = min(d, 1)
		}
		if d <= limit {
			best, limit = string(choice), d-1
		}
	}
	if best == "" {
		return ""
	}
	return ` (did you mean "` + best + `"?)`
}
