package markup

// Marks for what is not speech, such as [laugh] and <sil>.

import (
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/textio"
)

var (
	noise = lazyregexp.New(
		`^(\[\pL[^\[\]]*\]|</?\pL[^<>]*>|<\|[^<>]+\|>|\{\pL[^{}/]*\}|\+\+[^+]+\+\+|!SIL|!sil|-pau-)[.,;:!?]*$`)
	// A mark for an unknown word stands for speech, and ESPnet's <space> for a blank.
	notNoise = lazyregexp.New(`(?i)^[<\[](unk|space)[>\]]`)
)

// control matches the tokens that steer a decoder, which need no blank beside them. They are those of Whisper and its
// kin (<|en|>), whisper.cpp ([_TT_90]) and OWSM (<eng><asr><0.00>), and the padding and ends that transformers leaves.
var control = lazyregexp.New(`<\|[^|<>\s]+\|>|\[_[A-Z][A-Za-z_]*_[a-z\d]*\]|<[a-z]{3}><(asr|st_[a-z]{3})>|` +
	`<(\d+\.\d\d|notimestamps|pad)>|^\s*(</?s>)+|(</s>\s*)+(<pad>\s*)*$`)

// DropControls returns text with a blank for each control token.
func DropControls(text string) string {
	if !strings.Contains(text, "<") && !strings.Contains(text, "[_") {
		return text
	}
	return control().ReplaceAllString(text, " ")
}

// maxNoiseWords admits "[door slams shut]", and leaves an editor's longer remarks alone.
const maxNoiseWords = 3

func isNoise(text string) bool { return noise().MatchString(text) && !notNoise().MatchString(text) }

const markStarts = "[<{+!-"

// MayHaveNoise is a quick test that most texts with no mark fail.
func MayHaveNoise(text string) bool { return strings.ContainsAny(text, markStarts) }

// noiseLength returns the number of words in the mark that words start with, or 0.
func noiseLength(words []string) int {
	if words[0] == "" || !strings.Contains(markStarts, words[0][:1]) {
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
	return DropNoiseUnless(words, func(string) bool { return false })
}

// DropNoiseUnless is DropNoise, but asks of each mark, in lower case and without punctuation, whether to keep it.
func DropNoiseUnless(words []string, keep func(mark string) bool) []string {
	drops := func(mark string) bool { return !keep(strings.ToLower(strings.TrimRight(mark, ".,;:!?"))) }
	kept := make([]string, 0, len(words))
	for len(words) > 0 {
		n := noiseLength(words)
		switch word := words[0]; {
		case n > 0 && drops(strings.Join(words[:n], " ")):
		// Marks are also inside a run of text without blanks. In other scripts, "th[e]" is part of a word.
		case n == 0 && strings.ContainsAny(word, "[<") && strings.ContainsFunc(word, textio.IsUnspaced):
			kept = append(kept, asciiMark().ReplaceAllStringFunc(word, func(mark string) string {
				if isNoise(mark) && drops(mark) {
					return ""
				}
				return mark
			}))
		default:
			kept = append(kept, words[:max(n, 1)]...)
		}
		words = words[max(n, 1):]
	}
	return kept
}

var asciiMark = lazyregexp.New(`\[[A-Za-z][\w-]*\]|<[A-Za-z][\w-]*>`)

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
