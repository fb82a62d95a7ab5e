package tokenizer

// The classes of characters, as tokenizers 0.23 has them. Its patterns know
// Unicode 16, its Digits step Unicode 17 and its NFC Unicode 9, while Go 1.26
// knows Unicode 15. The tables hold the first two differences.

import "unicode"

func isLetter(r rune) bool { return unicode.IsLetter(r) || in(letters16[:], r) }
func isNumber(r rune) bool { return unicode.IsNumber(r) || in(numbers16[:], r) }
func isDigit(r rune) bool  { return isNumber(r) || in(numbers17[:], r) }

// isWord is \w, which must not touch an added token that is a single word.
func isWord(r rune) bool {
	return isLetter(r) || in(numbers16[:], r) || in(marks16[:], r) ||
		unicode.In(r, unicode.M, unicode.Nd, unicode.Nl, unicode.Pc, unicode.Other_Alphabetic, unicode.Join_Control)
}

// in reports whether r is in one of some closed ranges, which are in order.
func in(ranges [][2]rune, r rune) bool {
	for _, span := range ranges {
		if r <= span[1] {
			return r >= span[0]
		}
	}
	return false
}

var (
	letters16 = [...][2]rune{
		{0x1C89, 0x1C8A}, {0xA7CB, 0xA7CD}, {0xA7DA, 0xA7DC}, {0x105C0, 0x105F3}, {0x10D4A, 0x10D65}, {0x10D6F, 0x10D85},
		{0x10EC2, 0x10EC4}, {0x11380, 0x11389}, {0x1138B, 0x1138B}, {0x1138E, 0x1138E}, {0x11390, 0x113B5}, {0x113B7, 0x113B7},
		{0x113D1, 0x113D1}, {0x113D3, 0x113D3}, {0x11BC0, 0x11BE0}, {0x13460, 0x143FA}, {0x16100, 0x1611D}, {0x16D40, 0x16D6C},
		{0x18CFF, 0x18CFF}, {0x1E5D0, 0x1E5ED}, {0x1E5F0, 0x1E5F0}, {0x2EBF0, 0x2EE5D},
	}
	numbers16 = [...][2]rune{
		{0x10D40, 0x10D49}, {0x116D0, 0x116E3}, {0x11BF0, 0x11BF9}, {0x16130, 0x16139}, {0x16D70, 0x16D79}, {0x1CCF0, 0x1CCF9},
		{0x1E5F1, 0x1E5FA},
	}
	numbers17 = [...][2]rune{{0x11DE0, 0x11DE9}, {0x16FF4, 0x16FF6}}
	marks16   = [...][2]rune{
		{0x897, 0x897}, {0x10D69, 0x10D6D}, {0x10EFC, 0x10EFC}, {0x113B8, 0x113C0}, {0x113C2, 0x113C2}, {0x113C5, 0x113C5},
		{0x113C7, 0x113CA}, {0x113CC, 0x113D0}, {0x113D2, 0x113D2}, {0x113E1, 0x113E2}, {0x11F5A, 0x11F5A}, {0x1611E, 0x1612F},
		{0x1E5EE, 0x1E5EF},
	}
)
