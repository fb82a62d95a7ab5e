package nbest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/chartlm/chartlm/internal/option"
)

// errTooFewReferences stops the pairing; finishPairing then words the error.
var errTooFewReferences = errors.New("too few references")

// A matcher hands out one file's references: by id where both sides have the same ids, and else by position.
type matcher struct {
	*transcripts
	keyed bool
	// used says which references a list has taken. It is nil before begin.
	used       []bool
	served     int
	lastNumber int
	targets    targetIndex
	// unmatched is the first utterance with no reference, if it has an id.
	unmatched string
	// next streams references that are not held, and has given position of them.
	next     func() (transcript, bool)
	position int
}

func (r *Reader) readReferences() error {
	for _, path := range r.options.References {
		t, err := openTranscripts(path, r.options.ReferenceFormat, r.options.Encoding)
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
	if err := m.resolve(anyOf([]string{firstID})); err != nil {
		return err
	}
	m.keyed = m.hasIDs() && (m.has(firstID) || firstID != "" && !isDigits(firstID) || r.count == 0)
	m.used = make([]bool, m.size)
	if m.next == nil {
		return m.hold()
	}
	return nil
}

// at returns a reference. They are streamed until one is wanted that has gone by.
func (m *matcher) at(index int) (entry transcript, err error) {
	for ; m.held == nil && m.position <= index; m.position++ {
		entry, _ = m.next()
	}
	if entry.line == 0 && m.held == nil {
		err = m.hold()
	}
	switch {
	case entry.line > 0:
	case index < len(m.held):
		entry = m.held[index]
	case err == nil:
		err = fmt.Errorf("%s: changed while it was being read; try again", m.name)
	}
	return entry, err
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
		if err != nil {
			return err
		}
		if index >= m.size {
			m.unmatched = list.ID
			return errTooFewReferences
		}
		entry, err := m.at(index)
		if err != nil {
			return err
		}
		if m.used[index] {
			return list.errorf("utterance %q and an earlier one both fit line %d of %s; give each a reference under its exact id",
				list.ID, entry.line, m.name)
		}
		if m.used[index] = true; m == r.matchers[0] {
			list.ReferenceIndex = index
		}
		m.served++
		list.References = append(list.References, entry.text)
	}
	return nil
}

// find returns the index of a list's reference, which is past the end if there is none.
func (m *matcher) find(list *List, numbered bool) (int, error) {
	if m.keyed {
		return m.findID(list)
	}
	switch number, err := strconv.Atoi(cmp.Or(list.SourceID, list.ID)); {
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
	index, found := m.lookUp(list.ID)
	switch {
	case !found:
		return m.size, nil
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
	}
	if len(r.matchers) == 0 || r.options.Missing != DeleteMissing {
		return nil, nil
	}
	return r.absentLists()
}

func (r *Reader) checkCount(m *matcher) error {
	const missing option.Name = "nbest.Options.Missing"
	identified := m.keyed || r.numbered // so it is known which references have no hypothesis
	counts := fmt.Sprintf("%s has %d utterances but %s has %d references", r.name, r.count, m.name, m.size)
	const remedy = "give one reference for each utterance"
	switch {
	case m.unmatched != "" && m.format == STMText:
		return fmt.Errorf("%s, and none for %q; against STM, give the output as CTM", counts, m.unmatched)
	case m.unmatched != "" && (m.format == KaldiText || m.format == ScliteText):
		return option.Errorf("%s, and none for %q; %s, or set %s to plain if its lines have no ids",
			counts, m.unmatched, remedy, m.formatOption())
	case m.unmatched != "":
		return fmt.Errorf("%s, and none for %q; %s", counts, m.unmatched, remedy)
	case m.size == r.count, m.size > r.count && identified && r.options.Missing != "":
		return nil
	case m.size > r.count && identified:
		index := slices.Index(m.used, false)
		spare, err := m.at(index)
		return cmp.Or(err, option.Errorf("%s, among them %q, which has no hypothesis; set %s to skip to leave those out, "+
			"or to delete to count their words as deleted", counts, cmp.Or(spare.id, strconv.Itoa(index)), missing))
	case m.size > r.count && slices.Contains([]Format{Moses, Marian, Nematus}, r.options.Format):
		return option.Errorf("%s; %s, or set %s if the ids are line numbers from 0", counts, remedy, missing)
	}
	return fmt.Errorf("%s; %s", counts, remedy)
}

// absentLists returns a list for each reference of the first file that no list took.
func (r *Reader) absentLists() (lists []*List, err error) {
	first := r.matchers[0]
	for i := range first.size {
		if first.used[i] {
			continue
		}
		entry, err := first.at(i)
		if err != nil {
			return nil, err
		}
		list := &List{ID: strconv.Itoa(i), File: first.name, Line: entry.line, Hypotheses: []Hypothesis{{}}, Absent: true}
		if first.keyed {
			list.ID = entry.id
		}
		list.SourceID = list.ID
		err = r.pair(list)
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
