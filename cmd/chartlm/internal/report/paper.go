package report

import (
	"fmt"
	"slices"

	"github.com/chartlm/chartlm/bench"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm"
)

// PaperTables lays out the paper's Tables 2 to 4. The incremental model stands where the paper has its two left-to-right parsers.
func PaperTables(t *bench.Tables) string {
	return paperPerplexities(t, 2, lm.Incremental, lm.Bihead) + paperPerplexities(t, 3, lm.Incremental, lm.Bihead, lm.Trihead) +
		"Table 4: labelled precision and recall, by which model scores the sentence higher\n\n" +
		WinnersTable(t.Winners, t.Fitted.Order) + "\n" + counts(t.Fitted)
}

func paperPerplexities(t *bench.Tables, number int, names ...lm.Name) string {
	models := t.Fitted.Models
	fixed := fmt.Sprintf("interpolated at %g", bench.PaperLambda)
	rows := [][]string{{"model", "trigram", "grammar", fixed, "at the fitted weight"}}
	for _, name := range names {
		model := models[slices.IndexFunc(models, func(m lm.ModelReport) bool { return m.Name == name })]
		rows = append(rows, []string{
			string(name), formatPerplexity(models[0].Perplexity()), formatPerplexity(model.Perplexity()),
			formatPerplexity(logmath.Perplexity(t.FixedLogProb[name], model.Tokens)),
			formatPerplexity(model.Interpolated.Perplexity()),
		})
	}
	return fmt.Sprintf("Table %d: perplexity of the %s model\n\n%s\n", number, names[len(names)-1], Columns(rows))
}
