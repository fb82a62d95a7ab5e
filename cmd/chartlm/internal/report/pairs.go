package report

import (
	"fmt"
	"strings"

	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/pairs"
)

// PairsTable lays out the results of eval pairs for a terminal.
func PairsTable(r *pairs.Results) string {
	rows := [][]string{{"model", "accuracy", "95% interval", "ties"}}
	for i, name := range r.Models {
		low, high := r.All.Interval(i)
		accuracy, interval := fmt.Sprintf("%.1f%%", r.All.Accuracy(i)), fmt.Sprintf("%.1f to %.1f", low, high)
		rows = append(rows, []string{string(name), accuracy, interval, Count(r.All.Ties[i])})
	}
	return Columns(rows) + "\n" + Plural(r.All.Pairs, "pair") + "; a tie counts as wrong\n" +
		breakdownTable(r, "category", r.Categories) + breakdownTable(r, "group", r.Groups)
}

func breakdownTable(r *pairs.Results, title string, b pairs.Breakdown) string {
	if len(b.Tallies) == 0 {
		return ""
	}
	rows := [][]string{{title, "pairs"}}
	for _, name := range r.Models {
		rows[0] = append(rows[0], string(name))
	}
	for _, tally := range b.Tallies {
		row := []string{strings.Join(strings.Fields(tally.Name), " "), Count(tally.Pairs)}
		for i := range r.Models {
			low, high := tally.Interval(i)
			row = append(row, fmt.Sprintf("%.1f (%.0f-%.0f)", tally.Accuracy(i), low, high))
		}
		rows = append(rows, row)
	}
	return "\n" + Columns(rows)
}

// PairsJSON is the output of eval pairs --json, in percent.
type PairsJSON struct {
	tallyJSON
	Groups     map[string]tallyJSON `json:"groups"`
	Categories map[string]tallyJSON `json:"categories,omitempty"`
}

type tallyJSON struct {
	Pairs    int                    `json:"pairs"`
	Accuracy map[lm.Name]float64    `json:"accuracy"`
	Interval map[lm.Name][2]float64 `json:"interval"`
	Ties     map[lm.Name]int        `json:"ties"`
}

// NewPairsJSON lays out the results for JSON.
func NewPairsJSON(r *pairs.Results) PairsJSON {
	return PairsJSON{newTallyJSON(r, &r.All), breakdownJSON(r, r.Groups), breakdownJSON(r, r.Categories)}
}

func breakdownJSON(r *pairs.Results, b pairs.Breakdown) map[string]tallyJSON {
	out := map[string]tallyJSON{}
	for _, tally := range b.Tallies {
		out[tally.Name] = newTallyJSON(r, tally)
	}
	return out
}

func newTallyJSON(r *pairs.Results, t *pairs.Tally) tallyJSON {
	out := tallyJSON{t.Pairs, map[lm.Name]float64{}, map[lm.Name][2]float64{}, map[lm.Name]int{}}
	for i, name := range r.Models {
		low, high := t.Interval(i)
		out.Accuracy[name], out.Interval[name], out.Ties[name] = t.Accuracy(i), [2]float64{low, high}, t.Ties[i]
	}
	return out
}
