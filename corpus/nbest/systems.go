package nbest

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/chartlm/chartlm/internal/option"
	"github.com/chartlm/chartlm/internal/textio"
)

const systemsOption option.Name = "nbest.Options.Systems"

// systemsParser makes a list of each segment of several systems' outputs, which are read as references are.
func (r *Reader) systemsParser(paths []string) (parser, error) {
	if len(paths) < 2 {
		return nil, option.Errorf("%s needs two files or more, one for each system", systemsOption)
	}
	systems, names := make([]*transcripts, len(paths)), make([]string, len(paths))
	size := 0
	for i, path := range paths {
		t, err := r.openSystem(path, systems[0])
		if err != nil {
			return nil, err
		}
		systems[i], names[i], size = t, filepath.Base(t.name), max(size, t.filled)
	}
	if len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names) {
		names = paths
	}
	// Blank lines at the end are empty segments as far as every system has them, and the references too.
	shortest := slices.MinFunc(systems, func(a, b *transcripts) int { return a.size - b.size })
	if len(r.matchers) > 0 {
		size = max(size, min(shortest.size, r.matchers[0].count()))
	} else {
		size = max(size, shortest.size)
	}
	if shortest.size < size {
		longest := slices.MaxFunc(systems, func(a, b *transcripts) int { return a.filled - b.filled })
		return nil, errorAt(longest.name, longest.held[shortest.size].line, "the file has %d segments, but %s ends after %d; "+
			"give each system a line for every segment", longest.filled, shortest.name, shortest.size)
	}
	lists := make([]*List, size)
	for i, first := range systems[0].held[:size] {
		l := &List{ID: cmp.Or(first.id, strconv.Itoa(i)), File: systems[0].name, Line: first.line,
			Systems: names, Unscored: true}
		for _, t := range systems {
			index, found := i, true
			if first.id != "" {
				index, found = t.lookUp(first.id)
			}
			if !found || index == ambiguous {
				return nil, l.errorf("%s has no line for %q; give each system a line for every segment", t.name, first.id)
			}
			l.Hypotheses = append(l.Hypotheses, Hypothesis{Text: t.held[index].text})
		}
		lists[i] = l
	}
	return serve(lists), nil
}

// openSystem reads one system's output. First is nil if this is the first.
func (r *Reader) openSystem(path string, first *transcripts) (*transcripts, error) {
	own, _ := textio.Stat(path) // an error recurs below
	for _, reference := range r.options.References {
		if other, err := textio.Stat(reference); err == nil && own != nil && os.SameFile(own, other) {
			return nil, fmt.Errorf("%s: is given both as a system and as the references; leave it out of the systems", path)
		}
	}
	t, err := openTranscripts(path, r.options.OutputFormat, r.options.Encoding)
	if err != nil {
		return nil, err
	}
	known := anyOf(nil)
	if t.isOutput = true; first != nil {
		known = first.has
	}
	if err := t.resolve(known); err != nil {
		return nil, err
	}
	if first != nil && first.hasIDs() != t.hasIDs() && first.size > 0 && t.size > 0 {
		return nil, errorAt(t.name, 1, "of this file and %s, only one seems to have ids; give all or none, "+
			"or set %s to plain if they are words", first.name, t.formatOption())
	}
	if t.held == nil {
		err = t.hold()
	}
	return t, err
}
