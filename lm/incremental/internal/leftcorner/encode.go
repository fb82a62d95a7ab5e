package leftcorner

import (
	"maps"
	"slices"

	"github.com/chartlm/chartlm/internal/wire"
)

// Encode writes the labels, actions and head contests. The caller stores the other fields.
func (s *System) Encode(w *wire.Writer) {
	w.Texts(s.Labels)
	w.Int(int(s.Root))
	projections := s.Actions[AttachActions:]
	w.Int(len(projections))
	for _, a := range projections {
		w.Int(int(a.Project))
		w.Bool(a.Closes)
	}
	w.Int(len(s.takesHead))
	for _, c := range slices.Sorted(maps.Keys(s.takesHead)) {
		for _, label := range [...]headContest{c >> (2 * labelBits), c >> labelBits, c} {
			w.Int(int(label % (1 << labelBits)))
		}
	}
}

// Decode reads what Encode wrote. Damaged bytes leave an error in r. Released files have this layout.
func Decode(r *wire.Reader) *System {
	s := &System{
		Labels: r.Texts(), Actions: attachActions(),
		takesHead: map[headContest]bool{}, tags: map[string]int32{}, phrases: map[string]int32{},
	}
	r.Require(len(s.Labels) <= maxLabels, "there are too many labels")
	label := func() int32 { return int32(r.Int(0, len(s.Labels)-1)) }
	s.Root = label()
	for range r.Len(2) {
		s.Actions = append(s.Actions, Action{label(), r.Bool()})
	}
	for range r.Len(3) {
		s.takesHead[contestOf(label(), label(), label())] = true
	}
	// A label that is both stands first as a tag, and last as a phrase.
	for id, label := range s.Labels {
		s.phrases[label] = int32(id)
		if _, seen := s.tags[label]; !seen {
			s.tags[label] = int32(id)
		}
	}
	return s
}
