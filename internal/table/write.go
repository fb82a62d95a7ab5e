package table

import (
	"strconv"
	"strings"
)

// AppendCell appends text as one cell, quoted if it must be. Text that a spreadsheet would run as a formula gets an
// apostrophe before it. So does such text that has apostrophes before it already, so that taking one off always undoes it.
func AppendCell(dst []byte, text string, separator byte) []byte {
	if looksLikeFormula(text) {
		text = "'" + text
	}
	return appendQuoted(dst, text, separator)
}

// AppendInputCell is AppendCell for a cell of the user's own table, where a number with a sign stays a number.
func AppendInputCell(dst []byte, text string, separator byte) []byte {
	if looksLikeFormula(text) {
		if _, err := strconv.ParseFloat(strings.Replace(strings.TrimRight(text, "% "), ",", ".", 1), 64); err != nil {
			text = "'" + text
		}
	}
	return appendQuoted(dst, text, separator)
}

func looksLikeFormula(text string) bool {
	text = strings.TrimLeft(text, "'")
	return text != "" && strings.IndexByte("=+-@", text[0]) >= 0
}

func appendQuoted(dst []byte, text string, separator byte) []byte {
	for i := range len(text) {
		if c := text[i]; c == separator || c == '"' || c == '\n' || c == '\r' {
			return append(dst, `"`+strings.ReplaceAll(text, `"`, `""`)+`"`...)
		}
	}
	return append(dst, text...)
}
