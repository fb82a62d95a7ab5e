package markup

import (
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

var suspect = lazyregexp.New(`[|<>{}=\\▁Ġ]|^##.|^__.+__$|.\(\d+\)$|^\[['"]|^-?\d+\.\d{4,}$|\d:\d\d[:.]\d\d|` +
	`.\.(wav|flac|mp3|sph|opus|ogg)$`)

// FirstSuspect returns the first word that is neither noise nor <unk> and still looks like a tool's markup, or "".
func FirstSuspect(words []string) string {
	words = DropNoise(words)
	isSuspect := func(word string) bool { return suspect().MatchString(word) && !strings.EqualFold(word, "<unk>") }
	i := slices.IndexFunc(words, isSuspect)
	if i < 0 {
		return ""
	}
	return words[i]
}
