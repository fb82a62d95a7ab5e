// Package pairs reads minimal pairs, and measures how often models prefer the good sentence to the bad one.
package pairs

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/chartlm/chartlm/internal/table"
	"github.com/chartlm/chartlm/internal/textio"
)

// Pair is two sentences, of which a model should find the good one likelier.
type Pair struct {
	File      string
	Line      int
	Good, Bad string
	// Group is BLiMP's paradigm, and Category its wider phenomenon. Either may be empty.
	Group, Category string
}

// Columns names the columns or JSON fields to read. An empty name means any of the usual ones.
type Columns struct {
	Good, Bad, Group string
	// Encoding is the file's, as for textio.OpenLines.
	Encoding string
}

// A field is one part of a Pair, and the names that it may have in a file.
type field struct {
	names    []string
	required bool
	flag     string
	of       func(*Pair) *string
}

func (c Columns) fields() []field {
	names := func(given string, usual ...string) []string {
		if given != "" {
			return []string{given}
		}
		return usual
	}
	return []field{
		{names(c.Good, "sentence_good", "good", "good_sentence", "grammatical", "acceptable"), true, "--good",
			func(p *Pair) *string { return &p.Good }},
		{names(c.Bad, "sentence_bad", "bad", "bad_sentence", "ungrammatical", "unacceptable"), true, "--bad",
			func(p *Pair) *string { return &p.Bad }},
		{names(c.Group, "UID", "group", "paradigm", "phenomenon", "condition"), c.Group != "", "--group",
			func(p *Pair) *string { return &p.Group }},
		{[]string{"linguistics_term", "category"}, false, "",
			func(p *Pair) *string { return &p.Category }},
	}
}

// Read returns the pairs in a file of JSON objects, CSV or TSV. It calls note with anything that it had to guess.
func Read(path string, columns Columns, note func(string)) (pairs []Pair, err error) {
	fields := columns.fields()
	records, err := table.Open(path, columns.Encoding, table.Options{Wanted: fields[0].names, Note: note})
	if errors.Is(err, table.ErrMissing) {
		err = fmt.Errorf("%w; name the columns with --good and --bad", err)
	}
	if err != nil {
		return nil, err
	}
	defer func() { _ = records.Close() }()
	for {
		record, err := records.Next()
		switch {
		case errors.Is(err, io.EOF) && len(pairs) == 0:
			return nil, fmt.Errorf("%s: there are no pairs in it", records.Header.File)
		case errors.Is(err, io.EOF):
			return pairs, nil
		case err != nil:
			return nil, err
		}
		pair, err := pairOf(record, fields)
		if err != nil {
			return nil, err
		}
		pairs = append(pairs, pair)
	}
}

func pairOf(record table.Record, fields []field) (Pair, error) {
	pair := Pair{File: record.File, Line: record.Line}
	for _, f := range fields {
		text, err := record.Text(cmp.Or(record.Find(f.names...), f.names[0]))
		if err != nil && f.required {
			return pair, fmt.Errorf("%w; name one with %s", err, f.flag)
		}
		if err := textio.CheckSentence(text); err != nil {
			return pair, record.Errorf("%w", err)
		}
		*f.of(&pair) = strings.TrimSpace(text)
	}
	if pair.Good == "" || pair.Bad == "" {
		return pair, record.Errorf("a sentence of the pair is empty; fill it in, or remove the pair")
	}
	return pair, nil
}
