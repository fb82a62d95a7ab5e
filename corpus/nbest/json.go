package nbest

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"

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

// A jsonValue is a value's bytes and where they end in the list's source.
type jsonValue struct {
	key string
	raw json.RawMessage
	end int
}

// children returns the members of an object or the elements of an array, which has already been found valid.
func (v jsonValue) children() (children []jsonValue) {
	decoder := json.NewDecoder(bytes.NewReader(v.raw))
	open, err := decoder.Token()
	for err == nil && decoder.More() {
		var child jsonValue
		if open == json.Delim('{') {
			key, _ := decoder.Token() // an error recurs below
			child.key, _ = key.(string)
		}
		err = decoder.Decode(&child.raw)
		if err == nil {
			child.end = v.end - len(v.raw) + int(decoder.InputOffset())
			children = append(children, child)
		}
	}
	return children
}

// espnetUtterances returns the members of "utts", if records are the one object that holds it.
func espnetUtterances(records []jsonValue) (utterances []jsonValue, found bool) {
	if len(records) != 1 || records[0].raw[0] != '{' {
		return nil, false
	}
	for _, member := range records[0].children() {
		if member.key == "utts" && member.raw[0] == '{' {
			return member.children(), true
		}
	}
	return nil, false
}
