// Package pairs reads minimal pairs, and measures how often models prefer the good sentence to the bad one.
package pairs

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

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
type Columns struct{ Good, Bad, Group string }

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
func Read(path string, columns Columns, note func(string)) ([]Pair, error) {
	file, text, err := table.ReadText(path)
	if err != nil {
		return nil, err
	}
	var pairs []Pair
	if start := strings.TrimSpace(text); strings.HasPrefix(start, "{") || strings.HasPrefix(start, "[") {
		pairs, err = readJSON(file, text, columns.fields())
	} else {
		pairs, err = readTable(file, text, columns.fields(), note)
	}
	if err != nil {
		return nil, err
	}
	for _, pair := range pairs {
		if pair.Good == "" || pair.Bad == "" {
			return nil, fmt.Errorf("%s:%d: a sentence of the pair is empty; fill it in, or remove the pair", file, pair.Line)
		}
	}
	if len(pairs) == 0 {
		return nil, fmt.Errorf("%s: there are no pairs in it", file)
	}
	return pairs, nil
}

func readTable(file, text string, fields []field, note func(string)) ([]Pair, error) {
	t, err := table.Parse(file, text, fields[0].names...)
	if err != nil {
		return nil, fmt.Errorf("%w; name the columns with --good and --bad", err)
	}
	for _, assumed := range t.Notes() {
		note(assumed)
	}
	pairs := make([]Pair, len(t.Rows))
	for i, row := range t.Rows {
		pairs[i] = Pair{File: file, Line: row.Line}
	}
	for _, f := range fields {
		found := slices.IndexFunc(f.names, t.Has)
		if found < 0 && !f.required {
			continue
		}
		column, err := t.Column(f.names[max(found, 0)])
		if found < 0 {
			err = fmt.Errorf("%w; name one with %s", err, f.flag)
		}
		if err != nil {
			return nil, err
		}
		for i, row := range t.Rows {
			*f.of(&pairs[i]) = strings.TrimSpace(row.Cells[column])
		}
	}
	return pairs, nil
}

// readJSON takes objects one after another, as in JSON Lines, or in an array.
func readJSON(file, text string, fields []field) (pairs []Pair, err error) {
	const shape = `give a line such as {"sentence_good":"Dogs bark.","sentence_bad":"Dogs barks."}`
	decoder := json.NewDecoder(strings.NewReader(text))
	isArray := strings.HasPrefix(strings.TrimSpace(text), "[")
	if isArray {
		_, _ = decoder.Token() // the bracket, which is there
	}
	line, counted := 1, 0
	for decoder.More() {
		start := len(text) - len(strings.TrimLeft(text[decoder.InputOffset():], ", \t\n"))
		line += strings.Count(text[counted:start], "\n")
		counted = start
		var object map[string]json.RawMessage
		if err := decoder.Decode(&object); err != nil {
			return nil, fmt.Errorf("%s:%d: this is not a JSON object (%w); %s", file, line, err, shape)
		}
		pair := Pair{File: file, Line: line}
		if err := pair.readObject(object, fields); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", file, line, err)
		}
		pairs = append(pairs, pair)
	}
	if rest := strings.TrimSpace(text[decoder.InputOffset():]); isArray && rest != "]" || !isArray && rest != "" {
		return nil, fmt.Errorf("%s:%d: the brackets after this pair do not match; %s", file, line, shape)
	}
	return pairs, nil
}

func (p *Pair) readObject(object map[string]json.RawMessage, fields []field) error {
	for _, f := range fields {
		found := slices.IndexFunc(f.names, func(name string) bool { return object[name] != nil })
		if found < 0 && f.required {
			return fmt.Errorf("there is no field %q, only %s; name one with %s",
				f.names[0], strings.Join(slices.Sorted(maps.Keys(object)), ", "), f.flag)
		}
		if found < 0 {
			continue
		}
		raw, value := object[f.names[found]], f.of(p)
		if json.Unmarshal(raw, value) != nil {
			if value == &p.Good || value == &p.Bad {
				return fmt.Errorf("the field %q is not a string", f.names[found])
			}
			*value = string(raw) // a group may be a number, or true or false
		}
		*value = strings.TrimSpace(norm.NFC.String(*value)) // JSON escapes hide combining marks from the decoder of lines
		if err := textio.CheckSentence(*value); err != nil {
			return err
		}
	}
	return nil
}
