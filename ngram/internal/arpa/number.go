package arpa

import (
	"math"
	"strconv"
	"strings"
)

// parseFloat32 returns what strconv.ParseFloat does at 32 bits. It is faster for a plain decimal, such as -1.234567.
func parseFloat32(field string) (float64, error) {
	const maxDigits = 15 // so that the digits and the power of ten are exact
	text, negative := strings.CutPrefix(field, "-")
	if len(text) < 3 || len(text) > maxDigits+1 || text[1] != '.' || text[0]-'0' > 9 {
		return strconv.ParseFloat(field, 32)
	}
	digits := int64(text[0] - '0')
	for _, b := range []byte(text[2:]) {
		if b-'0' > 9 {
			return strconv.ParseFloat(field, 32)
		}
		digits = 10*digits + int64(b-'0')
	}
	value := float64(digits) / math.Pow10(len(text)-2)
	// Rounding twice can go wrong only where the first lands halfway between two float32s.
	const droppedBits = 52 - 23
	if math.Float64bits(value)%(1<<droppedBits) == 1<<(droppedBits-1) {
		return strconv.ParseFloat(field, 32)
	}
	if negative {
		value = -value
	}
	return float64(float32(value)), nil
}
