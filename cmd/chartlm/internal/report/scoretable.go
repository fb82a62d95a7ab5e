package report

import (
	"math"
	"slices"
	"strconv"

	"github.com/chartlm/chartlm/internal/table"
	"github.com/chartlm/chartlm/lm"
)

// A ScoreTable writes scores as CSV or TSV: natural logs, and surprisal and entropy in bits. A cell with no score is empty.
type ScoreTable struct {
	Separator byte
	// InputColumns are the columns of the user's table. They come first.
	InputColumns []string
	WithID       bool
	// ByRow says that each row of the user's is a word or a region, and WithParagraph that the text is prose.
	ByRow, WithParagraph bool
	// Position is what to call a word's number within its sentence. If it is empty, there is a row for each sentence.
	Position string
	Models   []lm.Name
	// EntropyModels have a column of entropies.
	EntropyModels []lm.Name
}

// WithMixture returns names, followed by the mixture's if there are several.
func WithMixture(names []lm.Name) []lm.Name {
	if len(names) > 1 {
		return append(slices.Clip(names), MixtureName)
	}
	return names
}

// Header returns the first row. A column whose name the input has taken gets "chartlm_" before it, and is listed in renamed.
func (t *ScoreTable) Header() (row string, renamed []string) {
	var header []byte
	for _, name := range t.InputColumns {
		header = append(table.AppendInputCell(header, name, t.Separator), t.Separator)
	}
	for _, wanted := range t.addedColumns() {
		name := wanted
		for slices.Contains(t.InputColumns, name) {
			name = "chartlm_" + name
		}
		if name != wanted {
			renamed = append(renamed, name)
		}
		header = append(append(header, name...), t.Separator)
	}
	return string(endRow(header)), renamed
}

func (t *ScoreTable) addedColumns() (columns []string) {
	if t.WithID {
		columns = append(columns, "id")
	}
	switch {
	case t.Position == "":
		columns = append(columns, "status", "words")
	case t.ByRow:
		columns = append(columns, "line", t.Position)
	default:
		columns = append(columns, "line", t.Position, "word")
	}
	for _, name := range WithMixture(t.Models) {
		columns = append(columns, string(name)+"_logprob", string(name)+"_surprisal")
	}
	columns = append(columns, "oov")
	for _, name := range WithMixture(t.EntropyModels) {
		columns = append(columns, string(name)+"_entropy")
	}
	if t.WithParagraph {
		columns = append(columns, "paragraph")
	}
	return columns
}

// AppendSentence appends a sentence's row.
func (t *ScoreTable) AppendSentence(dst []byte, place Place, s lm.Score) []byte {
	dst = t.appendInput(dst, place)
	dst = append(append(dst, s.Status...), t.Separator)
	dst = t.appendInt(dst, s.Words)
	if s.Status == lm.Empty {
		s.Models = nil
	}
	dst = t.appendLogProbs(dst, s.Models, s.Mixture)
	return t.finishRow(t.appendInt(dst, s.OOV), place)
}

// AppendWords appends a row for each token. A row of the user's table is kept even if it has none.
func (t *ScoreTable) AppendWords(dst []byte, place Place, tokens []lm.TokenScore) []byte {
	if len(tokens) == 0 && place.Cells != nil {
		tokens = []lm.TokenScore{{}}
	}
	start := t.appendInt(t.appendInput(nil, place), place.Line)
	for i, token := range tokens {
		dst = t.appendInt(append(dst, start...), i+1)
		dst = append(table.AppendCell(dst, token.Word, t.Separator), t.Separator)
		dst = t.finishRow(t.appendToken(dst, token), place)
	}
	return dst
}

// AppendRegions appends each row that the sentence was joined from, with the scores of its token.
func (t *ScoreTable) AppendRegions(dst []byte, place Place, tokens []lm.TokenScore) []byte {
	for i, region := range place.Regions {
		place.Cells = region.Cells
		dst = t.appendInt(t.appendInt(t.appendInput(dst, place), place.Line), i+1)
		dst = t.finishRow(t.appendToken(dst, tokens[i]), place)
	}
	return dst
}

func (t *ScoreTable) appendToken(dst []byte, token lm.TokenScore) []byte {
	dst = t.appendLogProbs(dst, token.Models, token.Mixture)
	if token.OOV {
		dst = append(dst, '1', t.Separator)
	} else {
		dst = append(dst, '0', t.Separator)
	}
	return t.appendEntropies(dst, token)
}

func (t *ScoreTable) finishRow(dst []byte, place Place) []byte {
	if t.WithParagraph {
		dst = t.appendInt(dst, place.Paragraph)
	}
	return endRow(dst)
}

// The methods below put a separator after each cell, and endRow turns the last into a line feed.
func endRow(dst []byte) []byte { return append(dst[:len(dst)-1], '\n') }

func (t *ScoreTable) appendInput(dst []byte, place Place) []byte {
	for _, cell := range place.Cells {
		dst = append(table.AppendInputCell(dst, cell, t.Separator), t.Separator)
	}
	if t.WithID {
		dst = append(table.AppendInputCell(dst, place.ID, t.Separator), t.Separator)
	}
	return dst
}

func (t *ScoreTable) appendInt(dst []byte, n int) []byte {
	return append(strconv.AppendInt(dst, int64(n), 10), t.Separator)
}

// appendNumber leaves the cell empty for NaN.
func (t *ScoreTable) appendNumber(dst []byte, x float64) []byte {
	if !math.IsNaN(x) {
		dst = appendDecimal(dst, x)
	}
	return append(dst, t.Separator)
}

func (t *ScoreTable) appendLogProbs(dst []byte, models []lm.ModelScore, mixture float64) []byte {
	for i := range columnCount(t.Models) {
		logProb := math.NaN()
		if i < len(models) {
			logProb = models[i].LogProb
		} else if len(models) > 0 {
			logProb = mixture
		}
		dst = t.appendNumber(t.appendNumber(dst, logProb), -logProb/math.Ln2)
	}
	return dst
}

func (t *ScoreTable) appendEntropies(dst []byte, token lm.TokenScore) []byte {
	for i := range columnCount(t.EntropyModels) {
		entropy := math.NaN()
		if i < len(token.Entropies) {
			entropy = token.Entropies[i].Entropy
		} else if len(token.Entropies) > 0 {
			entropy = token.MixtureEntropy
		}
		dst = t.appendNumber(dst, entropy/math.Ln2)
	}
	return dst
}

// columnCount is len(WithMixture(names)).
func columnCount(names []lm.Name) int {
	if len(names) > 1 {
		return len(names) + 1
	}
	return len(names)
}
