package nbest

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strconv"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

// jsonStart matches the first line of JSON, and not that of a transcript such as "[laugh] yes" or "{ a / b }".
var jsonStart = lazyregexp.New(`^(\[\s*)?\{\s*("|$)|^\[\s*\]?$`)

// A jsonDocument is a whole file of JSON, in any layout.
type jsonDocument struct {
	name  string
	text  []byte
	lines []line
	// starts has the offset in text of each of lines.
	starts []int
}

func newJSONDocument(name string, lines []line) *jsonDocument {
	d := &jsonDocument{name: name, lines: lines}
	for _, l := range lines {
		d.starts = append(d.starts, len(d.text))
		d.text = append(append(d.text, l.text...), '\n')
	}
	return d
}

// lineAt returns the number of the line that holds an offset.
func (d *jsonDocument) lineAt(offset int) int {
	after, _ := slices.BinarySearch(d.starts, offset+1)
	return d.lines[max(after-1, 0)].number
}

func (d *jsonDocument) lineOf(v jsonValue) int { return d.lineAt(v.end - len(v.raw)) }

// records returns the values that follow one another in the file, with each array replaced by its elements.
func (d *jsonDocument) records() (records []jsonValue, err error) {
	decoder := json.NewDecoder(bytes.NewReader(d.text))
	for {
		var v jsonValue
		err := decoder.Decode(&v.raw)
		if errors.Is(err, io.EOF) {
			return records, nil
		}
		if err != nil {
			return nil, d.syntaxError(int(decoder.InputOffset()))
		}
		v.end = int(decoder.InputOffset())
		if v.raw[0] == '[' {
			records = append(records, v.children()...)
		} else {
			records = append(records, v)
		}
	}
}

// syntaxError describes the fault in the value that starts at an offset.
func (d *jsonDocument) syntaxError(start int) error {
	err := json.Unmarshal(d.text[start:], new(json.RawMessage))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		start += int(syntax.Offset) - 1
	}
	return errorAt(d.name, d.lineAt(start), "%w; check that the file is whole, and valid JSON", err)
}

// jsonDocumentParser reads JSON that is not a record a line: our records in an array or indented, or ESPnet 1's results.
func (r *Reader) jsonDocumentParser(c *cursor) (parser, error) {
	lines, err := c.rest()
	if err != nil {
		return nil, err
	}
	document := newJSONDocument(c.Name(), lines)
	records, err := document.records()
	if err != nil {
		return nil, err
	}
	if utterances, found := espnetUtterances(records); found {
		r.options.Format = ESPnet
		return espnet1Parser(document, utterances)
	}
	lists := make([]*List, len(records))
	for i, record := range records {
		lists[i] = &List{ID: strconv.Itoa(i), File: c.Name(), Line: document.lineOf(record)}
		if err := lists[i].readJSON(record.raw); err != nil {
			return nil, lists[i].errorf("%w; %s", err, jsonShape)
		}
	}
	return serve(lists), nil
}
