package markup

// Marks for what is not speech, such as [laugh] and <sil>.

import (
	"slices"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

var (
	noise = lazyregexp.New(
		`^(\[\pL[^\[\]]*\]|</?\pL[^<>]*>|<\|[^<>]+\|>|\{\pL[^{}/]*\}|\+\+[^+]+\+\+|!SIL|!sil|-pau-)[.,;:!?]*$`)
	// A mark for an unknown word stands for speech, and ESPnet's <space> for a blank.
	notNoise = lazyregexp.New(`(?i)^[<\[](unk|space)[>\]]`)
)

// maxNoiseWords admits "[door slams shut]", and leaves an editor's longer remarks alone.
const maxNoiseWords = 3

func isNoise(text string) bool { return noise().MatchString(text) && !notNoise().MatchString(text) }

// noiseLength returns the number of words in the mark that words start with, or 0.
func noiseLength(words []string) int {
	if words[0] == "" || !strings.Contains("[<{+!-", words[0][:1]) {
		return 0
	}
	longest := 1
	if words[0][0] == '[' {
		longest = min(maxNoiseWords, len(words))
	}
	for n := 1; n <= longest; n++ {
		if isNoise(strings.Join(words[:n], " ")) {
			return n
		}
	}
	return 0
}

// DropNoise returns words without the marks for what is not speech, such as [laugh], <sil> and ++BREATH++.
func DropNoise(words []string) []string {
	kept := make([]string, 0, len(words))
	for len(words) > 0 {
		n := noiseLength(words)
		if n == 0 {
			kept = append(kept, dropInnerNoise(words[0]))
		}
		words = words[max(n, 1):]
	}
	return kept
}

var asciiMark = lazyregexp.New(`\[[A-Za-z][\w-]*\]|<[A-Za-z][\w-]*>`)

// IsUnsegmented reports whether r is of a script that is written without blanks.
func IsUnsegmented(r rune) bool {
	return unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana,
		unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar)
}

// innerNoise returns the marks inside a run of text without blanks. In other scripts, "th[e]" is part of a word.
func innerNoise(word string) []string {
	if !strings.ContainsAny(word, "[<") || !strings.ContainsFunc(word, IsUnsegmented) {
		return nil
	}
	return slices.DeleteFunc(asciiMark().FindAllString(word, -1), func(mark string) bool { return !isNoise(mark) })
}

func dropInnerNoise(word string) string {
	if len(innerNoise(word)) == 0 {
		return word
	}
	return asciiMark().ReplaceAllStringFunc(word, func(mark string) string {
		if isNoise(mark) {
			return ""
		}
		return mark
	})
}

// Characters splits text into its characters, but keeps a mark such as <unk> or [laugh] whole.
func Characters(text string) (units []string) {
	done := 0
	if strings.ContainsAny(text, "[<") {
		for _, at := range asciiMark().FindAllStringIndex(text, -1) {
			units = append(append(units, strings.Split(text[done:at[0]], "")...), text[at[0]:at[1]])
			done = at[1]
		}
	}
	return append(units, strings.Split(text[done:], "")...)
}

// FirstNoise returns the first mark that DropNoise would drop, or "".
func FirstNoise(words []string) string {
	for i := range words {
		if n := noiseLength(words[i:]); n > 0 {
			return strings.Join(words[i:i+n], " ")
		}
		if marks := innerNoise(words[i]); len(marks) > 0 {
			return marks[0]
		}
	}
	return ""
}
