// Package heads chooses the child that gives a phrase its head word.
//
// A rule file has one search on each line: a phrase label, "left" or "right",
// and child labels in order of preference, with "|" between labels that tie.
//
//	NP right NN|NNS
//	NP left  NP
//
// A search takes the child nearest its side among those it likes best. A label's
// searches are tried in order. If all fail, the head is the first child, from the
// side of the last search, that is not punctuation. A line that starts with "#"
// is a comment.
package heads

import (
	_ "embed" // for the built-in rules
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/textio"
	"github.com/chartlm/chartlm/internal/wire"
)

//go:embed penn.rules
var pennRules string

// Rules is a set of head rules. It is immutable and safe for concurrent use.
type Rules struct {
	searches map[string][]search
	builtIn  bool
}

// search looks for each set of labels in turn.
type search struct {
	fromRight  bool
	priorities [][]string
}

// Read returns the rules in the file at path or, if path is empty, the built-in rules for Penn labels.
func Read(path, encoding string) (*Rules, error) {
	if path == "" {
		return read(textio.NewLines(strings.NewReader(pennRules), "the built-in head rules", ""), true)
	}
	lines, err := textio.OpenLines(path, encoding)
	if err != nil {
		return nil, err
	}
	defer lines.Close() //nolint:errcheck // only read
	return read(lines, false)
}

const example = `write a label, "left" or "right", and child labels, as in "VP left VBD|VBZ VP"`

func read(lines *textio.Lines, builtIn bool) (*Rules, error) {
	r := &Rules{map[string][]search{}, builtIn}
	for lines.Next() {
		fields := strings.Fields(lines.Text())
		if len(fields) == 0 || strings.HasPrefix(fields[0], "#") {
			continue
		}
		if strings.ContainsFunc(strings.Join(fields, ""), unicode.IsControl) {
			return nil, lines.Errorf("a label holds a control character, such as a terminal's colour code; remove it")
		}
		if len(fields) < 2 || fields[1] != "left" && fields[1] != "right" {
			return nil, lines.Errorf("no direction follows %.40q; %s", fields[0], example)
		}
		s := search{fromRight: fields[1] == "right"}
		for _, field := range fields[2:] {
			labels := strings.Split(field, "|")
			if slices.Contains(labels, "") || field == "left" || field == "right" {
				return nil, lines.Errorf("%.40q is not a child label; on each line, %s", field, example)
			}
			s.priorities = append(s.priorities, labels)
		}
		r.searches[fields[0]] = append(r.searches[fields[0]], s)
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	if len(r.searches) == 0 {
		return nil, fmt.Errorf("%s: no head rules; on each line, %s", lines.Name(), example)
	}
	return r, nil
}

// Head returns the index of the head among the children of phrase, which has at least one.
func (r *Rules) Head(phrase *corpus.Tree) int {
	if len(phrase.Children) == 1 {
		return 0
	}
	searches := r.searches[phrase.Label]
	if i := match(searches, phrase.Children); i >= 0 {
		return i
	}
	fromRight := len(searches) > 0 && searches[len(searches)-1].fromRight
	return max(0, nearest(phrase.Children, fromRight, func(child *corpus.Tree) bool { return !isPunctuation(child) }))
}

// match returns the child that searches find, or −1.
func match(searches []search, children []*corpus.Tree) int {
	for _, s := range searches {
		for _, labels := range s.priorities {
			isWanted := func(child *corpus.Tree) bool { return slices.Contains(labels, child.Label) }
			if i := nearest(children, s.fromRight, isWanted); i >= 0 {
				return i
			}
		}
	}
	return -1
}

func nearest(children []*corpus.Tree, fromRight bool, fits func(*corpus.Tree) bool) int {
	for i := range children {
		if fromRight {
			i = len(children) - 1 - i
		}
		if fits(children[i]) {
			return i
		}
	}
	return -1
}

// isPunctuation reports whether t is a tag over a bracket's escape, or over punctuation marks alone.
func isPunctuation(t *corpus.Tree) bool {
	if !t.IsTag() {
		return false
	}
	word := t.Children[0].Word
	return len(word) == len("-LRB-") && word[0] == '-' && strings.HasSuffix(word, "B-") ||
		!strings.ContainsFunc(word, func(c rune) bool { return !unicode.IsPunct(c) && c != '`' })
}

// Encode writes r. Equal rules give equal bytes.
func (r *Rules) Encode(w *wire.Writer) {
	w.Int(len(r.searches))
	for _, label := range slices.Sorted(maps.Keys(r.searches)) {
		w.Text(label)
		codeSearches(wire.Codec{W: w}, r.searches[label])
	}
}

// Decode reads what Encode wrote. Damaged bytes leave an error in in.
func Decode(in *wire.Reader) *Rules {
	r := &Rules{searches: map[string][]search{}}
	for range in.Len(2) {
		label := in.Text()
		r.searches[label] = codeSearches(wire.Codec{R: in}, nil)
	}
	return r
}

func codeSearches(c wire.Codec, searches []search) []search {
	wire.List(c, &searches, math.MaxInt, func(s *search) {
		c.Bool(&s.fromRight)
		wire.List(c, &s.priorities, math.MaxInt, c.Texts)
	})
	return searches
}
