package ccnet

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// The answers are those of CCNet's own code.
func TestNormalize(t *testing.T) {
	var n Normalizer
	for _, c := range [][2]string{
		{"", ""},
		{" \u001c\u00a0Two Lines\r\nof\tTEXT \u3000\n", "two linesoftext"},
		{"Crème Bru\u0302lée, İstanbul, Straße", "creme brulee, istanbul, straße"},
		{"1,984 ٣٤ １２ ² ½", "0,000 00 00 ² ½"},
		{"“Wait”—she said… ‘no’ – «oui»", "\"wait\" - she said... ‘no' - \"oui\""},
		{"，、。„「」《》´∶：；？！（）━►～〈〉【】％．", ",,.\"\"\"\"\"'::;?!()--~<>[]%. "},
		{"\u2329a\u232a \u037e ≠", "<a> ; ="},
		{"ΟΔΟΣ ΟΔΟΣ. Σ ΑΣ'Α Α.Σ ΣΑ", "οδος οδος. σ ασ'α α.ς σα"},
		{"한글 がぎ й", "한글 かき и"},
		{"a\u0000b\u007fc\u0085d\u200be", "abcd\u200be"},
		{"a\U0001d16d\u0301\U0001d165 𝅘𝅥𝅮", "a\U0001d165\U0001d16d 𝅘\U0001d165\U0001d16e"},
		{"é䃩é", "e䃩e"},
	} {
		assert.Equal(t, c[1], n.Normalize(c[0]))
		assert.Equal(t, "Kept "+c[1], string(n.Append([]byte("Kept "), c[0])))
	}
}
