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

// ErrorAnalysis gathers the alignments of the utterances that have errors.
type ErrorAnalysis struct {
	KeepAlignments bool
	// Confusions is how many of the commonest errors of each kind to show.
	Confusions int

	alignments []alignment
	counts     map[edit]int
}

type edit struct {
	Kind       string `json:"kind"`
	Reference  string `json:"reference"`
	Hypothesis string `json:"hypothesis"`
}

type alignment struct {
	ID    string `json:"id,omitempty"`
	Line  int    `json:"line"`
	Edits []edit `json:"edits"`
}

type confusion struct {
	edit
	Count int `json:"count"`
}

func (a *ErrorAnalysis) add(list *nbest.List, edits []metric.Edit) {
	if a.counts == nil {
		a.counts = map[edit]int{}
	}
	aligned := alignment{ID: list.ID, Line: list.Line}
	for _, e := range edits {
		column := edit{string(e.Kind), e.Reference, e.Hypothesis}
		aligned.Edits = append(aligned.Edits, column)
		if e.Kind != metric.Correct {
			a.counts[column]++
		}
	}
	if a.KeepAlignments {
		a.alignments = append(a.alignments, aligned)
	}
}

// commonest returns the commonest substitutions, then deletions, then insertions.
func (a *ErrorAnalysis) commonest() []confusion {
	edits := slices.SortedFunc(maps.Keys(a.counts), func(x, y edit) int {
		return cmp.Or(a.counts[y]-a.counts[x], cmp.Compare(x.Reference, y.Reference), cmp.Compare(x.Hypothesis, y.Hypothesis))
	})
	confusions := []confusion{}
	for _, kind := range []metric.EditKind{metric.Substitution, metric.Deletion, metric.Insertion} {
		start := len(confusions)
		for _, e := range edits {
			if e.Kind == string(kind) && len(confusions)-start < a.Confusions {
				confusions = append(confusions, confusion{e, a.counts[e]})
			}
		}
	}
	return confusions
}

// String returns the alignments and the confusions, each followed by a blank line. A nil analysis gives "".
func (a *ErrorAnalysis) String() string {
	if a == nil {
		return ""
	}
	var out strings.Builder
	for _, aligned := range a.alignments {
		out.WriteString(cmp.Or(aligned.ID, fmt.Sprintf("line %d", aligned.Line)) + "\n" + aligned.rows() + "\n")
	}
	titles := map[string]string{"S": "substitutions (reference → hypothesis)", "D": "deletions", "I": "insertions"}
	confusions := a.commonest()
	for i, c := range confusions {
		if i == 0 || c.Kind != confusions[i-1].Kind {
			out.WriteString(titles[c.Kind] + "\n")
		}
		words := c.Reference + c.Hypothesis
		if c.Kind == string(metric.Substitution) {
			words = c.Reference + " → " + c.Hypothesis
		}
		fmt.Fprintf(&out, "%7s  %s\n", Count(c.Count), words)
		if i+1 == len(confusions) || c.Kind != confusions[i+1].Kind {
			out.WriteString("\n")
		}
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
		for k, cell := range [...]string{cmp.Or(e.Reference, gap), cmp.Or(e.Hypothesis, gap), strings.Trim(e.Kind, "C")} {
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
