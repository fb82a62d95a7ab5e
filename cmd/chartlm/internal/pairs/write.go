package pairs

import (
	"fmt"
	"strings"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/lm"
)

// Table lays out the results for a terminal.
func (r *Results) Table() string {
	rows := [][]string{{"model", "accuracy", "95% interval", "ties"}}
	for i, name := range r.Models {
		low, high := r.All.Interval(i)
		accuracy, interval := fmt.Sprintf("%.1f%%", r.All.Accuracy(i)), fmt.Sprintf("%.1f to %.1f", low, high)
		rows = append(rows, []string{string(name), accuracy, interval, report.Count(r.All.Ties[i])})
	}
	return report.Columns(rows) + "\n" + report.Plural(r.All.Pairs, "pair") + "; a tie counts as wrong\n" +
		r.breakdownTable("category", r.Categories) + r.breakdownTable("group", r.Groups)
}

func (r *Results) breakdownTable(title string, b Breakdown) string {
	if len(b.Tallies) == 0 {
		return ""
	}
	rows := [][]string{{title, "pairs"}}
	for _, name := range r.Models {
		rows[0] = append(rows[0], string(name))
	}
	for _, tally := range b.Tallies {
		row := []string{strings.Join(strings.Fields(tally.Name), " "), report.Count(tally.Pairs)}
		for i := range r.Models {
			low, high := tally.Interval(i)
			row = append(row, fmt.Sprintf("%.1f (%.0f-%.0f)", tally.Accuracy(i), low, high))
		}
		rows = append(rows, row)
	}
	return "\n" + report.Columns(rows)
}

// JSON is the output of eval pairs --json, in percent.
type JSON struct {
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

// JSON lays out the results for JSON.
func (r *Results) JSON() JSON {
	return JSON{r.tallyJSON(&r.All), r.breakdownJSON(r.Groups), r.breakdownJSON(r.Categories)}
}

func (r *Results) breakdownJSON(b Breakdown) map[string]tallyJSON {
	out := map[string]tallyJSON{}
	for _, tally := range b.Tallies {
		out[tally.Name] = r.tallyJSON(tally)
	}
	return out
}

func (r *Results) tallyJSON(t *Tally) tallyJSON {
	out := tallyJSON{t.Pairs, map[lm.Name]float64{}, map[lm.Name][2]float64{}, map[lm.Name]int{}}
	for i, name := range r.Models {
		low, high := t.Interval(i)
		out.Accuracy[name], out.Interval[name], out.Ties[name] = t.Accuracy(i), [2]float64{low, high}, t.Ties[i]
	}
	return out
}
