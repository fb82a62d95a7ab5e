package html

import (
	"fmt"
	"io"
	"strings"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/lm"
)

// maxShadedWords keeps the page to a few megabytes, which a browser opens at once.
const maxShadedWords = 30000

// WordsPage gathers sentences to show shaded by surprisal.
type WordsPage struct {
	model          lm.Name
	shown          []shadedSentence
	words, omitted int
}

type shadedSentence struct {
	Label string
	Words []shadedWord
}

type shadedWord struct {
	surprisalCell
	Word, Detail string
	OOV          bool
}

// NewWordsPage returns an empty page for the named models. It shades by their mixture.
func NewWordsPage(names []lm.Name) *WordsPage {
	names = report.WithMixture(names)
	return &WordsPage{model: names[len(names)-1]}
}

// Add appends a sentence under a short label.
func (p *WordsPage) Add(label string, tokens []lm.TokenScore) {
	if len(tokens) == 0 {
		return
	}
	if p.words >= maxShadedWords {
		p.omitted++
		return
	}
	sentence := shadedSentence{Label: label}
	for _, token := range tokens {
		word := shadedWord{surprisalCell: surprisalCell{Bits: "–"}, Word: token.Word, OOV: token.OOV, Detail: "not scored"}
		if len(token.Models) > 0 {
			word.surprisalCell, word.Detail = newSurprisalCell(token.Mixture), describeModels(token.Models)
		}
		sentence.Words = append(sentence.Words, word)
	}
	p.shown = append(p.shown, sentence)
	p.words += len(tokens)
}

func describeModels(models []lm.ModelScore) string {
	parts := make([]string, len(models))
	for i, model := range models {
		parts[i] = fmt.Sprintf("%s %s", model.Name, newSurprisalCell(model.LogProb).Bits)
	}
	return strings.Join(parts, ", ")
}

type wordsView struct {
	Model     lm.Name
	Notes     []string
	Sentences []shadedSentence
}

// Write writes the page.
func (p *WordsPage) Write(w io.Writer, warnings []string) error {
	v := wordsView{p.model, warnings, p.shown}
	if p.omitted > 0 {
		v.Notes = append(v.Notes, fmt.Sprintf("This page shows the first %s and leaves out %s. The table has them all.",
			report.Plural(len(p.shown), "sentence"), report.Count(p.omitted)))
	}
	return execute(w, "words.html", v)
}
