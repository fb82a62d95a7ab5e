package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm"
)

// NgramTitle names an n-gram model by its order.
func NgramTitle(order int) string {
	if order >= 1 && order <= 3 {
		return [...]string{"unigram", "bigram", "trigram"}[order-1]
	}
	return strconv.Itoa(order) + "-gram"
}

// PerplexityTable returns the report as a table, with the counts behind it.
func PerplexityTable(r *lm.Report) string {
	if !r.ByPiece {
		return perplexityColumns(r, lm.Total.Perplexity) + "\n" + counts(r)
	}
	u := newUnitsJSON(r, r.Mixture.LogProb)
	format := func(n Number) string {
		if n >= 1e9 && !math.IsInf(float64(n), 0) { // as for a word of a script with no blanks
			return fmt.Sprintf("%.3g", n)
		}
		return formatPerplexity(float64(n))
	}
	return Columns([][]string{
		{"model", "perplexity a piece", "a word", "a byte", "bits a byte"},
		{string(r.Models[0].Name), format(u.Piece), format(u.Word), fmt.Sprintf("%.3f", u.Byte), fmt.Sprintf("%.3f", u.Bits)},
	}) + "\n" + PieceCounts(r) + "\n" + skipped(r)
}

// PieceCounts says what a report by piece rests on.
func PieceCounts(r *lm.Report) string {
	return fmt.Sprintf("%s, %s, %s, %s",
		Plural(r.Sentences, "sentence"), Plural(r.Pieces, "piece"), Plural(r.Words, "word"), Plural(r.Bytes, "byte"))
}

// unitsJSON gives a perplexity for each unit of the text, where a model has counted its pieces.
type unitsJSON struct {
	Piece Number `json:"piece_perplexity"`
	Word  Number `json:"word_perplexity"`
	Byte  Number `json:"byte_perplexity"`
	Bits  Number `json:"bits_per_byte"`
}

func newUnitsJSON(r *lm.Report, logProb float64) *unitsJSON {
	per := func(count int) Number { return Number(logmath.Perplexity(logProb, count)) }
	return &unitsJSON{per(r.Pieces), per(r.Words), per(r.Bytes), Number(-logProb / math.Ln2 / float64(r.Bytes))}
}

// counts says what a table rests on, and repeats it without the failed sentences if there are any.
func counts(r *lm.Report) string {
	var out strings.Builder
	fmt.Fprintf(&out, "%s, %s, %s with sentence ends\n",
		Plural(r.Sentences, "sentence"), Plural(r.Words, "word"), Plural(r.Mixture.Tokens, "token"))
	fmt.Fprintf(&out, "%s out of vocabulary (%.1f%%)", Count(r.OOV), 100*float64(r.OOV)/float64(max(1, r.Words)))
	if r.Order > 0 && r.OOV > 0 {
		fmt.Fprintf(&out, "; without them the %s has perplexity %s",
			NgramTitle(r.Order), formatPerplexity(r.InVocabulary.Perplexity()))
	}
	out.WriteString("\n" + skipped(r))
	if r.Shares != nil {
		out.WriteString("shares of the mixture: " + Shares(r) + "\n")
	}
	for _, model := range r.Models {
		if model.Failed > 0 {
			fmt.Fprintf(&out, "%s failed on %s\n", model.Name, Plural(model.Failed, "sentence"))
		}
	}
	if r.CommonSentences > 0 && r.CommonSentences < r.Sentences {
		fmt.Fprintf(&out, "\nOver only the %s that every model scored (%s):\n",
			Plural(r.CommonSentences, "sentence"), Plural(r.CommonTokens, "token"))
		out.WriteString(perplexityColumns(r, commonPerplexity(r)))
	}
	return out.String()
}

// Shares lists the models that have a part worth showing in the mixture, largest first.
func Shares(r *lm.Report) string {
	models := slices.Clone(r.Models)
	slices.SortStableFunc(models, func(a, b lm.ModelReport) int { return cmp.Compare(r.Weights[b.Name], r.Weights[a.Name]) })
	var parts []string
	for _, model := range models {
		if share := r.Weights[model.Name]; share >= 0.005 {
			parts = append(parts, fmt.Sprintf("%s %.0f%%", model.Name, 100*share))
		}
	}
	return strings.Join(parts, ", ")
}

func skipped(r *lm.Report) string {
	if r.Skipped == 0 {
		return ""
	}
	return Plural(r.Skipped, "empty line") + " skipped\n"
}

func commonPerplexity(r *lm.Report) func(lm.Total) float64 {
	return func(t lm.Total) float64 { return logmath.Perplexity(t.CommonLogProb, r.CommonTokens) }
}

func perplexityColumns(r *lm.Report, perplexity func(lm.Total) float64) string {
	if r.Order == 0 || len(r.Models) == 1 {
		rows := [][]string{{"model", "perplexity"}}
		for _, model := range r.Models {
			rows = append(rows, []string{string(model.Name), formatPerplexity(perplexity(model.Total))})
		}
		if len(r.Models) > 1 {
			rows = append(rows, []string{MixtureName, formatPerplexity(perplexity(r.Mixture))})
		}
		return Columns(rows)
	}
	// A report with an order has the n-gram first.
	base := perplexity(r.Models[0].Total)
	rows := [][]string{{"model", NgramTitle(r.Order), "alone", "interpolated", "gain", "lambda"}}
	addRow := func(name, alone string, mixed, lambda float64) {
		gain := Gain(base, mixed)
		if r.UnlikeVocabularies {
			gain = "-"
		}
		rows = append(rows, []string{
			name, formatPerplexity(base), alone, formatPerplexity(mixed), gain, fmt.Sprintf("%.2f", lambda),
		})
	}
	for _, model := range r.Models[1:] {
		addRow(string(model.Name), formatPerplexity(perplexity(model.Total)), perplexity(model.Interpolated), model.Lambda)
	}
	if len(r.Models) > 2 || r.Shares != nil {
		addRow(MixtureName, "", perplexity(r.Mixture), r.Weights[r.Models[0].Name])
	}
	return Columns(rows)
}

func formatPerplexity(perplexity float64) string {
	switch {
	case math.IsNaN(perplexity):
		return "-"
	case math.IsInf(perplexity, 0):
		return "inf"
	}
	return strconv.FormatFloat(perplexity, 'f', 2, 64)
}

// Gain writes the fall from the base perplexity to another, in percent.
func Gain(base, perplexity float64) string {
	gain := 100 * (1 - perplexity/base)
	if math.IsNaN(gain) || math.IsInf(gain, 0) || math.IsInf(base, 0) {
		return "-"
	}
	return fmt.Sprintf("%.1f%%", gain)
}

// PerplexityJSON is the output of ppl --json.
type PerplexityJSON struct {
	Sentences int                   `json:"sentences"`
	Words     int                   `json:"words"`
	Tokens    int                   `json:"tokens"`
	Pieces    int                   `json:"pieces,omitempty"`
	Bytes     int                   `json:"bytes,omitempty"`
	OOV       int                   `json:"oov"`
	Skipped   int                   `json:"skipped"`
	Models    map[lm.Name]modelJSON `json:"models"`
	Mixture   *mixtureJSON          `json:"mixture,omitempty"`
	Common    *commonJSON           `json:"scored_by_all,omitempty"`
	ByWinner  *WinnersJSON          `json:"by_winner,omitempty"`
	Warnings  []string              `json:"warnings,omitempty"`
}

type modelJSON struct {
	LogProb      Number  `json:"logprob"`
	Perplexity   Number  `json:"perplexity"`
	Failed       int     `json:"failed"`
	Interpolated *Number `json:"interpolated,omitempty"`
	Lambda       *Number `json:"lambda,omitempty"`
	WithoutOOV   *Number `json:"perplexity_without_oov,omitempty"`
	*unitsJSON
}

type mixtureJSON struct {
	LogProb    Number              `json:"logprob"`
	Perplexity Number              `json:"perplexity"`
	Weights    map[lm.Name]float64 `json:"weights"`
}

type commonJSON struct {
	Sentences  int                `json:"sentences"`
	Tokens     int                `json:"tokens"`
	Perplexity map[lm.Name]Number `json:"perplexity"`
}

// NewPerplexityJSON lays out a report for JSON.
func NewPerplexityJSON(r *lm.Report, warnings []string) PerplexityJSON {
	out := PerplexityJSON{
		Sentences: r.Sentences, Words: r.Words, Tokens: r.Mixture.Tokens, OOV: r.OOV, Skipped: r.Skipped,
		Pieces: r.Pieces, Bytes: r.Bytes, Models: map[lm.Name]modelJSON{}, Warnings: warnings,
	}
	common := commonJSON{r.CommonSentences, r.CommonTokens, map[lm.Name]Number{}}
	for i, model := range r.Models {
		entry := modelJSON{LogProb: Number(model.LogProb), Perplexity: Number(model.Perplexity()), Failed: model.Failed}
		if r.Order > 0 && i == 0 {
			entry.WithoutOOV = new(Number(r.InVocabulary.Perplexity()))
		} else if r.Order > 0 {
			entry.Interpolated, entry.Lambda = new(Number(model.Interpolated.Perplexity())), new(Number(model.Lambda))
		}
		if model.Name == lm.Pretrained && r.Pieces > 0 {
			entry.unitsJSON = newUnitsJSON(r, model.LogProb)
		}
		out.Models[model.Name] = entry
		common.Perplexity[model.Name] = Number(commonPerplexity(r)(model.Total))
	}
	if len(r.Models) > 1 {
		out.Mixture = &mixtureJSON{Number(r.Mixture.LogProb), Number(r.Mixture.Perplexity()), r.Weights}
		common.Perplexity[MixtureName] = Number(commonPerplexity(r)(r.Mixture))
	}
	if r.CommonSentences < r.Sentences {
		out.Common = &common
	}
	return out
}
