package nbest

// This file gives lists the ids of Options.IDFile, and finds what was said before each in its recording.

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/internal/lazyregexp"
	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

const (
	idFileOption     option.Name = "nbest.Options.IDFile"
	recordingsOption option.Name = "nbest.Options.Recordings"
)

// readIDs returns the first word of each line of a file.
func readIDs(path, encoding string) (ids []string, err error) {
	lines, err := textio.OpenLines(path, encoding)
	if err != nil {
		return nil, err
	}
	defer func() { _ = lines.Close() }()
	for lines.Next() {
		id, _ := cutField(lines.Text())
		if id != "" && len(ids) < lines.Number()-1 {
			return nil, errorAt(lines.Name(), len(ids)+1, "the line has no id; give one on each line")
		}
		if id != "" {
			ids = append(ids, id)
		}
	}
	return ids, lines.Err()
}

// identify returns a parser whose lists have their SourceID, and the ids of Options.IDFile in place of their numbers.
func (r *Reader) identify(next parser) (_ parser, err error) {
	path, last := r.options.IDFile, -1
	var ids []string
	if path != "" {
		ids, err = readIDs(path, r.options.Encoding)
	}
	return func() (*List, error) {
		list, err := next()
		if errors.Is(err, io.EOF) && 0 <= last && last+1 < len(ids) && r.options.Missing == "" {
			return nil, errorAt(path, last+2, "the file has %d ids, but the lists of %s end after %d; give an id for each list",
				len(ids), r.name, last+1)
		}
		if err != nil {
			return nil, err
		}
		if list.SourceID = list.ID; path == "" {
			return list, nil
		}
		number, err := strconv.Atoi(list.ID)
		switch {
		case err != nil || number < 0:
			return nil, list.errorf("the list has an id of its own, %q, and no number; leave out %s", list.ID, idFileOption)
		case number >= len(ids):
			return nil, list.errorf("%s has %d ids, and so none for list %d; give an id for each list, from list 0",
				path, len(ids), number)
		}
		list.ID, last = ids[number], max(last, number)
		return list, nil
	}, err
}

// timeSpan matches the start and end that close the ids of Kaldi's recipes, as in sw02001-A_000098-001156.
var timeSpan = lazyregexp.New(`[-_](\d{5,})[-_](\d{5,})$`)

// splitID returns the recording that an id names, and the utterance's place in it. They are "" and −1 if it shows none.
func splitID(id string) (recording string, place int) {
	id = trimEndings(id, audioEndings)
	if span := timeSpan().FindStringSubmatch(id); span != nil && len(span[1]) == len(span[2]) && span[1] < span[2] {
		id = strings.TrimSuffix(id, span[0][1+len(span[1]):])
	}
	cut := strings.LastIndexAny(id, "-_")
	if cut <= 0 || strings.ContainsAny(id[cut:], `/\`) {
		return "", -1
	}
	if !isDigits(strings.TrimLeftFunc(id[cut+1:], unicode.IsLetter)) { // as in rec-utt7, but not in a hash
		return id[:cut], -1
	}
	return id[:cut], finalNumber(id)
}

// A timeline has the first hypotheses of a recording so far, and the place of the last.
type timeline struct {
	texts []string
	place int
}

// timelines holds one for each recording.
type timelines map[string]*timeline

// add fills in List.Earlier, and refuses a list that comes after a later one.
func (t timelines) add(list *List, place int) error {
	own := cmp.Or(t[list.Recording], &timeline{place: -1})
	if 0 <= place && place < own.place {
		return list.errorf("utterance %q comes after a later one of its recording, and a pipe cannot be sorted; "+
			"give the lists in order, or as a file", list.ID)
	}
	list.Earlier = slices.Clip(own.texts)
	own.texts, own.place, t[list.Recording] = append(own.texts, strings.Clone(list.Hypotheses[0].Text)), place, own
	return nil
}

// locate fills in List.Recording, and returns the list's place in it, or −1.
func locate(list *List) (place int, err error) {
	recording, place := splitID(list.ID)
	if list.Recording = cmp.Or(list.Recording, recording, list.response); list.Recording == "" {
		return 0, list.errorf(`%s needs each utterance's recording, and the id %q shows none; give ids such as talk-1 `+
			`and talk-2, in the lists or with %s, or give a field "recording"`, recordingsOption, list.ID, idFileOption)
	}
	if recording != list.Recording { // the number then counts something else
		return -1, nil
	}
	return place, nil
}

// inRecordings returns a parser whose lists have their Recording and Earlier. Files are read whole, so that any order will do.
func (r *Reader) inRecordings(next parser) parser {
	recordings, count := timelines{}, 0
	var first *List
	checked := func(err error) error {
		if errors.Is(err, io.EOF) && count > 1 && len(recordings) == count {
			return first.errorf(`%s would have no effect, since no two utterances share a recording: this one's is %q; `+
				`give ids such as talk-1 and talk-2, or a field "recording"`, recordingsOption, first.Recording)
		}
		return err
	}
	if !r.stored {
		return func() (*List, error) {
			list, err := next()
			if err != nil {
				return nil, checked(err)
			}
			first, count = cmp.Or(first, list), count+1
			place, err := locate(list)
			return list, cmp.Or(err, recordings.add(list, place))
		}
	}
	lists, err := readAll(next, func([]*List) bool { return true })
	places, unordered := map[*List]int{}, map[string]bool{}
	for _, list := range lists {
		place, failure := locate(list)
		if failure != nil {
			return failing(failure)
		}
		places[list], unordered[list.Recording] = place, unordered[list.Recording] || place < 0
		first, count = cmp.Or(first, list), count+1
	}
	for _, list := range lists {
		if unordered[list.Recording] {
			places[list] = -1
		}
	}
	for _, list := range slices.SortedStableFunc(slices.Values(lists), func(a, b *List) int { return places[a] - places[b] }) {
		_ = recordings.add(list, places[list]) // they are in order
	}
	if err = checked(err); !errors.Is(err, io.EOF) {
		return failing(err)
	}
	return serve(lists)
}
