package nbest

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/internal/table"
)

// jsonParser reads records by their Fields, and ESPnet 1's results. Only a file
// with a record on each line keeps its bytes, for AppendAnnotated.
func (r *Reader) jsonParser(c *cursor) (parser, error) {
	if c.peek() && !strings.ContainsAny(trim(c.Text())[:1], "[{") {
		return nil, c.Errorf("is not JSON; give that, or ESPnet's folder that holds 1best_recog")
	}
	next := c.jsonLine
	if c.keep = !c.peek() || isJSONTexts(c.Text()) ||
		trim(c.Text())[0] == '{' && json.Valid(table.WithoutInfinity(c.Bytes())); !c.keep {
		records := table.NewJSONReader(c.Lines, c.Text())
		next = func() (table.Value, error) {
			record, err := records.Next()
			return record.JSON, err
		}
	}
	return r.gather(c, func() ([]*List, error) {
		value, err := next()
		if err != nil {
			return nil, err
		}
		return r.jsonLists(c, &node{Value: value})
	}), nil
}

// isJSONTexts reports whether a line is a whole array of strings.
func isJSONTexts(line string) bool {
	var texts []string
	return json.Unmarshal([]byte(line), &texts) == nil && len(texts) > 0
}

// jsonLine takes a line, as a value that knows its place in the bytes that are kept.
func (c *cursor) jsonLine() (table.Value, error) {
	if !c.peek() {
		return table.Value{}, c.end()
	}
	raw := bytes.TrimLeft(c.Raw(), blanks+byteOrderMark)
	v := table.Value{Start: len(c.consumed) + len(c.Raw()) - len(raw), Line: c.Number()}
	if err := json.Unmarshal(table.WithoutInfinity(raw), &v.Raw); err != nil {
		return v, c.Errorf("%w; give a whole JSON record on each line", err)
	}
	// Blank lines at the end of the file need a list to belong to, but are not worth waiting for.
	c.take()
	for !c.peeked && (c.stored || c.Ready()) && c.step() {
	}
	return v, nil
}

func (r *Reader) jsonLists(c *cursor, root *node) ([]*List, error) {
	source, given := c.takeSource(), r.options.Fields
	fields := given.completed(root)
	switch {
	case fields.Text == "" && root.member("utts") != nil && !given.given():
		return espnet1Lists(c.Name(), root.member("utts"))
	case fields.Text == "":
		return nil, errorAt(c.Name(), root.Line, "the record is of no known shape, and has %s; %w",
			leafPaths(root, root), nameFields(guessFields(root)))
	}
	record, texts, err := newRecord(root, c.Name(), fields)
	if err != nil {
		return nil, err
	}
	if record.depth == 0 && given.ID == "" { // each hypothesis may have an id of its own
		record.fields.ID = ""
	}
	lists, err := record.lists(texts)
	if err != nil {
		return nil, err
	}
	isTotal := func(f Feature) bool {
		return scoreName().MatchString(f.Name) && texts[0].branch.member("features").member(f.Name) == nil
	}
	if first := lists[0]; first.Unscored && given.Text == "" && slices.ContainsFunc(first.Hypotheses[0].Features, isTotal) {
		return nil, first.errorf(`the hypotheses have no "score", but seem to have one by another name; %w`,
			nameFields(guessFields(root)))
	}
	if c.keep && record.depth == 1 && allAre(texts, func(m match) bool { return len(m.branch.children()) > 0 }) &&
		texts[0].branch.kind() == objectKind {
		lists[0].source = source
		for _, m := range texts {
			lists[0].slots = append(lists[0].slots, jsonSlot(m.branch))
		}
	}
	return lists, nil
}

// jsonSlot finds where a hypothesis's object takes more features.
func jsonSlot(hypothesis *node) slot {
	switch features := hypothesis.member("features"); {
	case features.kind() == nullKind:
		return slot{features.Start, overNull}
	case features.kind() != objectKind:
		return slot{hypothesis.Start + len(hypothesis.Raw) - 1, newObject}
	case len(features.children()) == 0:
		return slot{features.Start + len(features.Raw) - 1, inEmptyObject}
	default:
		return slot{features.Start + len(features.Raw) - 1, inObject}
	}
}

func jsonText(v table.Value) (string, bool) {
	text, ok := v.Text()
	return oneLine(text), ok
}
