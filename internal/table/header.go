package table

// The separator and the header are found together: the header is the first row
// that, split at some separator, has a column that the caller wants.

import (
	"cmp"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

// maxTitleRows is how many rows may stand above the header.
const maxTitleRows = 100

// A header is a row that may be the header, and the rows after it.
type header struct {
	Record
	rest                scanner
	hasWanted, hasTitle bool
	// doubtfulLine, if not 0, has a wanted name, but may as well be a row of data.
	doubtfulLine int
}

func (r *Reader) readHeader(opts Options) error {
	src, file := r.source, r.Header.File
	start, separators := src.first, "\t,;|" // the first is taken if the table has a single column
	if strings.EqualFold(filepath.Ext(file), ".csv") {
		separators = ",\t;|"
	}
	if first, _ := src.line(start); len(first) == len("sep=;") && strings.HasPrefix(first, "sep=") { // as Excel reads
		start, separators = start+1, first[len("sep="):]
	}
	var best header
	// On a pipe, judge by the lines that have come, and wait for another only if they show no header.
	for next := start; next == start || src.starved && !best.hasWanted; next = max(next+1, src.first+len(src.held)) {
		src.line(next)
		src.impatient, src.starved = true, false
		for _, separator := range []byte(separators) {
			if h := findHeader(scanner{source: src, line: start, separator: separator}, opts.Wanted); h.isBetterThan(best) {
				best = h
			}
		}
		src.impatient = false
	}
	r.Header.Line, r.Header.Names = best.Line, best.Cells
	r.Separator, r.rows, r.hasTitle = best.rest.separator, best.rest, best.hasTitle
	switch {
	case !best.hasWanted && src.lines.Err() != nil:
		return src.lines.Err()
	case len(best.Cells) == 0:
		return fmt.Errorf("%s: there is no table here; give a row of column names, and then a row for each item", file)
	case !best.hasWanted:
		_, err := r.Header.Index(opts.Wanted[0])
		if best.doubtfulLine > 0 {
			err = fmt.Errorf("%w; if the header is on line %d, remove the lines above it", err, best.doubtfulLine)
		}
		return err
	case best.hasTitle && opts.Note != nil:
		opts.Note(fmt.Sprintf("%s: line %d is taken for the header, and the lines above it are left out", file, best.Line))
	}
	line, _ := src.line(best.Line)
	r.rows.width, r.rows.exact = len(best.Cells), opts.Exact && (r.Separator != '\t' || !strings.HasPrefix(line, `"`))
	return nil
}

func (h header) isBetterThan(other header) bool {
	if h.hasWanted != other.hasWanted {
		return h.hasWanted
	}
	// Of two equally full rows, the later is more likely a sentence that happens to hold a separator.
	return cmp.Or(countFilled(h.Cells)-countFilled(other.Cells), other.Line-h.Line) > 0
}

// findHeader returns the row with a wanted column, or else the first of the fullest rows.
// A row of data may hold a wanted name too, so a header must stand out from any title above it.
func findHeader(s scanner, wanted []string) header {
	var fullest, above header
	doubtfulLine := 0
	for i := range maxTitleRows {
		row, err := s.next()
		if err != nil { // a title need not be well quoted
			s.line = row.Line + 1
			continue
		}
		if row.Cells == nil {
			break
		}
		h := header{Record: row, rest: s, hasTitle: i > 0, hasWanted: hasAny(row.Cells, wanted)}
		isFuller := countFilled(row.Cells) > countFilled(fullest.Cells)
		switch {
		case fullest.hasWanted: // in a row of one cell, which may be a title
			if h.hasWanted && isFuller && areColumnNames(row.Cells) {
				return h
			}
		case h.hasWanted && (isFuller || h.standsOut(above)):
			if countFilled(row.Cells) > 1 {
				return h
			}
			fullest = h
		case h.hasWanted:
			doubtfulLine = cmp.Or(doubtfulLine, row.Line)
		case isFuller:
			fullest = h
		}
		above = h
	}
	fullest.doubtfulLine = doubtfulLine
	return fullest
}

func hasAny(cells, wanted []string) bool {
	return Record{Names: cells}.Find(wanted...) != "" || slices.ContainsFunc(wanted, func(pattern string) bool {
		return strings.Contains(pattern, "*") && slices.ContainsFunc(cells, func(cell string) bool { return Fits(pattern, cell) })
	})
}

// Fits reports whether a name fits a pattern in which * is any text, whatever their letter case.
func Fits(pattern, name string) bool {
	fits, _ := path.Match(strings.ToLower(pattern), strings.ToLower(strings.TrimSpace(name))) // a bad pattern fits nothing
	return fits || pattern == "*"
}

// standsOut reports whether h seems to start a table, and not to carry on from the row above it.
func (h header) standsOut(above header) bool {
	filled := countFilled(h.Cells)
	return areColumnNames(h.Cells) && (filled == 1 || filled != countFilled(above.Cells) || h.Line > above.rest.line ||
		!above.hasTitle && !areColumnNames(above.Cells))
}

// areColumnNames tells a header from numbers, and from prose, in which a mark ends the line.
func areColumnNames(cells []string) bool {
	const mostWords = 3
	return !slices.ContainsFunc(cells, func(cell string) bool {
		cell = strings.TrimSpace(cell) // R and pandas leave the first name empty
		return cell != "" && (!unicode.IsLetter([]rune(cell)[0]) || len(strings.Fields(cell)) > mostWords ||
			strings.ContainsAny(cell[len(cell)-1:], ".?!"))
	})
}

func countFilled(cells []string) (count int) {
	for _, cell := range cells {
		if strings.TrimSpace(cell) != "" {
			count++
		}
	}
	return count
}
