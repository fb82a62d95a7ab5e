package main

import (
	"fmt"

	"github.com/chartlm/chartlm/cmd/chartlm/internal/report"
	"github.com/chartlm/chartlm/corpus"
	"github.com/chartlm/chartlm/internal/markup"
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

// newTextCheck needs the models to be open.
func newTextCheck(app *app, f *sourceFlags) *textCheck {
	asWritten := f.options.Tokenized || f.Model == "" && len(f.files()) > 0
	return &textCheck{app: app, asWritten: asWritten}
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

// checkedText passes a reader's sentences through a check.
type checkedText struct {
	*corpus.Reader
	check *textCheck
}

func (c checkedText) Next() (corpus.Sentence, error) {
	sentence, err := c.Reader.Next()
	if err != nil {
		return sentence, err
	}
	return c.check.apply(sentence), nil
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

// warnOfLearningEscapes is for training, which keeps escapes where scoring undoes them.
func warnOfLearningEscapes(app *app, sentences []corpus.Sentence) {
	for _, sentence := range sentences {
		if sentence.Tree == nil && markup.HasEscapes(sentence.Text) {
			app.warn(fmt.Sprintf("%s:%d: escapes such as &apos; and @-@ are learnt as words; undo them first, "+
				"or pass --tokenized both here and when you score", sentence.File, sentence.Line))
			return
		}
	}
}

// checkOpenings calls check with the first sentences of each path, which reader is about to read. It does so now
// for a file or a folder, to spare a long run. A pipe can be read only once, so its turn comes when reader gets there.
func checkOpenings(reader *corpus.Reader, paths []string, check func([]corpus.Sentence)) {
	isPipe := map[string]bool{}
	for _, path := range paths {
		switch files := storedFiles([]string{path}); {
		case len(files) > 0:
			check(firstSentences(files))
		case path == textio.Stdio:
			isPipe[textio.StdinName] = true
		default:
			isPipe[path] = true
		}
	}
	reader.OnOpening(report.SampleLines, func(opening []corpus.Sentence) {
		if isPipe[opening[0].File] {
			check(opening)
		}
	})
}

// firstSentences leaves errors to the reader of the whole.
func firstSentences(files []string) (sentences []corpus.Sentence) {
	reader := corpus.NewReader(files...)
	defer func() { _ = reader.Close() }()
	for range report.SampleLines {
		sentence, err := reader.Next()
		if err != nil {
			break
		}
		sentences = append(sentences, sentence)
	}
	return sentences
}
