package markup

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestUnescape(t *testing.T) {
	for escaped, want := range map[string]string{
		"i don &apos;t know":                "i don't know",
		"I &apos;d &apos;ve gone":           "I'd've gone",
		"l&apos; homme d&apos; État":        "l'homme d'État",
		"a well @-@ known 1 @,@ 000 @.@ 5":  "a well-known 1,000.5",
		"he said &apos; go &apos; &quot; .": `he said ' go ' " .`,
		"&#91; a &#124; b &#93; &amp;lt;":   "[ a | b ] &lt;",
		"AT&T @ noon , a@-@b":               "AT&T @ noon , a@-@b",
	} {
		assert.Equal(t, want, Unescape(escaped))
		assert.Equal(t, escaped != want, HasEscapes(escaped), escaped)
	}
}

func TestNoise(t *testing.T) {
	for _, mark := range strings.Split("[laugh];<noise>;<sil>;[NOISE];[vocalized-noise],;++UM++;{breath};!SIL;<|en|>;[a b c]",
		";") {
		words := strings.Fields("play " + mark + " music")
		assert.Equal(t, []string{"play", "music"}, DropNoise(words), mark)
		want := strings.Trim(strings.ToLower(mark), ",")
		assert.Equal(t, words, DropNoiseUnless(words, func(key string) bool { return key == want }))
	}
	words := strings.Fields("<unk> <UNK> [unk] [1] < 3 > C++ { a / b } {a/b} [a b c d] -5")
	assert.Equal(t, words, DropNoise(words))
}

func TestNoiseInTextWithoutBlanks(t *testing.T) {
	words := []string{"th[e]", "公园[LAUGHTER]散<unk>步<sil>"}
	assert.Equal(t, []string{"th[e]", "公园散<unk>步"}, DropNoise(words))
	assert.Equal(t, "公园[LAUGHTER]散<unk>步", DropNoiseUnless(words, func(mark string) bool { return mark == "[laughter]" })[1])
	assert.Equal(t, []string{"散", "<unk>", "步", "<", "3"}, Characters("散<unk>步<3"))
}
