package html

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/lm"
)

// maxShadedWords keeps the page to a few megabytes, which a browser opens at once.
const maxShadedWords = 30000

// WordsPage gathers sentences to show shaded by surprisal.
type WordsPage struct {
	names          []lm.Name // with the mixture's last, if there are several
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
	// Carrier is empty unless models are mixed.
	Carrier lm.Name
	Color   string
}

// NewWordsPage returns an empty page for the named models. It shades by their mixture.
func NewWordsPage(names []lm.Name) *WordsPage {
	return &WordsPage{names: report.WithMixture(names)}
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
		if len(token.Models) > 0 && !math.IsNaN(token.Mixture) {
			word.surprisalCell, word.Detail = newSurprisalCell(token.Mixture), describeModels(token.Models)
		}
		if len(token.Models) > 1 && token.Carrier != "" {
			word.Carrier, word.Color = token.Carrier, colorClass(slices.Index(p.names, token.Carrier))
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
	Mixed     bool
	Notes     []string
	Sentences []shadedSentence
}

func (p *WordsPage) view() wordsView {
	return wordsView{Model: p.names[len(p.names)-1], Mixed: len(p.names) > 1, Sentences: p.shown}
}

// Write writes the page.
func (p *WordsPage) Write(w io.Writer, warnings []string) error {
	v := p.view()
	v.Notes = warnings
	if p.omitted > 0 {
		v.Notes = append(v.Notes, fmt.Sprintf("This page shows the first %s and leaves out %s. The table has them all.",
			report.Plural(len(p.shown), "sentence"), report.Count(p.omitted)))
	}
	return execute(w, "words.html", v)
}
