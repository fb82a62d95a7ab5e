package report

import (
	"fmt"

	"github.com/chartlm/chartlm/bench"
	"github.com/chartlm/chartlm/corpus/metric"
	"github.com/chartlm/chartlm/lm"
)

// WinnersTable lays out the paper's Table 4, for an n-gram of the given order.
func WinnersTable(w *bench.Winners, order int) string {
	row := func(name string, c metric.ParseCounts) []string {
		return []string{name, Count(c.Sentences), fmt.Sprintf("%.1f%%", c.Precision()), fmt.Sprintf("%.1f%%", c.Recall())}
	}
	return Columns([][]string{
		{"parses by " + string(w.Parser), "sentences", "precision", "recall"},
		row("all sentences", w.All()), row("grammar wins", w.Grammar), row(NgramTitle(order)+" wins", w.Ngram),
	})
}

// WinnersJSON is that table in ppl --json, in percent.
type WinnersJSON struct {
	Model   lm.Name   `json:"model"`
	All     groupJSON `json:"all"`
	Grammar groupJSON `json:"grammar"`
	Ngram   groupJSON `json:"ngram"`
}

type groupJSON struct {
	Sentences int    `json:"sentences"`
	Precision Number `json:"precision"`
	Recall    Number `json:"recall"`
	F1        Number `json:"f1"`
}

// NewWinnersJSON lays the counts out for JSON. It returns nil for nil.
func NewWinnersJSON(w *bench.Winners) *WinnersJSON {
	if w == nil {
		return nil
	}
	group := func(c metric.ParseCounts) groupJSON {
		return groupJSON{c.Sentences, Number(c.Precision()), Number(c.Recall()), Number(c.F1())}
	}
	return &WinnersJSON{w.Parser, group(w.All()), group(w.Grammar), group(w.Ngram)}
}
