package pretrained

// This file gives the model another model's tokens, as a text that is a fixed function of them. It so learns
// nothing from spacing that the other never pays for. A token's pieces do not depend on the tokens after it,
// except that a mark's piece grows by the closing marks that follow, as in ").", which is how the model knows them.

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/lm/internal/model"
	"github.com/chartlm/chartlm/lm/pretrained/internal/tokenizer"
	"github.com/chartlm/chartlm/lm/pretrained/internal/transformer"
)

// No blank follows one of the opening marks, or comes before one of the closing ones.
const openingMarks, closingMarks = "([{“‘$£#-–/°", ")]}”’',.;:?!%…-–/°′"

func isMark(r rune) bool { return r != utf8.RuneError && (unicode.IsPunct(r) || unicode.IsSymbol(r)) }

func startsWithMark(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return isMark(first)
}

func isOneOf(word, marks string) bool {
	return utf8.RuneCountInString(word) == 1 && strings.Contains(marks, word)
}

// spell returns each token as it is usually typed, after the blank that it usually has.
func spell(t *model.Text) []string {
	clitics := strings.Fields("'' ... n't 's 're 've 'll 'd 'm ’s °C")
	spelt, glued, quoting := make([]string, len(t.Tokens)), true, false
	for k := range spelt {
		word := corpus.WithBrackets(t.Event(k))
		isQuote := word == `"`
		if spelt[k] = " " + word; glued || isQuote && quoting || isOneOf(word, closingMarks) || slices.Contains(clitics, word) {
			spelt[k] = word
		}
		quoting = quoting != isQuote
		glued = isQuote && quoting || isOneOf(word, openingMarks) || word == "``"
	}
	return spelt
}

// markRuns has the pieces that are a mark, perhaps after a blank, and then any closing marks, each unlike the one before.
type markRuns struct {
	ids map[string]int32
	// families lists, for the piece of a single mark, itself and the runs that start with it.
	families map[int32][]int32
}

func newMarkRuns(t *tokenizer.Tokenizer) markRuns {
	runs := markRuns{map[string]int32{}, map[int32][]int32{}}
	var ids []int32
	for id := range int32(t.Size()) {
		text := t.Text(id)
		marks := []rune(strings.TrimPrefix(text, " "))
		isRun := len(marks) > 0 && isMark(marks[0]) && !t.IsSpecial(id)
		for i := 1; i < len(marks) && isRun; i++ {
			isRun = marks[i] != marks[i-1] && strings.ContainsRune(closingMarks, marks[i])
		}
		if isRun {
			ids = append(ids, id)
			runs.ids[text] = id // where a byte has a piece of its own too, the later one is the usual
		}
	}
	for _, id := range ids {
		if first, ok := runs.ids[firstMark(t.Text(id))]; ok && runs.ids[t.Text(id)] == id {
			runs.families[first] = append(runs.families[first], id)
		}
	}
	return runs
}

// firstMark returns a run's first mark, with any blank before it.
func firstMark(run string) string {
	marks := strings.TrimPrefix(run, " ")
	_, size := utf8.DecodeRuneInString(marks)
	return run[:len(run)-len(marks)+size]
}

// followsMark reports whether the earlier sentences end in a mark, and not in a line break, so that a blank comes next.
func (m *languageModel) followsMark(r *model.Reading) bool {
	return len(r.Earlier) > 0 && m.classOf(r.Earlier[len(r.Earlier)-1]) != transformer.BreaksLine
}

// readTokens is Read under model.Use.ByToken.
func (m *languageModel) readTokens(t *model.Text, r *model.Reading) {
	runs, run := m.markRuns(), ""
	for k, text := range spell(t) {
		if k == 0 && m.followsMark(r) {
			text = " " + text
		}
		if id, ok := runs.ids[run+text]; ok && run != "" && isOneOf(text, closingMarks) {
			run += text
			last := len(r.IDs) - 1
			r.Words[last], r.IDs[last] = run, id
			r.Spans = append(r.Spans, model.Span{First: int32(last), End: int32(last + 1), Last: id})
			continue
		}
		span := model.Span{First: int32(len(r.IDs))}
		for _, piece := range m.pieces(r, text) {
			r.Words, r.IDs, span.Last = append(r.Words, text[piece.Start:piece.End]), append(r.IDs, piece.ID), piece.ID
		}
		if span.End, run = int32(len(r.IDs)), ""; span.End == span.First+1 && runs.families[span.Last] != nil {
			run = m.tokenizer.Text(span.Last)
		}
		r.Spans = append(r.Spans, span)
	}
}
