package report

import "github.com/chartlm/chartlm/lm"

// CoverageWarnings is for scores that have been given one by one, and so can no longer be refused as a whole.
func CoverageWarnings(c lm.Coverage, byWord bool) []string {
	const minWords = 8 // one rare word in a short query is no sign
	switch err := c.Err(); {
	case err != nil && c.Words >= minWords:
		return []string{Reason(err)}
	case byWord && c.Unknown > 0:
		return []string{"the vocabulary is closed, so a word marked oov has the surprisal of <unk>, " +
			"which stands for all unknown words; leave such words out, or use a model with an open vocabulary"}
	}
	return nil
}
