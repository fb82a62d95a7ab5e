// Package pairs reads minimal pairs, and measures how often models prefer the good sentence to the bad one.
package pairs

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/chartlm/chartlm/internal/option"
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
	option   option.Name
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
		{names(c.Good, "sentence_good", "good", "good_sentence", "grammatical", "acceptable"), true, "pairs.Columns.Good",
			func(p *Pair) *string { return &p.Good }},
		{names(c.Bad, "sentence_bad", "bad", "bad_sentence", "ungrammatical", "unacceptable"), true, "pairs.Columns.Bad",
			func(p *Pair) *string { return &p.Bad }},
		{names(c.Group, "UID", "group", "paradigm", "phenomenon", "condition"), c.Group != "", "pairs.Columns.Group",
			func(p *Pair) *string { return &p.Group }},
		{[]string{"linguistics_term", "category"}, false, "",
			func(p *Pair) *string { return &p.Category }},
	}
}

// ReadAll returns the pairs in files and folders of JSON objects, CSV or TSV, or with no paths on standard input.
// Among several files, pairs that have no group take their file's name. Note is told of lines that are left out.
func ReadAll(paths []string, columns Columns, note func(string)) (all []Pair, err error) {
	if len(paths) == 0 {
		paths = []string{textio.Stdio}
	}
	paths, err = textio.Expand(paths)
	for i := 0; i < len(paths) && err == nil; i++ {
		var some []Pair
		some, err = read(paths[i], columns, note)
		for _, pair := range some {
			if pair.Group == "" && len(paths) > 1 {
				pair.Group = filepath.Base(pair.File)
			}
			all = append(all, pair)
		}
	}
	return all, err
}

func read(path string, columns Columns, note func(string)) (pairs []Pair, err error) {
	fields := columns.fields()
	records, err := table.Open(path, columns.Encoding, table.Options{Wanted: fields[0].names, Note: note})
	if errors.Is(err, table.ErrMissing) {
		err = option.Errorf("%w; name the columns with %s and %s", err, fields[0].option, fields[1].option)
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
			return pair, option.Errorf("%w; name one with %s", err, f.option)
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
