package nbest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/chartlm/chartlm/internal/table"
)

const jsonShape = `give a line such as {"id":"u1","hypotheses":[{"text":"a b","score":-1.5}]}`

// jsonParser reads our records, NeMo's manifests and ESPnet 1's results. Only a file
// with a record on each line keeps its bytes, for AppendAnnotated.
func (c *cursor) jsonParser() (parser, error) {
	if c.peek() && !strings.ContainsAny(trim(c.Text())[:1], "[{") {
		return nil, c.Errorf("is not JSON; give that, or ESPnet's folder that holds 1best_recog")
	}
	next := c.jsonLine
	if c.keep = !c.peek() || trim(c.Text())[0] == '{' && json.Valid(c.Bytes()); !c.keep {
		records, err := table.NewReader(c.Lines, table.Options{Wanted: []string{"hypotheses"}, Taken: []string{c.Text()}})
		if err != nil {
			return nil, err
		}
		next = func() (table.Value, error) {
			record, err := records.Next()
			return record.JSON, err
		}
	}
	count := 0
	var utterances []table.Value // of ESPnet, which has them all in one record
	return func() (*List, error) {
		if len(utterances) == 0 {
			record, err := next()
			if err != nil {
				return nil, err
			}
			fields := members(record)
			if fields["utts"].Raw == nil || fields["hypotheses"].Raw != nil {
				count++
				return c.jsonList(strconv.Itoa(count-1), record, fields)
			}
			if utterances = fields["utts"].Children(); len(utterances) == 0 {
				return nil, errNoLists(c.Name())
			}
		}
		utterance := utterances[0]
		utterances = utterances[1:]
		return espnet1List(c.Name(), utterance)
	}, nil
}

// jsonLine takes a line, as a value that knows its place in the bytes that are kept.
func (c *cursor) jsonLine() (table.Value, error) {
	if !c.peek() {
		return table.Value{}, c.end()
	}
	raw := bytes.TrimLeft(c.Raw(), blanks+byteOrderMark)
	v := table.Value{Start: len(c.consumed) + len(c.Raw()) - len(raw), Line: c.Number()}
	if err := json.Unmarshal(raw, &v.Raw); err != nil {
		return v, c.Errorf("%w; %s", err, jsonShape)
	}
	// Blank lines at the end of the file need a list to belong to, but are not worth waiting for.
	c.take()
	for !c.peeked && (c.stored || c.Ready()) && c.step() {
	}
	return v, nil
}

// members returns those of an object, by their keys in lower case.
func members(object table.Value) map[string]table.Value {
	byKey := map[string]table.Value{}
	for _, member := range object.Children() {
		byKey[strings.ToLower(member.Key)] = member
	}
	return byKey
}

func (c *cursor) jsonList(id string, record table.Value, fields map[string]table.Value) (*List, error) {
	l := &List{ID: id, File: c.Name(), Line: record.Line, source: c.takeSource()}
	if given, found := fields["id"]; found {
		if l.ID, found = jsonText(given); !found {
			return nil, l.errorf("the id is neither a string nor a number; %s", jsonShape)
		}
	}
	hypotheses := fields["hypotheses"].Children()
	if beams := fields["beams"].Children(); len(hypotheses) == 0 && len(beams) > 0 {
		return l, l.readNeMoRecord(record, beams)
	}
	if len(hypotheses) == 0 {
		return nil, l.errorf("the utterance has no hypotheses; %s", jsonShape)
	}
	for i, hypothesis := range hypotheses {
		h, place, err := jsonHypothesis(hypothesis)
		if err != nil {
			return nil, l.errorf("hypothesis %d %w; %s", i+1, err, jsonShape)
		}
		if l.Hypotheses = append(l.Hypotheses, h); c.keep {
			l.slots = append(l.slots, place)
		}
	}
	return l, nil
}

// jsonHypothesis reads a hypothesis, and finds where it takes more features.
func jsonHypothesis(v table.Value) (h Hypothesis, place slot, err error) {
	fields := members(v)
	h, ok := jsonPair(fields["text"], fields["score"])
	if !ok {
		return h, place, errors.New(`needs a "text" and a number for "score"`)
	}
	features := fields["features"]
	if features.Raw == nil || string(features.Raw) == "null" {
		return h, slot{v.Start + len(v.Raw) - 1, newObject}, nil
	}
	var values map[string]json.RawMessage
	if json.Unmarshal(features.Raw, &values) != nil {
		return h, place, errors.New(`needs an object for "features"`)
	}
	place = slot{features.Start + len(features.Raw) - 1, inEmptyObject}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		value, ok := jsonScore(values[name])
		if !ok {
			return h, place, fmt.Errorf("needs a number for feature %q", name)
		}
		h.Features, place.style = append(h.Features, Feature{norm.NFC.String(name), value}), inObject
	}
	return h, place, nil
}

// jsonPair makes a hypothesis of a string and a score, and reports whether they are those.
func jsonPair(text, score table.Value) (h Hypothesis, ok bool) {
	h.Text, _ = jsonText(text)
	h.Score, ok = jsonScore(score.Raw)
	return h, ok && bytes.HasPrefix(text.Raw, []byte{'"'})
}

// jsonScore reads a number, or null for probability zero.
func jsonScore(raw json.RawMessage) (float64, bool) {
	if string(raw) == "null" {
		return math.Inf(-1), true
	}
	value, err := parseScore(string(raw), 1)
	return value, err == nil
}

func jsonText(v table.Value) (string, bool) {
	text, ok := v.Text()
	return oneLine(text), ok
}

// oneLine undoes the line breaks that JSON's escapes let past the line reader.
func oneLine(text string) string {
	return trim(strings.ReplaceAll(strings.ReplaceAll(text, "\n", " "), "\r", " "))
}
