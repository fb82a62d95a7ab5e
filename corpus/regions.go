package corpus

// A table with a word or a region in each row becomes sentences: rows that agree in ReadOptions.By are joined.

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/table"
)

const byOption option.Name = "corpus.ReadOptions.By"

// A Region is a part of a sentence that gets a score of its own.
type Region struct {
	// Start and End are its byte offsets in Sentence.Text. They are equal if it is empty.
	Start, End int
	// Cells is its row, if it is from a table.
	Cells []string
}

// JoinRegions returns the sentence that has these regions. Blanks part them, except that a
// closing mark, or a clitic such as 's, follows its word directly unless the text is tokenized.
func JoinRegions(texts []string, tokenized bool) Sentence {
	var text strings.Builder
	row, opened := &Row{Regions: make([]Region, len(texts))}, true
	for i, region := range texts {
		start := -1
		for word := range strings.FieldsSeq(region) {
			if !opened && (tokenized || !closesWord(word)) {
				text.WriteByte(' ')
			}
			if start < 0 {
				start = text.Len()
			}
			text.WriteString(word)
			opened = !tokenized && strings.Trim(word, "([{“‘") == ""
		}
		if start < 0 {
			start = text.Len()
		}
		row.Regions[i] = Region{Start: start, End: text.Len()}
	}
	return Sentence{Text: text.String(), Row: row}
}

func closesWord(word string) bool {
	if ending, ok := strings.CutPrefix(strings.Replace(word, "’", "'", 1), "'"); ok && isCliticWord(ending) {
		return true
	}
	return strings.EqualFold(word, "n't") || strings.Trim(word, ",.;:?!%)]}”’…") == ""
}

// Regions returns those of s, or nil if it was not joined from any.
func (s *Sentence) Regions() []Region {
	if s.Row == nil {
		return nil
	}
	return s.Row.Regions
}

// A grouper reads the rows of one table, a group at a time.
type grouper struct {
	columns []int // of ReadOptions.By
	// ahead is the first row of the next group, and ended has the line on which each earlier group did.
	ahead     *table.Record
	ended     map[string]int
	sentences []Sentence // not yet returned
}

// nextJoined sets s to the next sentence of a table that has a word or a region in each row.
func (in *input) nextJoined(s *Sentence) error {
	if in.records == nil {
		if err := in.startGroups(); err != nil {
			return err
		}
	}
	g := &in.groups
	if len(g.sentences) == 0 {
		rows, err := in.nextGroup()
		if err != nil {
			return err
		}
		if g.sentences, err = in.joinGroup(rows); err != nil {
			return err
		}
	}
	*s, g.sentences = g.sentences[0], g.sentences[1:]
	return nil
}

func (in *input) startGroups() (err error) {
	if err := in.openRecords(); err != nil {
		return err
	}
	header := in.records.Header
	if in.records.Separator == 0 {
		return option.Errorf("%s: is JSON, and %s joins the rows of a table; save it as CSV or TSV", header.File, byOption)
	}
	text, err := header.Index(in.opts.Column)
	for i := 0; i < len(in.opts.By) && err == nil; i++ {
		var column int
		if column, err = header.Index(in.opts.By[i]); err == nil && column == text {
			err = option.Errorf("%s names the column of words; name those that tell sentences apart", byOption)
		}
		in.groups.columns = append(in.groups.columns, column)
	}
	in.groups.ended = map[string]int{}
	return err
}

// key returns what a row has in the columns, as a message would show it.
func (g *grouper) key(row *table.Record) string {
	parts := make([]string, len(g.columns))
	for i, column := range g.columns {
		parts[i] = row.Names[column] + " " + strconv.Quote(strings.TrimSpace(row.Cells[column]))
	}
	return strings.Join(parts, ", ")
}

func (in *input) nextGroup() (rows []table.Record, err error) {
	g, key := &in.groups, ""
	for {
		if g.ahead == nil {
			row, err := in.records.Next()
			if errors.Is(err, io.EOF) && len(rows) > 0 {
				return rows, nil
			} else if err != nil {
				return nil, err
			}
			g.ahead = &row
		}
		row := g.ahead
		if i := slices.IndexFunc(g.columns, func(c int) bool { return strings.TrimSpace(row.Cells[c]) != "" }); i < 0 {
			return nil, row.Errorf("the row has no %s, so its sentence cannot be told; fill that in on every row",
				row.Names[g.columns[0]])
		}
		if len(rows) > 0 && g.key(row) != key {
			g.ended[key] = rows[len(rows)-1].Line
			return rows, nil
		}
		if key = g.key(row); g.ended[key] > 0 {
			return nil, row.Errorf("%w", option.Errorf("the rows of %s are not together, since others follow line %d; "+
				"sort the table, or add to %s the column that tells them apart", key, g.ended[key], byOption))
		}
		rows, g.ahead = append(rows, *row), nil
	}
}

// joinGroup returns a group's sentence or, if it is prose, its sentences. One never ends inside a row.
func (in *input) joinGroup(rows []table.Record) (sentences []Sentence, err error) {
	texts := make([]string, len(rows))
	for i, row := range rows {
		if texts[i], err = row.Text(in.opts.Column); err != nil {
			return nil, err
		}
	}
	in.numbers.document++
	whole := JoinRegions(texts, in.opts.Tokenized)
	if err := in.checkGroup(rows[0], whole.Text); err != nil {
		return nil, err
	}
	for first, regions := 0, whole.Regions(); first < len(rows); {
		end := len(rows)
		if in.opts.Prose {
			rest := strings.TrimLeftFunc(whole.Text[regions[first].Start:], unicode.IsSpace)
			stop := len(whole.Text) - len(rest) + sentenceLen(rest)
			for end = first + 1; end < len(rows) && (regions[end].Start < stop || regions[end].Start == regions[end].End); {
				end++
			}
		}
		s := JoinRegions(texts[first:end], in.opts.Tokenized)
		s.File, s.Line, s.Document = rows[first].File, rows[first].Line, in.numbers.document
		s.Row.Header, s.Row.Separator = rows[first].Names, in.records.Separator
		for i := range s.Row.Regions {
			s.Row.Regions[i].Cells = rows[first+i].Cells
		}
		sentences, first = append(sentences, s), end
	}
	return sentences, nil
}

// checkGroup refuses a story where a sentence is wanted. An item of an experiment often has two or three.
func (in *input) checkGroup(first table.Record, text string) error {
	const mostEnds = 5
	if in.opts.Prose || in.opts.Plain || in.opts.Paragraphs || innerEnds(text) <= mostEnds {
		return nil
	}
	return first.Errorf("%w", option.Errorf("the rows of %s hold many sentences; split them with %s, or add a column to %s; "+
		"if they do stand together as one, pass %s", in.groups.key(&first), proseOption, byOption, plainOption))
}
