package table

// Package encoding/csv will not do for rows: it cannot go back to try another separator,
// and it either refuses a TSV cell such as `"Stop," she said.` or joins it to the next row.

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/textio"
)

// A source holds a file's lines until they are dropped, so that they can be read in more than one way.
type source struct {
	lines *textio.Lines
	held  []string
	first int // the number of held[0]
	// While it is impatient, a line that has not come down a pipe is not waited for, and it notes that it starved.
	impatient, starved bool
}

// line returns the line with the given number, and whether there is one.
func (s *source) line(number int) (string, bool) {
	for number >= s.first+len(s.held) {
		if s.impatient && s.lines.MayWait() && s.lines.Err() == nil {
			s.starved = true
			return "", false
		}
		if !s.lines.Next() {
			return "", false
		}
		s.held = append(s.held, s.lines.Text())
	}
	return s.held[number-s.first], true
}

// drop forgets the lines before the one with the given number.
func (s *source) drop(number int) { s.held, s.first = s.held[number-s.first:], number }

// A scanner splits lines into rows. A copy of it reads the same rows again.
type scanner struct {
	source    *source
	line      int // where the next row starts
	separator byte
	width     int // of the header, once that is known
	exact     bool
	// unquotedTo is the line after those that isQuotation has found to be rows.
	unquotedTo int
}

// next returns the next row that is not blank. After the last, the row has no cells.
func (s *scanner) next() (Record, error) {
	for {
		rest, ok := s.source.line(s.line)
		if !ok {
			return Record{}, nil
		}
		row := Record{Line: s.line, Cells: make([]string, 0, s.width)}
		for more := true; more; {
			cell, after, err := s.cell(rest)
			if err := cmp.Or(err, textio.CheckSentence(cell)); err != nil {
				return row, err
			}
			row.Cells = append(row.Cells, cell)
			rest, more = strings.CutPrefix(after, string(s.separator))
		}
		s.line++
		if s.line > row.Line+1 && s.isQuotation(row.Line, s.line) {
			s.line, s.unquotedTo = row.Line, s.line
		} else if countFilled(row.Cells) > 0 {
			return row, nil
		}
	}
}

// cell returns the cell that starts text, which is the rest of a line, and what follows it on the line where it ends.
func (s *scanner) cell(text string) (cell, after string, err error) {
	plain, _, _ := strings.Cut(text, string(s.separator))
	inside, isQuoted := strings.CutPrefix(strings.TrimLeft(text, " "), `"`)
	if !isQuoted || s.line < s.unquotedTo {
		return plain, text[len(plain):], nil
	}
	var quoted strings.Builder
	for number, ok := s.line, true; ok && quoted.Len() <= textio.MaxSentenceBytes; {
		before, rest, found := strings.Cut(inside, `"`)
		quoted.WriteString(before)
		if !found {
			quoted.WriteByte('\n')
			number++
			inside, ok = s.source.line(number)
			continue
		}
		if inside, found = strings.CutPrefix(rest, `"`); found {
			quoted.WriteByte('"')
			continue
		}
		after = strings.TrimLeftFunc(rest, func(r rune) bool { return r != rune(s.separator) && unicode.IsSpace(r) })
		isText := s.exact && s.separator == '\t' && !strings.ContainsAny(quoted.String(), "\"\n")
		if isText || after != "" && after[0] != s.separator {
			break
		}
		s.line = number
		return quoted.String(), after, nil
	}
	if s.separator == '\t' { // many programs quote nothing in TSV
		return plain, text[len(plain):], nil
	}
	return "", "", cmp.Or(textio.CheckSentence(quoted.String()),
		errors.New(`a cell starts with " but does not end with one; quote the whole cell, and double each " in it`))
}

// isQuotation is for TSV with a quotation that goes on over several sentences, and so reads
// as one cell. It reports whether each of the lines from first to before end is a whole row.
func (s *scanner) isQuotation(first, end int) bool {
	isQuoteAlone := func(cell string) bool {
		return strings.Contains(cell, `"`) && !strings.ContainsFunc(cell, unicode.IsLetter)
	}
	for number := first; number < end; number++ {
		line, _ := s.source.line(number)
		cells := strings.Split(line, "\t")
		if countFilled(cells) > 0 && (len(cells) != s.width || cells[0] == "" || slices.ContainsFunc(cells, isQuoteAlone)) {
			return false
		}
	}
	return s.separator == '\t' && s.width > 1
}
