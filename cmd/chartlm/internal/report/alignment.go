package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/corpus/nbest"
)

type alignment struct {
	ID    string        `json:"id,omitempty"`
	Line  int           `json:"line"`
	Edits []metric.Edit `json:"edits"`
}

type confusion struct {
	metric.Edit
	Count int `json:"count"`
}

// AddErrors takes the alignment of an utterance that has errors.
func (e *Evaluation) AddErrors(list *nbest.List, edits []metric.Edit) {
	if e.errors == nil {
		e.errors = map[metric.Edit]int{}
	}
	for _, edit := range edits {
		if e.Confusions > 0 && edit.Kind != metric.Correct { // the copies let go of the lines
			edit.Reference, edit.Hypothesis = strings.Clone(edit.Reference), strings.Clone(edit.Hypothesis)
			e.errors[edit]++
		}
	}
	if e.KeepAlignments {
		e.alignments = append(e.alignments, alignment{list.ID, list.Line, edits})
	}
}

// commonest returns the commonest substitutions, deletions and insertions.
func (e *Evaluation) commonest() (kinds [3][]confusion) {
	for _, edit := range slices.SortedFunc(maps.Keys(e.errors), func(x, y metric.Edit) int {
		return cmp.Or(e.errors[y]-e.errors[x], cmp.Compare(x.Reference, y.Reference), cmp.Compare(x.Hypothesis, y.Hypothesis))
	}) {
		if k := strings.Index("SDI", string(edit.Kind)); len(kinds[k]) < e.Confusions {
			kinds[k] = append(kinds[k], confusion{edit, e.errors[edit]})
		}
	}
	return kinds
}

// analysis returns the alignments and the confusions, each followed by a blank line.
func (e *Evaluation) analysis() string {
	var out strings.Builder
	for _, aligned := range e.alignments {
		out.WriteString(cmp.Or(aligned.ID, fmt.Sprintf("line %d", aligned.Line)) + "\n" + aligned.rows() + "\n")
	}
	for k, confusions := range e.commonest() {
		if len(confusions) == 0 {
			continue
		}
		out.WriteString([...]string{"substitutions (reference → hypothesis)\n", "deletions\n", "insertions\n"}[k])
		for _, c := range confusions {
			fmt.Fprintf(&out, "%7s  %s%s%s\n", Count(c.Count), c.Reference, [3]string{" → "}[k], c.Hypothesis)
		}
		out.WriteString("\n")
	}
	return out.String()
}

// alignmentWidth is where a long alignment is folded.
const alignmentWidth = 100

// rows puts the reference above the hypothesis, with stars where one has no word, and marks each error below.
func (a alignment) rows() string {
	// The width of some characters depends on the locale unless it is fixed here.
	widthOf := (&runewidth.Condition{StrictEmojiNeutral: true}).StringWidth
	var out strings.Builder
	labels := [3]string{"REF:", "HYP:", "    "}
	rows, used := labels, 0
	for i, e := range a.Edits {
		width := max(widthOf(e.Reference), widthOf(e.Hypothesis), 1)
		gap := strings.Repeat("*", width)
		mark := strings.Trim(string(e.Kind), "C")
		for k, cell := range [...]string{cmp.Or(e.Reference, gap), cmp.Or(e.Hypothesis, gap), mark} {
			rows[k] += " " + cell + strings.Repeat(" ", width-widthOf(cell))
		}
		used += 1 + width
		if used < alignmentWidth && i+1 < len(a.Edits) {
			continue
		}
		for _, row := range rows {
			if row := strings.TrimRight(row, " "); row != "" {
				out.WriteString(row + "\n")
			}
		}
		rows, used = labels, 0
	}
	return out.String()
}
