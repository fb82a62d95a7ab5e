package report

import (
	"fmt"
	"strings"

	"github.com/chartlm/chartlm/lm"
	"github.com/chartlm/chartlm/lm/suites"
)

// SuitesTable lays out the results of eval suites for a terminal.
func SuitesTable(r *suites.Results) string {
	header, mean, items := []string{"suite", "items"}, []string{"mean", ""}, 0
	for i, name := range r.Models {
		header, mean = append(header, string(name)), append(mean, fmt.Sprintf("%.1f", r.Accuracy(i)))
	}
	rows := [][]string{header}
	for _, suite := range r.Suites {
		row := []string{strings.Join(strings.Fields(suite.Name), " "), Count(len(suite.Items))}
		for i := range r.Models {
			row = append(row, fmt.Sprintf("%.1f", suite.Accuracy(i, 0)))
		}
		rows, items = append(rows, row), items+len(suite.Items)
	}
	return Columns(append(rows, mean)) + "\n" + Plural(len(r.Suites), "suite") + ", " + Plural(items, "item") +
		"; percent right by each suite's first prediction; a tie counts as wrong\n"
}

// SuitesJSON is the output of eval suites --json, in percent.
type SuitesJSON struct {
	Accuracy map[lm.Name]float64  `json:"accuracy"`
	Suites   map[string]suiteJSON `json:"suites"`
}

type suiteJSON struct {
	Items       int                 `json:"items"`
	Accuracy    map[lm.Name]float64 `json:"accuracy"`
	Predictions []predictionJSON    `json:"predictions"`
}

type predictionJSON struct {
	Formula  string              `json:"formula"`
	Accuracy map[lm.Name]float64 `json:"accuracy"`
	// Wrong has the numbers of the items on which each model fails.
	Wrong map[lm.Name][]string `json:"wrong"`
}

// NewSuitesJSON lays out the results for JSON.
func NewSuitesJSON(r *suites.Results) SuitesJSON {
	out := SuitesJSON{map[lm.Name]float64{}, map[string]suiteJSON{}}
	for i, name := range r.Models {
		out.Accuracy[name] = r.Accuracy(i)
	}
	for _, suite := range r.Suites {
		var predictions []predictionJSON
		for p, formula := range suite.Predictions {
			prediction := predictionJSON{formula.Text, map[lm.Name]float64{}, map[lm.Name][]string{}}
			for i, name := range r.Models {
				prediction.Accuracy[name], prediction.Wrong[name] = suite.Accuracy(i, p), []string{}
				for k, item := range suite.Items {
					if !suite.Holds(i, p, k) {
						prediction.Wrong[name] = append(prediction.Wrong[name], item.Number)
					}
				}
			}
			predictions = append(predictions, prediction)
		}
		out.Suites[suite.Name] = suiteJSON{len(suite.Items), predictions[0].Accuracy, predictions}
	}
	return out
}
