package table

import (
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

// IsNamedAsTable reports whether a file's name says that it is CSV or TSV.
func IsNamedAsTable(path string) bool {
	extension := filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
	return extension == ".csv" || extension == ".tsv"
}

// LooksLikeTable reports whether lines, the start of a file, are column names and then rows as wide.
func LooksLikeTable(lines []string) bool {
	text := strings.Join(lines, "\n") + "\n"
	for _, separator := range []byte(",;\t") {
		s := scanner{text: text, separator: separator}
		header, _ := s.next()
		if countFilled(header.Cells) < 2 || slices.ContainsFunc(header.Cells, isNoColumnName) {
			continue
		}
		rows, asWide := 0, 0
		for row, err := s.next(); err == nil && row.Cells != nil; row, err = s.next() {
			rows++
			if len(row.Cells) == len(header.Cells) {
				asWide++
			}
		}
		if rows > 0 && 10*asWide >= 9*rows {
			return true
		}
	}
	return false
}

// isNoColumnName tells prose, in which a blank follows a comma and a mark ends the line, from a header.
func isNoColumnName(cell string) bool {
	const mostWords = 3
	if cell == "" {
		return false // R and pandas leave the first name empty
	}
	return !unicode.IsLetter([]rune(cell)[0]) || len(strings.Fields(cell)) > mostWords ||
		strings.ContainsAny(cell[len(cell)-1:], ".?! ")
}
