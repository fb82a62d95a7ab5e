package report

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/flagname"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm"
)

// Scores are written by appending, not by reflection: with the n-gram alone,
// formatting would otherwise cost more than scoring.

// MixtureName stands for the mixture of the models wherever they are listed.
const MixtureName = "mixture"

// Place identifies a sentence in the input.
type Place struct {
	// Line numbers the sentences of the whole input from 1.
	Line int
	// ID is the utterance id that started the line, if ids were asked for.
	ID string
	// WithID keeps the id's column on a line that has none.
	WithID bool
	// Cells is the row of the user's table that held the sentence, if one did, and Columns is its header.
	Cells, Columns []string
	// Regions takes the place of Cells where the sentence was joined from several rows.
	Regions []corpus.Region
	// Paragraph counts from 1 in prose, and is otherwise 0.
	Paragraph int
	// Text is the sentence, if it was cut from a paragraph and so cannot be found by its number.
	Text string
}

// Reason words a sentence's problem, which may be nil.
func Reason(problem error) string {
	if problem == nil {
		return ""
	}
	return flagname.Message(problem)
}

// appendHead opens the JSON object of a sentence.
func (p Place) appendHead(dst []byte, status lm.Status, reason string) []byte {
	dst = strconv.AppendInt(append(dst, `{"line":`...), int64(p.Line), 10)
	if p.ID != "" {
		dst = appendString(append(dst, `,"id":`...), p.ID)
	}
	if p.Paragraph > 0 {
		dst = strconv.AppendInt(append(dst, `,"paragraph":`...), int64(p.Paragraph), 10)
	}
	if p.Text != "" {
		dst = appendString(append(dst, `,"text":`...), p.Text)
	}
	if p.Cells != nil {
		dst = appendObject(append(dst, `,"row":`...), len(p.Cells), func(dst []byte, i int) []byte {
			return appendString(append(appendString(dst, p.Columns[i]), ':'), p.Cells[i])
		})
	}
	dst = append(append(append(dst, `,"status":"`...), status...), '"')
	if reason != "" {
		dst = appendString(append(dst, `,"reason":`...), reason)
	}
	return dst
}

// appendID starts a line of text with the id, if ids were asked for.
func (p Place) appendID(dst []byte) []byte {
	if !p.WithID {
		return dst
	}
	return append(append(dst, p.ID...), '\t')
}

// AppendScoreJSON appends a line of score --json.
func AppendScoreJSON(dst []byte, place Place, s lm.Score) []byte {
	return append(appendScoreFields(dst, place, s), "}\n"...)
}

func appendScoreFields(dst []byte, place Place, s lm.Score) []byte {
	dst = place.appendHead(dst, s.Status, Reason(s.Problem))
	dst = strconv.AppendInt(append(dst, `,"words":`...), int64(s.Words), 10)
	dst = strconv.AppendInt(append(dst, `,"oov":`...), int64(s.OOV), 10)
	if s.Pieces > 0 {
		dst = strconv.AppendInt(append(dst, `,"pieces":`...), int64(s.Pieces), 10)
	}
	if s.Status == lm.Empty {
		s.Models = nil
	}
	dst = appendLogProbs(dst, s.Models, s.Mixture)
	if len(s.Tokens) > 0 {
		dst = appendTokens(dst, "tokens", s.Tokens)
	}
	return dst
}

// AppendNextJSON appends a line of score --next --json: the prefix's scores as a sentence, and its likeliest next words.
func AppendNextJSON(dst []byte, place Place, s lm.Score, next []lm.TokenScore) []byte {
	return append(appendTokens(appendScoreFields(dst, place, s), "next", next), "}\n"...)
}

func appendTokens(dst []byte, field string, tokens []lm.TokenScore) []byte {
	return appendList(append(dst, `,"`+field+`":`...), len(tokens), func(dst []byte, i int) []byte {
		token := &tokens[i]
		dst = appendString(append(dst, `"word":`...), token.Word)
		dst = appendLogProbs(dst, token.Models, token.Mixture)
		dst = strconv.AppendBool(append(dst, `,"oov":`...), token.OOV)
		if len(token.Entropies) > 0 {
			dst = appendEntropies(dst, token)
		}
		return dst
	})
}

// appendEntropies writes bits, as the tables do.
func appendEntropies(dst []byte, token *lm.TokenScore) []byte {
	entropies := token.Entropies
	if len(entropies) > 1 {
		entropies = append(slices.Clip(entropies), lm.ModelEntropy{Name: MixtureName, Entropy: token.MixtureEntropy})
	}
	return appendObject(append(dst, `,"entropy":`...), len(entropies), func(dst []byte, i int) []byte {
		return appendNumber(append(appendString(dst, string(entropies[i].Name)), ':'), entropies[i].Entropy/math.Ln2)
	})
}

// appendObject appends a JSON object of n fields, given how to append each.
func appendObject(dst []byte, n int, appendField func(dst []byte, i int) []byte) []byte {
	dst = append(dst, '{')
	for i := range n {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendField(dst, i)
	}
	return append(dst, '}')
}

// appendList appends a JSON array of n objects, given how to append the fields of each.
func appendList(dst []byte, n int, appendFields func(dst []byte, i int) []byte) []byte {
	dst = append(dst, '[')
	for i := range n {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = append(appendFields(append(dst, '{'), i), '}')
	}
	return append(dst, ']')
}

func appendLogProbs(dst []byte, models []lm.ModelScore, mixture float64) []byte {
	dst = append(dst, `,"logprob":{`...)
	for i, model := range models {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendNumber(append(append(append(dst, '"'), model.Name...), `":`...), model.LogProb)
	}
	if len(models) > 1 {
		dst = appendNumber(append(dst, `,"`+MixtureName+`":`...), mixture)
	}
	return append(dst, '}')
}

// AppendScoreLine appends a line of score: the status, then name=value fields between tabs.
func AppendScoreLine(dst []byte, place Place, s lm.Score) []byte {
	dst = append(place.appendID(dst), s.Status...)
	dst = strconv.AppendInt(append(dst, "\twords="...), int64(s.Words), 10)
	dst = strconv.AppendInt(append(dst, "\toov="...), int64(s.OOV), 10)
	if s.Status == lm.Empty {
		s.Models = nil
	}
	for _, model := range s.Models {
		dst = appendDecimal(append(append(append(dst, '\t'), model.Name...), '='), model.LogProb)
	}
	if len(s.Models) > 1 {
		dst = appendDecimal(append(dst, "\t"+MixtureName+"="...), s.Mixture)
	}
	if place.Paragraph > 0 {
		dst = strconv.AppendInt(append(dst, "\tparagraph="...), int64(place.Paragraph), 10)
	}
	if place.Text != "" {
		dst = append(dst, "\ttext="+strings.ReplaceAll(place.Text, "\t", " ")...)
	}
	return append(dst, '\n')
}

// appendDecimal writes six decimals, and infinities as R and pandas read them.
func appendDecimal(dst []byte, x float64) []byte {
	if math.IsInf(x, 1) {
		return append(dst, "Inf"...)
	}
	if x > -5e-7 && x < 0 || x == 0 {
		x = 0 // not -0.000000
	}
	return strconv.AppendFloat(dst, x, 'f', 6, 64)
}
