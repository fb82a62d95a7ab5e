package corpus

import (
	"iter"
	"strings"
)

// SplitParagraph yields the sentences of one paragraph of prose, cut where ReadOptions.Prose cuts them.
func SplitParagraph(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for rest := strings.TrimFunc(text, isGap); rest != ""; {
			sentence := rest[:sentenceLen(rest)]
			if !yield(sentence) {
				return
			}
			rest = strings.TrimLeftFunc(rest[len(sentence):], isGap)
		}
	}
}
