package pretrained

// This file makes the model predict another model's tokens, so that the two can be mixed at every word.
//
// The model reads a text that is a fixed function of the tokens, and so learns nothing from spacing that the others
// never pay for. Each token is cut into pieces on its own. As pieces do not say where a token ends, a coin does:
// a piece starts a new token with a chance that depends on its class and on the token so far. A token's probability
// is that of its pieces, of the coins within it, and of some new token after it, given that one starts here.
// So the tokens and the sentence's end share a mass of at most one.

import (
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/logmath"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/pretrained/internal/transformer"
)

// spell returns each token as it is usually typed, after the blank that it usually has.
func spell(t *model.Text) []string {
	opens := strings.Fields("( [ { “ ‘ `` $ £ # - – / °")
	closes := strings.Fields(") ] } ” ’ '' ' , . ; : ? ! % ... … - – / ° ′ n't 's 're 've 'll 'd 'm ’s")
	spelt, glued, quoting := make([]string, len(t.Tokens)), true, false
	for k := range spelt {
		word := corpus.WithBrackets(t.Event(k))
		isQuote := word == `"`
		if spelt[k] = " " + word; glued || isQuote && quoting || slices.Contains(closes, word) {
			spelt[k] = word
		}
		quoting = quoting != isQuote
		glued = isQuote && quoting || slices.Contains(opens, word)
	}
	return spelt
}

// followsMark reports whether the earlier sentences end in a mark, and not in a line break, so that a blank comes next.
func (m *languageModel) followsMark(r *model.Reading) bool {
	return len(r.Earlier) > 0 && m.classOf(r.Earlier[len(r.Earlier)-1]) != transformer.BreaksLine
}

func (m *languageModel) readTokens(t *model.Text, r *model.Reading) {
	for k, text := range spell(t) {
		if k == 0 && m.followsMark(r) {
			text = " " + text
		}
		r.Firsts = append(r.Firsts, int32(len(r.IDs)))
		for _, piece := range m.pieces(r, text) {
			r.Words, r.IDs = append(r.Words, text[piece.Start:piece.End]), append(r.IDs, piece.ID)
		}
	}
}

func isMark(r rune) bool { return r != utf8.RuneError && (unicode.IsPunct(r) || unicode.IsSymbol(r)) }

func startsWithMark(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return isMark(first)
}

// coins has the chance that a piece of each class starts a new token.
type coins [transformer.ClassCount]float64

// coinsAfter returns the coins after the start of a token. Any numbers would give a distribution; these are typical of prose.
func coinsAfter(token string) coins {
	set := func(word, stop, mark float64) coins {
		return coins{
			transformer.WithinWord: word, transformer.EndsSentence: stop, transformer.OtherMark: mark,
			transformer.StartsWord: 1, transformer.BreaksLine: 1,
		}
	}
	token = strings.TrimLeft(token, " ")
	switch last, _ := utf8.DecodeLastRuneInString(token); {
	case token == "":
		return set(0, 0, 0)
	case strings.TrimFunc(token, isMark) == "":
		return set(0.99, 0.9, 0.9)
	case isMark(last):
		return set(0.02, 0.5, 0.9)
	case unicode.IsDigit(last):
		return set(0.002, 0.5, 0.9)
	}
	return set(0.002, 0.99, 0.97)
}

// mass returns the probability that the next piece starts a token.
func (c *coins) mass(p *transformer.Prediction) (total float64) {
	for class, coin := range c {
		total += coin * math.Exp(p.Masses[class])
	}
	return total
}

// tokenScores takes a prediction for each piece and one more, and returns scores by token.
func (m *languageModel) tokenScores(r *model.Reading, predictions []transformer.Prediction) (s model.PieceScores) {
	starts := coins{1, 1, 1, 1, 1}
	if m.followsMark(r) {
		starts = coins{transformer.StartsWord: 1}
	}
	bounds := append(slices.Clip(r.Firsts), int32(len(r.IDs)))
	for k, first := range bounds {
		p := &predictions[first]
		share := func(class transformer.Class) float64 {
			return starts[class] * math.Exp(p.Masses[class]) / starts.mass(p)
		}
		// A line break ends the sentence, and so do most blanks after its closing mark.
		endsAtBlank := 0.001
		if endsInMark(r.Words[:first]) {
			endsAtBlank = 0.9
		}
		hint := model.Hint{
			Entropy: p.Entropy, Mark: math.Log(share(transformer.EndsSentence) + share(transformer.OtherMark)),
			End: math.Log(share(transformer.BreaksLine) + endsAtBlank*share(transformer.StartsWord)),
		}
		logProb := hint.End
		if k < len(r.Firsts) {
			opens := starts
			opens[transformer.StartsWord], opens[transformer.BreaksLine] = 1-endsAtBlank, 0
			before := starts.mass(p)
			logProb, starts = m.tokenLogProb(r, predictions, first, bounds[k+1], opens)
			logProb -= math.Log(before)
		}
		if math.IsNaN(logProb) { // no token can start here
			logProb = logmath.Zero()
		}
		s.ByPiece, s.Hints, s.LogProb = append(s.ByPiece, logProb), append(s.Hints, hint), s.LogProb+logProb
	}
	return s
}

// tokenLogProb returns the log probability that some pieces come next and are one whole token, and the coins after them.
func (m *languageModel) tokenLogProb(r *model.Reading, predictions []transformer.Prediction, from, to int32, opens coins,
) (logProb float64, after coins) {
	const enough = 8 // pieces, to tell what kind of token it is
	if from == to {
		return logmath.Zero(), opens
	}
	for i := from; i < to; i++ {
		class := m.classOf(r.IDs[i])
		coin := 1 - after[class]
		if i == from {
			coin = opens[class]
		}
		logProb += predictions[i].LogProb + math.Log(coin)
		after = coinsAfter(strings.Join(r.Words[max(from, i-enough):i+1], ""))
	}
	return logProb + math.Log(after.mass(&predictions[to])), after
}
