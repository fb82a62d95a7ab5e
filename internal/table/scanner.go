package table

import (
	"cmp"
	"errors"
	"strings"

	"github.com/chartlm/chartlm/internal/textio"
)

// A scanner splits text into rows. Every line of the text ends with a line feed.
type scanner struct {
	text      string
	line      int
	separator byte
}

// next returns the next row that is not blank. After the last, the row has no cells.
func (s *scanner) next() (Row, error) {
	for s.text != "" {
		row := Row{Line: s.line}
		for atEnd := false; !atEnd; {
			cell, length, err := s.cell()
			if err := cmp.Or(err, textio.CheckSentence(cell)); err != nil {
				return row, err
			}
			row.Cells = append(row.Cells, cell)
			atEnd = s.text[length] == '\n'
			s.line += strings.Count(s.text[:length+1], "\n")
			s.text = s.text[length+1:]
		}
		if countFilled(row.Cells) > 0 {
			return row, nil
		}
	}
	return Row{}, nil
}

// skipLine passes the rest of the line on which next has failed.
func (s *scanner) skipLine() {
	_, s.text, _ = strings.Cut(s.text, "\n")
	s.line++
}

// cell returns the cell at the start of the text, and its length as written.
func (s *scanner) cell() (cell string, length int, err error) {
	ends := string([]byte{s.separator, '\n'})
	plain := s.text[:strings.IndexAny(s.text, ends)]
	if !strings.HasPrefix(strings.TrimLeft(plain, " "), `"`) {
		return plain, len(plain), nil
	}
	open := strings.IndexByte(plain, '"')
	if end := closingQuote(s.text, open+1); end >= 0 {
		after := strings.TrimLeft(s.text[end+1:], " ")
		if strings.Contains(ends, after[:1]) {
			return strings.ReplaceAll(s.text[open+1:end], `""`, `"`), len(s.text) - len(after), nil
		}
	}
	if s.separator == '\t' { // many programs quote nothing in TSV
		return plain, len(plain), nil
	}
	return "", 0, errors.New(`a cell starts with " but does not end with one; quote the whole cell, and double each " in it`)
}

// closingQuote returns the index of the first quotation mark from start on that is not doubled, or −1.
func closingQuote(text string, start int) int {
	for i := start; i < len(text); i++ {
		if strings.HasPrefix(text[i:], `""`) {
			i++
		} else if text[i] == '"' {
			return i
		}
	}
	return -1
}
