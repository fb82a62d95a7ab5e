package metric

import (
	"slices"
	"strings"
)

// Tokenize13a splits text as NIST's mteval-v13a does, which is sacreBLEU's default.
func Tokenize13a(text string) []string {
	for _, pair := range [...][2]string{{"<skipped>", ""}, {"&quot;", `"`}, {"&amp;", "&"}, {"&lt;", "<"}, {"&gt;", ">"}} {
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	return splitPunctuation(" " + text + " ")
}

// TokenizeZh splits text as sacreBLEU does for Chinese: each Chinese character is a token, and so is most punctuation.
func TokenizeZh(text string) []string {
	// These are the ranges that it has in effect. They take in general punctuation and symbols, and leave out the rarest Han.
	ranges := [][2]rune{{0x2001, 0x2a6d}, {0x2e80, 0x2fdf}, {0x2ff0, 0x303f}, {0x3100, 0x312f}, {0x31a0, 0x31ef},
		{0x3200, 0x4db5}, {0x4e00, 0x9fbb}, {0xf900, 0xfa2d}, {0xfa30, 0xfa6a}, {0xfa70, 0xfad9}, {0xfe10, 0xfe1f},
		{0xfe30, 0xfe4f}, {0xff00, 0xffef}}
	var spaced []rune
	for _, r := range strings.TrimSpace(text) {
		if slices.ContainsFunc(ranges, func(span [2]rune) bool { return span[0] <= r && r <= span[1] }) {
			spaced = append(spaced, ' ', r, ' ')
		} else {
			spaced = append(spaced, r)
		}
	}
	return splitPunctuation(string(spaced))
}

// splitPunctuation makes ASCII punctuation stand alone, except an apostrophe, a hyphen after anything but
// a digit, and a point or comma within a number. To those two, the text's ends are as good as digits.
func splitPunctuation(text string) []string {
	digitAt := func(i int) bool { return i < 0 || i == len(text) || '0' <= text[i] && text[i] <= '9' }
	var spaced []byte
	run := 0 // points and commas in a row, up to here
	for i := range len(text) {
		c := text[i]
		isPoint := c == '.' || c == ','
		run = (run + 1) * oneIf(isPoint)
		// The standard takes a run of points two at a time, so whether the last can open a number goes by parity.
		opensNumber := isPoint && digitAt(i+1) && digitAt(i-run) == (run%2 == 1)
		if isPoint && !opensNumber || c == '-' && i > 0 && digitAt(i-1) ||
			strings.IndexByte("!\"#$%&()*+/:;<=>?@[\\]^_`{|}~", c) >= 0 {
			spaced = append(spaced, ' ', c, ' ')
		} else {
			spaced = append(spaced, c)
		}
	}
	return strings.Fields(string(spaced))
}
