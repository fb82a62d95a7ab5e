package nbest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
)

// errTooFewReferences stops the pairing; finishPairing then words the error.
var errTooFewReferences = errors.New("too few references")

// A matcher hands out one file's references: by id where both sides have the same ids, and else by position.
type matcher struct {
	*transcripts
	keyed bool
	// usedBy has the id of the list that took each reference, and used says whether one did. They are nil before begin.
	usedBy     []string
	used       []bool
	served     int
	lastNumber int
	targets    targetCheck
	// unmatched is the first utterance with no reference, if it has an id.
	unmatched string
}

func (r *Reader) readReferences() error {
	for _, path := range r.options.References {
		t, err := openTranscripts(path, r.options.ReferenceFormat)
		if err != nil {
			return err
		}
		r.matchers = append(r.matchers, &matcher{transcripts: t})
	}
	return nil
}

// begin settles how a file's references are paired, given the id of the first utterance.
func (r *Reader) begin(m *matcher, firstID string) error {
	if m.used != nil {
		return nil
	}
	if err := m.resolve(looseIDs([]string{firstID})); err != nil {
		return err
	}
	if m.note != "" {
		r.notef("%s: %s", m.name, m.note)
	}
	_, found := m.byLooseID[looseID(firstID)]
	named := firstID != "" && !isDigits(firstID)
	m.keyed = m.hasIDs() && (found && firstID != "" || named || r.count == 0)
	if !m.keyed && (named || m.hasIDs()) {
		r.notef("%s and %s do not share utterance ids, so they were paired in order", r.name, m.name)
	}
	m.used, m.usedBy = make([]bool, len(m.entries)), make([]string, len(m.entries))
	return nil
}

// pair gives a list its reference from each file.
func (r *Reader) pair(list *List) error {
	if len(r.matchers) == 0 {
		return nil
	}
	own := list.References
	list.References = nil
	for _, m := range r.matchers {
		if err := r.begin(m, list.ID); err != nil {
			return err
		}
		index, err := m.find(list, r.numbered)
		if err == nil && !m.keyed && r.options.Format == Fairseq && len(own) > 0 {
			index = m.followTarget(own[0], index)
		}
		switch {
		case err != nil:
			return err
		case index >= len(m.entries):
			m.unmatched = list.ID
			return errTooFewReferences
		case m.used[index]:
			return list.errorf("utterances %q and %q both fit line %d of %s; give each a reference under its exact id",
				m.usedBy[index], list.ID, m.entries[index].line, m.name)
		}
		m.used[index], m.usedBy[index] = true, list.ID
		m.served++
		list.References = append(list.References, m.entries[index].text)
	}
	return nil
}

// find returns the index of a list's reference, which is past the end if there is none.
func (m *matcher) find(list *List, numbered bool) (int, error) {
	if m.keyed {
		return m.findID(list)
	}
	switch number, err := strconv.Atoi(list.ID); {
	case err != nil || number < 0:
	case numbered:
		return number, nil
	case number < m.lastNumber:
		return 0, list.errorf("utterance %d follows %d, so it cannot be paired with a line of %s; "+
			"sort by id, or put ids in the references", number, m.lastNumber, m.name)
	default:
		m.lastNumber = number
	}
	return m.served, nil
}

func (m *matcher) findID(list *List) (int, error) {
	if index, found := m.byID[list.ID]; found {
		return index, nil
	}
	index, found := m.byLooseID[looseID(list.ID)]
	switch {
	case !found:
		return len(m.entries), nil
	case index == ambiguous:
		return 0, list.errorf("id %q fits several in %s, which differ only in letter case or folder; write it as it is there",
			list.ID, m.name)
	}
	return index, nil
}

// finishPairing refuses references that are not one for each utterance, and returns the lists of DeleteMissing.
func (r *Reader) finishPairing() (absent []*List, err error) {
	for _, m := range r.matchers {
		if err := r.begin(m, ""); err != nil {
			return nil, err
		}
		lastUsed := len(m.used)
		for lastUsed > 0 && !m.used[lastUsed-1] {
			lastUsed--
		}
		m.trimTo(max(r.count, lastUsed))
		if err := r.checkCount(m); err != nil {
			return nil, err
		}
		if note := m.targets.note(); note != "" && (m == r.matchers[0] || m.targets.moved > 0) {
			r.notef("%s: %s", m.name, note)
		} else if first := r.matchers[0]; first.targets.moved > 0 {
			r.notef("%s: taken to be in the order of fairseq's ids, though %s is not; if the two have one order, sort both by id",
				m.name, first.name)
		}
	}
	if len(r.matchers) == 0 || len(r.matchers[0].entries) == r.count {
		return nil, nil
	}
	first := r.matchers[0]
	missing := fmt.Sprintf("%s: %d of its %d references have no hypothesis", first.name, len(first.entries)-r.count,
		len(first.entries))
	if r.options.Missing == SkipMissing {
		r.notef("%s, and were left out", missing)
		return nil, nil
	}
	r.notef("%s, so their words count as deleted", missing)
	return r.absentLists()
}

func (r *Reader) checkCount(m *matcher) error {
	spare := slices.Index(m.used[:len(m.entries)], false)
	identified := m.keyed || r.numbered // so it is known which references have no hypothesis
	detail, remedy := "", "give one reference for each utterance"
	switch {
	case m.unmatched != "":
		detail = fmt.Sprintf(", and none for %q", m.unmatched)
		if m.format == KaldiText && m.note != "" {
			remedy += ", or set nbest.Options.ReferenceFormat to plain if its first words are not ids"
		}
		if m.format == ScliteText && m.note != "" {
			remedy += ", or set nbest.Options.ReferenceFormat to plain if what ends its lines in parentheses are words"
		}
		if m.format == STMText {
			remedy = "against STM, give the output as CTM"
		}
	case len(m.entries) == r.count, len(m.entries) > r.count && identified && r.options.Missing != "":
		return nil
	case len(m.entries) > r.count && identified:
		detail = fmt.Sprintf(", among them %q, which has no hypothesis", cmp.Or(m.entries[spare].id, strconv.Itoa(spare)))
		remedy = "set nbest.Options.Missing to skip to leave those out, or to delete to count their words as deleted"
	case len(m.entries) > r.count && slices.Contains([]Format{Moses, Marian, Nematus}, r.options.Format):
		remedy += ", or set nbest.Options.Missing if the ids are line numbers from 0"
	}
	return fmt.Errorf("%s has %d utterances but %s has %d references%s; %s", r.name, r.count, m.name, len(m.entries), detail,
		remedy)
}

// absentLists returns a list for each reference of the first file that no list took.
func (r *Reader) absentLists() (lists []*List, err error) {
	first := r.matchers[0]
	for i, entry := range first.entries {
		if first.used[i] {
			continue
		}
		list := &List{ID: strconv.Itoa(i), File: first.name, Line: entry.line, Hypotheses: []Hypothesis{{}}, Absent: true}
		if first.keyed {
			list.ID = entry.id
		}
		err := r.pair(list)
		if errors.Is(err, errTooFewReferences) {
			err = list.errorf("another file of references lacks utterance %q; give each the same utterances", list.ID)
		}
		if err != nil {
			return nil, err
		}
		lists = append(lists, list)
	}
	return lists, nil
}
