package nbest

// This file makes lists of a record, by its Fields.

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/lazyregexp"
)

// A record is a JSON value or a row, with where its parts are.
type record struct {
	*node
	file   string
	fields Fields
	// depth is how often the path of the text branches.
	depth int
	// found has the matches of each other path, in the order of their trails.
	found map[string][]match
}

// newRecord returns a record and its texts, or an error if a path matches nothing.
func newRecord(root *node, file string, fields Fields) (*record, []match, error) {
	r := &record{node: root, file: file, fields: fields, found: map[string][]match{}}
	for _, path := range fields.paths() {
		r.found[path] = root.find(path)
		if !slices.ContainsFunc(r.found[path], func(m match) bool { return m.value != nil }) {
			return nil, nil, r.unmatched(path, r.found[path][0])
		}
	}
	for _, m := range r.found[fields.Text] {
		r.depth = max(r.depth, len(m.trail))
	}
	return r, r.found[fields.Text], nil
}

func (r *record) errorAt(n *node, format string, args ...any) error {
	return errorAt(r.file, n.Line, format, args...)
}

// unmatched words the error for a branch of a path that has no value.
func (r *record) unmatched(path string, m match) error {
	key, _, _ := strings.Cut(r.fields.Text, ".")
	if array := r.member(key); array.kind() == arrayKind && len(array.children()) == 0 {
		return r.errorAt(array, "the utterance has no hypotheses; give it one, which may be empty")
	}
	return r.errorAt(m.branch, "%q matches nothing here, where there is %s; name what there is with %s",
		path, leafPaths(m.branch, r.node), fieldsOption)
}

// lists returns the record's lists. Their ids are empty if it gives none.
func (r *record) lists(texts []match) (lists []*List, err error) {
	for len(texts) > 0 {
		if len(texts[0].trail) < r.depth {
			return nil, r.unmatched(r.fields.Text, texts[0])
		}
		utterance := texts[0].trail[:max(r.depth-1, 0)]
		own := within(texts, utterance)
		list, err := r.list(own, utterance, len(lists))
		if err != nil {
			return nil, err
		}
		lists, texts = append(lists, list), texts[len(own):]
	}
	return lists, nil
}

// within returns the matches whose trails start with prefix.
func within(matches []match, prefix []int) []match {
	start, _ := slices.BinarySearchFunc(matches, prefix, func(m match, to []int) int { return slices.Compare(m.trail, to) })
	end := start
	for end < len(matches) && len(matches[end].trail) >= len(prefix) && slices.Equal(matches[end].trail[:len(prefix)], prefix) {
		end++
	}
	return matches[start:end]
}

// list makes the list of the utterance that has the given trail, and is the record's with the given index.
func (r *record) list(texts []match, utterance []int, index int) (*List, error) {
	// In a table with a column for each rank, a short list leaves cells empty.
	for last := len(texts) - 1; last > 0 && texts[last].value.kind() == cellKind && trim(texts[last].value.cell) == ""; last-- {
		texts = texts[:last]
	}
	l := &List{File: r.file, Line: r.Line, Unscored: r.fields.Score == "", Hypotheses: make([]Hypothesis, len(texts))}
	if l.partial = r.depth == 0; len(utterance) > 0 {
		l.Line = texts[0].branch.Line
	}
	for i, m := range texts {
		text, err := r.hypothesisText(m)
		if err != nil {
			return nil, err
		}
		l.Hypotheses[i].Text = text
	}
	if !l.Unscored {
		scores, err := r.scores(r.fields.Score, texts, utterance)
		if err != nil {
			return nil, err
		}
		for i, score := range scores {
			l.Hypotheses[i].Score = score
		}
	}
	l.Translation = index == 0 && r.showsTranslation()
	return l, cmp.Or(r.addFeatures(l, texts, utterance), r.label(l, texts[0], utterance, index))
}

var printedList = lazyregexp.New(`^\[(['"]).*['"],? +['"].*['"]\]$`)

func (r *record) hypothesisText(m match) (string, error) {
	text, _ := m.value.text()
	switch k := m.value.kind(); {
	case k == absentKind && m.branch.kind() == objectKind && len(m.branch.children()) == 0: // protobuf omits an empty text
		return "", nil
	case k == absentKind:
		return "", r.unmatched(r.fields.Text, m)
	case k == arrayKind:
		return "", r.errorAt(m.value, "the hypothesis is an array, %s; join its tokens, or name the text with %s",
			m.value, fieldsOption)
	case k != stringKind && k != cellKind:
		return "", r.errorAt(m.value, "the hypothesis is no text, but %s; %w", m.value, nameFields(guessFields(r.node)))
	case k == cellKind && printedList().MatchString(text):
		return "", r.errorAt(m.value, "the cell holds a whole list, %s; give a row or a column to each hypothesis, or give JSON",
			m.value)
	}
	return text, nil
}

// scores returns the number that a path has for each of an utterance's texts.
func (r *record) scores(path string, texts []match, utterance []int) ([]float64, error) {
	found := within(r.found[path], utterance)
	if len(found) > len(texts) && found[0].value.kind() == cellKind {
		found = found[:len(texts)]
	}
	if len(found) != len(texts) {
		return nil, r.errorAt(texts[0].branch, "the hypotheses are %d, but the values of %q are %d; "+
			"name a score for each with %s", len(texts), path, len(found), fieldsOption)
	}
	scores := make([]float64, len(texts))
	for i, m := range found {
		var ok bool
		if scores[i], ok = m.value.score(); !ok {
			return nil, r.errorAt(m.branch, "%q is %s where a score should be; give a number, or to go by rank, set %s to %s",
				path, m.value, fieldsOption, "text="+r.fields.Text+" with no score")
		}
	}
	return scores, nil
}

// label sets a list's id, recording and references.
func (r *record) label(l *List, first match, utterance []int, index int) error {
	ids, shared, err := r.labels(r.fields.ID, utterance)
	if err != nil {
		return err
	}
	recordings, _, err := r.labels(r.fields.Recording, utterance)
	if err != nil {
		return err
	}
	references, sharesReference, err := r.labels(r.fields.Ref, utterance)
	if err != nil {
		return err
	}
	if sharesReference && index > 0 {
		return l.errorf("%q is one reference for several utterances; name one for each with %s", r.fields.Ref, fieldsOption)
	}
	if len(slices.Compact(ids)) > 1 || len(slices.Compact(recordings)) > 1 {
		return l.errorf("the utterance has several ids or recordings; name one with %s", fieldsOption)
	}
	l.References = slices.Compact(references)
	if len(recordings) > 0 {
		l.Recording = recordings[0]
	}
	switch {
	case shared:
		l.ID, l.Recording = ids[0]+"-"+strconv.Itoa(index), cmp.Or(l.Recording, ids[0])
	case len(ids) > 0:
		l.ID = ids[0]
	case r.depth > 1 && first.outer.parent.kind() == objectKind: // the utterances' ids are keys
		l.ID = oneLine(first.outer.Key)
	case r.depth > 1:
		l.response = fmt.Sprintf("%s:%d", r.file, r.Line)
	}
	if r.fields.ID != "audio_filepath" {
		return nil
	}
	if offset, found := r.member("offset").text(); found { // a part of a long file
		l.Recording, l.ID = cmp.Or(l.Recording, l.ID), withOffset(l.ID, offset)
	}
	return nil
}

// labels returns the texts that a path has for an utterance. If it has none of its own, it shares those further out.
func (r *record) labels(path string, utterance []int) (texts []string, shared bool, err error) {
	if path == "" {
		return nil, false, nil
	}
	found := within(r.found[path], utterance)
	for outer := utterance; len(found) == 0 && len(outer) > 0; shared = true {
		outer = outer[:len(outer)-1]
		if found = within(r.found[path], outer); len(found) > 0 && len(found[0].trail) > len(outer) {
			return nil, false, r.errorAt(r.node, "%q has fewer values than there are utterances; check %s", path, fieldsOption)
		}
	}
	for _, m := range found {
		text, ok := m.value.text()
		if !ok {
			return nil, false, r.errorAt(m.branch, "%q is %s, and neither a string nor a number; check %s",
				path, m.value, fieldsOption)
		}
		texts = append(texts, text)
	}
	return texts, shared, nil
}

// rankScores makes the rank stand in for the score, in a list that has none.
func (l *List) rankScores() {
	for i := range l.Hypotheses {
		l.Hypotheses[i].Score = float64(-i)
	}
}
