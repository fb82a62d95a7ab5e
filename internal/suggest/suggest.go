// Package suggest finds what a mistyped name probably meant.
package suggest

import "strings"

// Hint returns ` (did you mean "x"?)` for the choice nearest to typed, or "" if none is near.
func Hint[S ~string](typed S, choices []S) string {
	word := strings.ToLower(string(typed))
	// Allow one slip in a short name, and up to three in a long one.
	best, limit := "", min(3, 1+len(word)/3)
	for _, choice := range choices {
		d := distance(word, string(choice))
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

// distance counts the insertions, deletions and substitutions of bytes that turn a into b.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
