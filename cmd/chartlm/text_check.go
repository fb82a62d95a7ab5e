package main

import (
	"fmt"
	"strings"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/textio"
)

// A textCheck deals with what would otherwise become unknown words without a sign. It warns once.
type textCheck struct {
	app *app
	// asWritten means that no tokeniser follows: the text is split at blanks, and that is all.
	asWritten bool
	// keepsEscapes is for a model that has them as words.
	keepsEscapes bool
	warned       bool
}

// apply returns the sentence that the models should get.
func (c *textCheck) apply(sentence corpus.Sentence) corpus.Sentence {
	switch {
	case sentence.Tree != nil:
	case c.asWritten:
		c.warned = c.warned || warnOfInvisible(c.app, sentence)
	}
	return sentence
}

// warnOfInvisible is for text whose tokens are taken as written. It reports whether it warned.
func warnOfInvisible(app *app, sentence corpus.Sentence) bool {
	invisible, found := textio.FirstInvisible(sentence.Text)
	if found {
		app.warn(fmt.Sprintf("%s:%d: %U, which an editor may not show, counts as part of a word, "+
			"since tokens are taken as written; remove such characters, or run the text through chartlm speechify",
			sentence.File, sentence.Line, invisible))
	}
	return found
}

// warnOfLayout warns if the first sentences of a text seem to hold more than their words.
func warnOfLayout(app *app, sentences []corpus.Sentence) {
	var lines []string
	for _, sentence := range sentences[:min(len(sentences), report.SampleLines)] {
		if sentence.Tree == nil && sentence.Text != "" {
			lines = append(lines, sentence.Text)
		}
	}
	if warning := report.LayoutWarning(lines); warning != "" {
		app.warn(sentences[0].File + ": " + warning)
	}
}

func cutID(line string) (id, text string) {
	id, text, _ = strings.Cut(strings.Join(strings.Fields(line), " "), " ")
	return id, text
}
